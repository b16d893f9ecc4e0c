"""Genotypes taken from whole draws, where a vote at each site could splice two haplotypes."""

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.models.joint.runs import best_path

# In sites on which all draws agree. Higher keeps to one draw for longer, at more wrong dosages.
_CHANGE_COST = 1.5


def typical_draws(codes: Int64s, starts: Int64s) -> Int64s:
    """(L,) a draw for each site, whose (D, L) genotypes most others share; it seldom changes.

    It changes freely at the `starts` of components.
    """
    count, length = codes.shape
    keys = (np.arange(length) * (codes.max() + 1) + codes).T
    _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    costs = np.full(length, _CHANGE_COST)
    costs[starts] = 0
    return best_path(sizes[groups].reshape(length, count) / count, costs)
