"""What a genome view needs of a sample. None of it reads a draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s, UInt8s
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.pipeline.phase_sets import CONTIG_SHIFT
from phapcompass.pipeline.stored_sample import Chunk, StoredSample
from phapcompass.uncertainty.confidence import Confidence


class Outline(NamedTuple):
    """(L,) arrays over consecutive sites.

    Attributes:
        phase_sets: PS less 1, as the run wrote it; -1 where unphased.
        site_confidence, strengths: `sites` and `strengths` of Confidence. The first site of a
            contig has nothing to be linked to, and a strength of 1.
        warnings: SiteWarning bits.
    """

    positions: Int64s
    phase_sets: Int64s
    site_confidence: Floats
    strengths: Floats
    warnings: UInt8s

    @property
    def confidence(self) -> Floats:
        """The lower of a site's confidence and the strength of its link to the sites before it."""
        return np.minimum(self.site_confidence, self.strengths)

    def take(self, rows: slice | Int64s) -> "Outline":
        """Only these sites."""
        return Outline(*(array[rows] for array in self))  # type: ignore[arg-type]

    def summarise(self, starts: Int64s, ends: Int64s, threshold: float) -> "Summaries":
        """Figures for (N,) 0-based, half-open ranges of positions, which may overlap."""
        firsts, stops = np.searchsorted(self.positions, [starts, ends])
        summaries, has_sites = Summaries.empty(len(firsts)), firsts < stops
        if has_sites.any():
            found = _summarise_rows(self, firsts[has_sites], stops[has_sites], threshold)
            summaries.fill(has_sites, found)
        return summaries


class Summaries(NamedTuple):
    """(N,) arrays, with a row for each of some regions.

    Attributes:
        largest_block: in sites inside the region.
        weakest: the lowest confidence of a site or of a link inside the region; NaN with
            fewer than two sites.
        doubtful: sites at which that confidence is below the run's threshold.
        warned, warnings: how many sites have a warning, and all their SiteWarning bits.
    """

    sites: Int64s
    phased: Int64s
    blocks: Int64s
    largest_block: Int64s
    weakest: Floats
    doubtful: Int64s
    warned: Int64s
    warnings: Int64s

    @classmethod
    def empty(cls, count: int) -> "Summaries":
        """Of regions without sites."""
        arrays = {name: np.zeros(count, np.int64) for name in cls._fields}
        return cls(**arrays | {"weakest": np.full(count, np.nan)})  # type: ignore[arg-type]

    def fill(self, rows: Bools | Int64s, other: "Summaries") -> None:
        """Put another's rows in these places."""
        for column, values in zip(self, other, strict=True):
            column[rows] = values


def outline_of(phased: PhasedSites, confidence: Confidence | None) -> Outline:
    """Of sites in memory. Without `confidence`, a site has that of its PQ: NaN, or 0 unphased."""
    count = len(phased)
    warnings = np.zeros(count, np.uint8) if phased.warnings is None else phased.warnings
    if confidence is None:
        sites, strengths = np.where(phased.phase_sets >= 0, phased.confidence, 0.0), np.ones(count)
        strengths[np.unique(phased.phase_sets, return_index=True)[1]] = 0
    else:
        sites, strengths = confidence.sites, confidence.strengths.copy()
    strengths[:1] = 1
    return Outline(phased.sites.positions, phased.phase_sets, sites, strengths, warnings)


def read_outline(stored: StoredSample, chunks: Sequence[Chunk], sizes: Sequence[int]) -> Outline:
    """The outline of consecutive chunks of a group whose contigs have these sizes."""
    if not chunks:
        none = np.zeros(0, np.int64)
        return Outline(none, none, np.zeros(0), np.zeros(0), np.zeros(0, np.uint8))
    names = "sites.positions", "sets.names", "confidence.sites", "confidence.strengths"
    outline = Outline(*(stored.array(chunks, name) for name in (*names, "diagnostics.warnings")))
    if not chunks[0].start:
        outline.strengths[np.cumsum([0, *sizes[:-1]])] = 1
    return outline


def _summarise_rows(outline: Outline, starts: Int64s, stops: Int64s, threshold: float) -> Summaries:
    """Summarise ranges of an outline's rows, which may overlap but must not be empty."""
    sizes = stops - starts
    firsts = np.cumsum(sizes) - sizes
    ranges = np.repeat(np.arange(len(sizes)), sizes)
    inside = outline.take(np.arange(sizes.sum()) + (starts - firsts)[ranges])
    inside.strengths[firsts] = 1  # it leads out of the range
    confidence, phased = inside.confidence, inside.phase_sets >= 0
    blocks, members = np.unique(
        (ranges[phased] << CONTIG_SHIFT) + inside.phase_sets[phased], return_counts=True
    )
    largest = np.zeros(len(sizes), np.int64)
    np.maximum.at(largest, blocks >> CONTIG_SHIFT, members)
    return Summaries(
        sites=sizes,
        phased=np.add.reduceat(phased, firsts, dtype=np.int64),
        blocks=np.bincount(blocks >> CONTIG_SHIFT, minlength=len(sizes)),
        largest_block=largest,
        weakest=np.where(sizes > 1, np.minimum.reduceat(confidence, firsts), np.nan),
        doubtful=np.add.reduceat(confidence < threshold, firsts, dtype=np.int64),
        warned=np.add.reduceat(inside.warnings > 0, firsts, dtype=np.int64),
        warnings=np.bitwise_or.reduceat(inside.warnings, firsts),
    )
