"""A read's alignment as gapless runs, in which a position is quickly found."""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.kernel import inner
from phapcompass.io.reads.records import ON_READ, ON_REFERENCE, Records, uint32_at

# The columns of a table of runs: start and end on the reference, and start in the read.
START, END, IN_READ = range(3)
_DELETION = 2  # the CIGAR operation


class Overlaps(NamedTuple):
    """(R,) records of a batch, and the sites that they overlap.

    Attributes:
        firsts: (R,) the first site of each.
        offsets: (R + 1,) read r overlaps offsets[r + 1] - offsets[r] sites.
    """

    data: UInt8s
    records: Records
    firsts: Int64s
    offsets: Int64s

    def take(self, rows: Int64s) -> "Overlaps":
        """The records with these indices."""
        offsets = np.append(0, np.cumsum(self.offsets[rows + 1] - self.offsets[rows]))
        return Overlaps(self.data, self.records.take(rows), self.firsts[rows], offsets)


def space_for_runs(reads: Overlaps) -> Int64s:
    """A table that holds the runs of any one of these reads."""
    return np.empty((reads.records["operations"].max(initial=0) + 1, 3), np.int64)


@inner
def find_runs(data: UInt8s, record: Any, runs: Int64s) -> int:
    """Fill the table from a record's CIGAR, and count its rows."""
    position, index, count = record["start"], 0, 0
    for step in range(record["operations"]):
        operation = uint32_at(data, record["cigar"] + 4 * step)
        kind, size = operation & 15, operation >> 4
        on_read, on_reference = size * (ON_READ >> kind & 1), size * (ON_REFERENCE >> kind & 1)
        if on_read and on_reference:
            # = and X operations continue one run.
            if count == 0 or runs[count - 1, END] < position or _read_end(runs, count - 1) < index:
                runs[count, START], runs[count, IN_READ] = position, index
                count += 1
            runs[count - 1, END] = position + size
        index += on_read
        position += on_reference
    return count


@inner
def _read_end(runs: Int64s, run: int) -> int:
    return runs[run, IN_READ] + runs[run, END] - runs[run, START]


@inner
def seek_run(runs: Int64s, count: int, near: int, position: int) -> int:
    """The first run that ends after a position, or `count`; the search starts at `near`."""
    while near > 0 and runs[near - 1, END] > position:
        near -= 1
    while near < count and runs[near, END] <= position:
        near += 1
    return near


@inner
def deletion_at(data: UInt8s, record: Any, position: int) -> int:
    """The length of the read's deletion over a position, or 0. An intron is no deletion."""
    end = record["start"]
    for step in range(record["operations"]):
        operation = uint32_at(data, record["cigar"] + 4 * step)
        end += (operation >> 4) * (ON_REFERENCE >> (operation & 15) & 1)
        if end > position:
            deleted = operation & 15 == _DELETION and end - (operation >> 4) <= position
            return (operation >> 4) * deleted
    return 0


@inner
def base_at(data: UInt8s, record: Any, index: int) -> int:
    """The bits of a read's base; 0 is "=", the reference's."""
    return data[uint64(record["bases"] + (index >> 1))] >> (4 - 4 * (index & 1)) & 15
