"""Overlapping windows of sites. They depend on the data alone, never on the number of workers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from phapcompass.core.sites import Sites, join_sites

CORE_SITES = 3_000
MIN_FLANK_SITES = 64
MAX_FLANK_SITES = 750
_LOOKAHEAD_CORES = 5


@dataclass(frozen=True, eq=False)
class Piece:
    """A window to phase. Its core is kept; its flanks give context and join it to its neighbours.

    Attributes:
        core: the kept sites, as a slice of `sites`.
        start: how many sites of the contig come before the core.
    """

    sites: Sites
    core: slice
    start: int

    @property
    def core_size(self) -> int:
        """How many sites the piece adds to the result."""
        return int(self.core.stop - self.core.start)

    @property
    def territory(self) -> tuple[int, int]:
        """The bases that this piece answers for, so that each read is counted in one piece."""
        positions = self.sites.positions
        start = int(positions[self.core.start]) if self.core.start else 0
        end = int(positions[self.core.stop]) if self.core.stop < len(positions) else 2**62
        return start, end


def cut_pieces(batches: Iterable[Sites], reach: Callable[[Sites], int]) -> Iterator[Piece]:
    """Cut a stream of sites into pieces whose flanks are as long as the reads `reach`."""
    for _, contig_batches in groupby(batches, key=lambda batch: batch.contig):
        yield from _cut_contig(contig_batches, reach)


def _cut_contig(batches: Iterator[Sites], reach: Callable[[Sites], int]) -> Iterator[Piece]:
    held = next(batches)
    dropped = done = 0  # sites let go before `held`, and sites of `held` already in a core
    exhausted = False
    while True:
        while not exhausted and len(held) - done <= _LOOKAHEAD_CORES * CORE_SITES:
            batch = next(batches, None)
            exhausted = batch is None
            held = held if batch is None else join_sites([held, batch])
        left = len(held) - done
        if not left:
            return
        # The last few pieces of a contig are of equal size, so that workers finish together.
        parts = -(-left // CORE_SITES)
        end = done + (CORE_SITES if parts > _LOOKAHEAD_CORES else left // parts)
        first, last = _window(held, done, end, reach)
        yield Piece(held[first:last], slice(done - first, end - first), dropped + done)
        spare = max(end - MAX_FLANK_SITES, 0)
        held, dropped, done = held[spare:], dropped + spare, end - spare


def _window(held: Sites, start: int, end: int, reach: Callable[[Sites], int]) -> tuple[int, int]:
    if end - start == len(held):
        return start, end
    bases, positions = reach(held[start:end]), held.positions
    before = start - np.searchsorted(positions, positions[start] - bases)
    after = np.searchsorted(positions, positions[end - 1] + bases, side="right") - end
    before, after = np.clip([before, after], MIN_FLANK_SITES, MAX_FLANK_SITES)
    return max(start - int(before), 0), min(end + int(after), len(held))
