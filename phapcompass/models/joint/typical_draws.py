"""Genotypes taken from whole draws, where a vote at each site could splice two haplotypes."""

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.kernel import lean_kernel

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
    path = np.empty(length, np.int64)
    _viterbi(sizes[groups].reshape(length, count) / count, costs, path)
    return path


@lean_kernel
def _viterbi(scores: Floats, costs: Floats, path: Int64s) -> None:
    """The best path through (L, D) scores, which become those of the best path to each cell."""
    length, count = scores.shape
    for site in range(length):
        path[site] = 0
        for draw in range(count):
            if site:
                changed = scores[site - 1, path[site - 1]] - costs[site]
                scores[site, draw] += max(scores[site - 1, draw], changed)
            if scores[site, draw] > scores[site, path[site]]:
                path[site] = draw
    for site in range(length - 2, -1, -1):
        if scores[site, path[site + 1]] > scores[site, path[site]] - costs[site + 1]:
            path[site] = path[site + 1]
