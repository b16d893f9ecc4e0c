"""The reads' commonest bases around the sites: what they are realigned to without a reference."""

from collections.abc import Iterable

import numpy as np

from phapcompass.core.arrays import Int32s, Int64s, UInt8s
from phapcompass.core.kernel import lean_kernel
from phapcompass.io.reads.contexts import ANY_BASE, Flanks
from phapcompass.io.reads.gapless import (
    END,
    IN_READ,
    START,
    Overlaps,
    base_at,
    find_runs,
    seek_run,
    space_for_runs,
)

# By a base's bits: a column for each of A, C, G and T, and one for the rest.
COLUMNS = np.full(ANY_BASE + 1, 4)
COLUMNS[[1, 2, 4, 8]] = range(4)


def new_votes(flanks: Flanks) -> Int32s:
    """(positions, 5) counts of A, C, G, T and other bases at the flanks' positions, all 0."""
    return np.zeros((len(flanks.positions), 5), np.int32)


def add_votes(reads: Overlaps, flanks: Flanks, votes: Int32s) -> None:
    """Count the bases that these reads have at the flanks' positions."""
    _vote(reads, flanks.table, space_for_runs(reads), votes)


def consensus(batches: Iterable[Overlaps], flanks: Flanks) -> UInt8s:
    """The commonest base at each of the flanks' positions; any base where no read has one."""
    votes = new_votes(flanks)
    for reads in batches:
        add_votes(reads, flanks, votes)
    known = votes[:, :4]
    return np.where(known.any(axis=1), 1 << known.argmax(axis=1), ANY_BASE).astype(np.uint8)


@lean_kernel
def _vote(reads: Overlaps, sites: np.ndarray, runs: Int64s, votes: Int32s) -> None:
    for read in range(len(reads.records)):
        record, first = reads.records[read], reads.firsts[read]
        count = near = find_runs(reads.data, record, runs)
        for index in range(first, first + reads.offsets[read + 1] - reads.offsets[read]):
            site = sites[index]
            left, right = site["origin"], site["origin"] + site["width"]
            run = near = seek_run(runs, count, near, left)
            while run < count and runs[run, START] < right:
                shift = runs[run, IN_READ] - runs[run, START]
                for position in range(max(left, runs[run, START]), min(right, runs[run, END])):
                    column = COLUMNS[base_at(reads.data, record, position + shift)]
                    votes[site["slot"] + position - left, column] += 1
                run += 1
