"""Windows of sites, each one call of a model. They depend on the data, never on the workers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from phapcompass.core.sites import Sites, join_sites

# A window of this size takes about a second, so its fixed cost is small and a stop loses little.
CORE_SITES = 3_000
# A flank must tell the haplotypes apart. The upper limit keeps both near a quarter of a core.
MIN_FLANK_SITES = 64
MAX_FLANK_SITES = 400
# Below this, a contig costs more to start than to phase, and is too small to fit the parameters
# of the library by itself. Such contigs share a window.
SMALL_CONTIG_SITES = 500
_LOOKAHEAD_CORES = 5

Reach = Callable[[Sites], int]


@dataclass(frozen=True, eq=False)
class Window:
    """One sample's sites: part of a contig, or several small contigs whole.

    Its core is kept. Its flanks give context, and join it to the windows on either side.

    Attributes:
        contigs: the sites on each contig.
        core: the kept sites, as a slice of `sites`.
        start: how many sites of the contig come before the core.
    """

    sample: str
    contigs: tuple[Sites, ...]
    core: slice
    start: int = 0

    @classmethod
    def whole(cls, sample: str, *contigs: Sites) -> "Window":
        """A window that is all core."""
        return cls(sample, contigs, slice(0, sum(map(len, contigs))))

    @property
    def sites(self) -> Sites:
        """All its sites end to end, under the first contig's name."""
        return self.contigs[0] if len(self.contigs) == 1 else join_sites(self.contigs)

    @property
    def core_size(self) -> int:
        """How many sites the window adds to the result."""
        return int(self.core.stop - self.core.start)

    @property
    def counted_bases(self) -> tuple[int, int]:
        """It counts the reads that start in this range, so that each is counted in one window."""
        positions = self.sites.positions
        start = int(positions[self.core.start]) if self.core.start else 0
        end = int(positions[self.core.stop]) if self.core.stop < len(positions) else 2**62
        return start, end


def cut_windows(
    sample: str, batches: Iterable[Sites], reach: Reach, pack: bool = True
) -> Iterator[Window]:
    """Cut a stream of sites into windows whose flanks are as long as the reads `reach`.

    With `pack`, small contigs that follow each other and have one ploidy share a window.
    """
    small: list[Sites] = []
    size = 0
    for _, contig in groupby(batches, key=lambda batch: batch.contig):
        for window in _cut_contig(sample, contig, reach):
            sites = window.contigs[0]
            is_small = pack and window.core_size == len(sites) < SMALL_CONTIG_SITES
            fits = is_small and size + len(sites) <= CORE_SITES
            if small and not (fits and sites.ploidy == small[0].ploidy):
                yield Window.whole(sample, *small)
                small, size = [], 0
            if is_small:
                small.append(sites)
                size += len(sites)
            else:
                yield window
    if small:
        yield Window.whole(sample, *small)


def _cut_contig(sample: str, batches: Iterator[Sites], reach: Reach) -> Iterator[Window]:
    held = next(batches)
    dropped = done = 0  # sites let go before `held`, and sites of `held` already in a core
    exhausted = False
    while True:
        while not exhausted and len(held) - done <= _LOOKAHEAD_CORES * CORE_SITES:
            batch = next(batches, None)
            exhausted = batch is None
            held = held if batch is None else join_sites([held, batch])
        if len(held) <= CORE_SITES and not done:
            yield Window.whole(sample, held)
            return
        left = len(held) - done
        if not left:
            return
        # The last few windows of a contig are of equal size, so that workers finish together.
        count = -(-left // CORE_SITES)
        end = done + (CORE_SITES if count > _LOOKAHEAD_CORES else left // count)
        first, last = _with_flanks(held, done, end, reach)
        yield Window(sample, (held[first:last],), slice(done - first, end - first), dropped + done)
        spare = max(end - MAX_FLANK_SITES, 0)
        held, dropped, done = held[spare:], dropped + spare, end - spare


def _with_flanks(held: Sites, start: int, end: int, reach: Reach) -> tuple[int, int]:
    bases, positions = reach(held[start:end]), held.positions
    before = start - np.searchsorted(positions, positions[start] - bases)
    after = np.searchsorted(positions, positions[end - 1] + bases, side="right") - end
    before, after = np.clip([before, after], MIN_FLANK_SITES, MAX_FLANK_SITES)
    return max(start - int(before), 0), min(end + int(after), len(held))
