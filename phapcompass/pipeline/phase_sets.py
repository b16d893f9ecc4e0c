"""Phase sets, cut from whole contigs so that they are the same however the work was divided."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Float32s, Int64s
from phapcompass.core.phased_sites import name_sets
from phapcompass.core.phasing import UNPHASED, Phasing
from phapcompass.uncertainty.confidence import Confidence, cut, stated_confidence

CONTIG_SHIFT = 32  # a position needs 31 bits


class PhaseSets(NamedTuple):
    """(L,) each site's PS less 1, or -1; and (L,) the probability behind its PQ."""

    names: Int64s
    confidence: Float32s

    def take(self, rows: slice) -> "PhaseSets":
        """Only these sites."""
        return PhaseSets(self.names[rows], self.confidence[rows])


@dataclass(frozen=True, eq=False)
class WholeContigs:
    """All that cutting needs of one contig, or of several end to end.

    Attributes:
        places: (L,) as `places_of` gives them.
    """

    places: Int64s
    best: Phasing
    confidence: Confidence

    def cut(self, min_confidence: float) -> PhaseSets:
        """The phase sets at a threshold."""
        phasing = cut(self.best, self.confidence, min_confidence)
        return PhaseSets(self.name(phasing), stated_confidence(phasing, self.confidence))

    def name(self, phasing: Phasing) -> Int64s:
        """(L,) PS less 1 for the blocks of a phasing of these sites, or -1."""
        names = name_sets(self.places, phasing.blocks)
        return np.where(names >= 0, names % (1 << CONTIG_SHIFT), UNPHASED)


def places_of(positions: Int64s, sizes: Sequence[int]) -> Int64s:
    """(L,) positions that rise through contigs of these sizes: the high bits count the contig."""
    return positions + (np.repeat(np.arange(len(sizes)), sizes) << CONTIG_SHIFT)


def distinct_sets(places: Int64s, names: Int64s) -> Int64s:
    """(L,) a number for each phase set that no set on another contig has, or -1."""
    return np.where(names >= 0, (places >> CONTIG_SHIFT << CONTIG_SHIFT) + names, UNPHASED)
