"""One coordinate for several contigs, so that many small ones are read in one pass.

A place is a position plus a contig's number times CONTIG_STEP.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.sites import Sites, join_sites

CONTIG_STEP = 2**33  # four times the longest contig, so that nothing reaches from one to the next


@dataclass(frozen=True, eq=False)
class PlacedSites:
    """The sites of some contigs end to end, with places for positions.

    Attributes:
        contigs: their names, by number.
        bounds: (contigs + 1,) where each contig's sites start.
    """

    sites: Sites
    contigs: list[str]
    bounds: Int64s

    @classmethod
    def of(cls, batches: Sequence[Sites]) -> "PlacedSites":
        """From one batch a contig, all of one ploidy."""
        sizes = [len(batch) for batch in batches]
        sites = join_sites(batches)
        shifts = np.repeat(np.arange(len(batches)) * CONTIG_STEP, sizes)
        placed = replace(sites, positions=sites.positions + shifts)
        return cls(placed, [batch.contig for batch in batches], np.cumsum([0, *sizes]))

    def contig_of(self, site: int) -> str:
        """The name of a site's contig."""
        return self.contigs[self.sites.positions[site] // CONTIG_STEP]


def to_positions(places: Int64s) -> Int64s:
    """The position of each place on its contig, which may be a little before its start."""
    return ((places + CONTIG_STEP // 2) & (CONTIG_STEP - 1)) - CONTIG_STEP // 2
