"""Uniform samples of pairs of sites, in time that does not depend on how many pairs there are."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.fragments import Fragments

# Pairs of observations that are listed at once: about 50 MB, and a tenth of a second.
MAX_LISTED = 1_000_000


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


def pairs_in_reads(
    fragments: Fragments, blocks: Int64s, limit: int, rng: np.random.Generator
) -> Pairs:
    """Up to `limit` of the pairs that share a block and are both covered by one read.

    Each is as likely as any other, however many reads cover it. Where the reads hold too many
    pairs to list, only those of a random share of the left sites are listed.
    """
    usable = blocks[fragments.sites] >= 0
    sites, owners = fragments.sites[usable].astype(np.int64), fragments.owners[usable]
    starts, ends = np.arange(1, len(sites) + 1), np.searchsorted(owners, owners, side="right")
    share = MAX_LISTED / max(int((ends - starts).sum()), 1)
    counts = np.where(rng.random(len(blocks))[sites] < share, ends - starts, 0)
    partners = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
    left, right = np.repeat(sites, counts), sites[partners]
    codes = np.unique((left * len(blocks) + right)[blocks[left] == blocks[right]])
    chosen = np.sort(rng.choice(codes, min(len(codes), limit), replace=False, shuffle=False))
    return Pairs(*np.divmod(chosen, len(blocks)))


def _sample(starts: Int64s, ends: Int64s, limit: int, rng: np.random.Generator) -> Pairs:
    """Sample without replacement, where site i pairs with sites starts[i] to ends[i] - 1."""
    before = np.concatenate([[0], np.cumsum(ends - starts)])
    total = int(before[-1])
    ranks = np.sort(rng.choice(total, min(total, limit), replace=False, shuffle=False))
    left = np.searchsorted(before, ranks, side="right") - 1
    return Pairs(left, starts[left] + ranks - before[left])
