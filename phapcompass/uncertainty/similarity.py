"""How alike the haplotypes of one block are."""

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.phasing import Phasing


def haplotype_distances(haplotypes: Int8s) -> Int64s:
    """(K, K) at how many sites each two of (L, K) haplotypes differ."""
    rows = np.ascontiguousarray(haplotypes.T)
    return np.array([np.count_nonzero(rows != row, axis=1) for row in rows])


def order_by_likeness(distances: Int64s) -> list[int]:
    """The haplotypes, each followed by the nearest of the rest, so that subgenomes group."""
    order, rest = [0], list(range(1, len(distances)))
    while rest:
        order.append(rest.pop(int(distances[order[-1], rest].argmin())))
    return order


def main_block(phasing: Phasing, first: int, last: int) -> Int64s:
    """The sites, from first to last inclusive, of the block that has the most sites there.

    Rows mean nothing from one block to the next, so whatever compares rows must keep to one.
    """
    blocks = phasing.blocks[first : last + 1]
    sizes = np.bincount(blocks[blocks >= 0])
    if not len(sizes):
        return np.empty(0, np.int64)
    return first + np.flatnonzero(blocks == sizes.argmax())
