"""Uniform samples of pairs of sites, in time that does not depend on how many pairs there are."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int64s


class Pairs(NamedTuple):
    """P pairs of sites, as two (P,) arrays of indices with left < right."""

    left: Int64s
    right: Int64s


def pairs_apart(places: Int64s, low: int, high: int, limit: int, rng: np.random.Generator) -> Pairs:
    """Up to `limit` of the pairs whose sorted `places` are from `low` (≥ 1) to `high` apart."""
    starts = np.searchsorted(places, places + low)
    return _sample(starts, np.searchsorted(places, places + high, side="right"), limit, rng)


def pairs_in_blocks(blocks: Int64s, limit: int, rng: np.random.Generator) -> Pairs:
    """Up to `limit` of the pairs that share a block; a negative label is no block."""
    order = np.argsort(blocks, kind="stable")
    order = order[blocks[order] >= 0]
    ends = np.searchsorted(blocks[order], blocks[order], side="right")
    left, right = _sample(np.arange(1, len(order) + 1), ends, limit, rng)
    return Pairs(order[left], order[right])


def _sample(starts: Int64s, ends: Int64s, limit: int, rng: np.random.Generator) -> Pairs:
    """Sample without replacement, where site i pairs with sites starts[i] to ends[i] - 1."""
    before = np.concatenate([[0], np.cumsum(ends - starts)])
    total = int(before[-1])
    ranks = np.sort(rng.choice(total, min(total, limit), replace=False, shuffle=False))
    left = np.searchsorted(before, ranks, side="right") - 1
    return Pairs(left, starts[left] + ranks - before[left])
