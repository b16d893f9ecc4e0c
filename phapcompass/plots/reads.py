"""Finding the reads of a few sites among all of a result's, without a pass over them all."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Int32s, Int64s
from phapcompass.core.graphs import snp_graph
from phapcompass.uncertainty.evidence import at_sites


class ReadIndex(NamedTuple):
    """All are (R,) sites."""

    first: Int32s
    last: Int32s
    furthest: Int32s  # the last site of this read and all before it
    earliest: Int32s  # the first site of this read and all after it

    def reaching(self, before: int, after: int) -> Int64s:
        """The reads with a site at or before one site, and one at or after another."""
        start = int(self.furthest.searchsorted(np.int32(after)))
        rows = slice(start, int(self.earliest.searchsorted(np.int32(before), side="right")))
        return start + np.flatnonzero((self.first[rows] <= before) & (self.last[rows] >= after))


_indexes: WeakKeyDictionary[Result, ReadIndex] = WeakKeyDictionary()


def read_index(result: Result) -> ReadIndex:
    """A result's index; it is kept for as long as the result is."""
    if result not in _indexes:
        first, last = result.fragments.first_sites, result.fragments.last_sites
        earliest = np.minimum.accumulate(first[::-1])[::-1].copy()
        _indexes[result] = ReadIndex(first, last, np.maximum.accumulate(last), earliest)
    return _indexes[result]


def reads_covering(result: Result, pairs: Int64s) -> Int64s:
    """(N,) how many reads cover both sites of each of (N, 2) pairs."""
    if not len(pairs) or not len(result.fragments):
        return np.zeros(len(pairs), np.int64)
    sites, columns = np.unique(pairs, return_inverse=True)
    index = read_index(result)
    spanning = np.unique(np.concatenate([index.reaching(*pair) for pair in pairs.tolist()]))
    graph = snp_graph(at_sites(result.fragments.take(spanning), sites), 0, len(sites) - 1, None)
    counts = np.zeros((len(sites), len(sites)), np.int64)
    counts[graph.left, graph.right] = graph.reads
    return counts[tuple(columns.reshape(-1, 2).T)]
