"""The tables of the report, gathered a contig at a time so that a genome needs little memory."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from phapcompass.api.result import Result
from phapcompass.api.subjects import Subject
from phapcompass.core.arrays import Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Region
from phapcompass.plots.deciding import LOCUS_GAP, UNCERTAIN, between_loci, left_sides
from phapcompass.uncertainty.breaks import explain_break, why_apart

# Rows of each table. A reader looks at no more; the BED, VCF and TSV have them all.
MAX_BLOCKS, MAX_WARNINGS, MAX_PLACES = 200, 100, 20
MAX_PLOTTED = 20_000  # sites, whose draws take 16 MB at ploidy 8
CONTEXT = 300  # sites loaded on each side of a place to explain it
WARNING_GAP = 5  # sites without a warning that end a warned stretch
PLACE_SITES = 30  # the most neighbouring sites with weak links that are listed as one place


class Block(NamedTuple):
    """A phase set. `weakest` is its lowest confidence, or NaN where the file states none."""

    sites: int
    region: Region
    name: int
    weakest: float


class Warned(NamedTuple):
    """A stretch of sites with one of PW's words."""

    sites: int
    region: Region
    word: str


class Doubt(NamedTuple):
    """An uncertain junction or site, with its cause in a few words and in a sentence."""

    confidence: float
    region: Region
    kind: str
    cause: str = ""
    text: str = ""


class _Candidate(NamedTuple):
    """A site with a weak link to those before it, and the region to load for it.

    Gaps rank last: between captured loci there are many, and they are no doubt about either.
    """

    is_gap: bool
    strength: float
    position: int
    context: Region


@dataclass
class Survey:
    """Totals, and the first rows of each table.

    Attributes:
        lengths: of every block, in bases, an array a contig.
        plotted: what the plots show: the contig with the most sites, or a part of it.
    """

    sites: int = 0
    phased: int = 0
    contigs: list[str] = field(default_factory=list)
    lengths: list[Int64s] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    warned: list[Warned] = field(default_factory=list)
    warned_count: int = 0
    doubts: list[Doubt] = field(default_factory=list)
    plotted: Region | None = None
    plotted_sites: int = 0

    @classmethod
    def of(cls, subject: Subject) -> "Survey":
        """Blocks and warnings are the largest, in genomic order; doubts the worst, worst first."""
        survey, most = cls(), 0
        candidates: list[_Candidate] = []
        for phased in subject.phased():
            survey._add(phased)
            if subject.has_draws:
                candidates += _candidates(subject, phased)
                # Several weak links may have one cause, so more are kept than are listed.
                candidates = heapq.nsmallest(3 * MAX_PLACES, candidates, key=lambda c: c[:2])
            else:
                survey.doubts += _stated_doubts(phased)
            if len(phased) > most:
                most, survey.plotted_sites = len(phased), min(len(phased), MAX_PLOTTED)
                survey.plotted = span(phased, 0, survey.plotted_sites - 1)
        survey.doubts += _explain(subject, candidates)
        survey.doubts = heapq.nsmallest(MAX_PLACES, survey.doubts, key=lambda row: row.confidence)
        order = {contig: rank for rank, contig in enumerate(survey.contigs)}
        for rows in (survey.blocks, survey.warned):
            rows.sort(key=lambda row: (order[row.region.contig], row.region.start))
        return survey

    def _add(self, phased: PhasedSites) -> None:
        members, positions = phased.members(), phased.sites.positions
        self.contigs.append(phased.sites.contig)
        self.sites += len(phased)
        self.phased += sum(map(len, members))
        self.lengths.append(np.array([np.ptp(positions[rows]) + 1 for rows in members], np.int64))
        for rows in heapq.nlargest(MAX_BLOCKS, members, key=len):
            name, weakest = phased.phase_sets[rows[0]] + 1, np.fmin.reduce(phased.confidence[rows])
            self.blocks.append(Block(len(rows), span(phased, rows[0], rows[-1]), name, weakest))
        self.blocks = heapq.nlargest(MAX_BLOCKS, self.blocks, key=lambda row: row.sites)
        warned = list(_warned(phased))
        self.warned_count += len(warned)
        self.warned = heapq.nlargest(MAX_WARNINGS, self.warned + warned, key=lambda row: row.sites)


def span(phased: PhasedSites | Result, first: int, last: int) -> Region:
    """From one site to another, or to the first or last that there is."""
    start, end = phased.sites.positions.take([first, last], mode="clip").tolist()
    return Region(phased.sites.contig, start, end + 1)


def _warned(phased: PhasedSites) -> Iterator[Warned]:
    if phased.warnings is None:
        return
    for warning in SiteWarning:
        sites = np.flatnonzero(phased.warnings & int(warning))
        ends = (np.diff(sites) > WARNING_GAP) | (np.diff(phased.sites.positions[sites]) > LOCUS_GAP)
        for run in filter(len, np.split(sites, np.flatnonzero(ends) + 1)):
            yield Warned(len(run), span(phased, run[0], run[-1]), warning.words[0])


def _stated_doubts(phased: PhasedSites) -> list[Doubt]:
    """The phased sites with the lowest PQ."""
    weak = np.flatnonzero((phased.phase_sets >= 0) & (phased.confidence < 0.99))
    weak = weak[np.argsort(phased.confidence[weak], kind="stable")[:MAX_PLACES]]
    return [
        Doubt(phased.confidence[site], span(phased, site, site), "site") for site in weak.tolist()
    ]


def _candidates(subject: Subject, phased: PhasedSites) -> Iterator[_Candidate]:
    """A contig's weak links, found a piece at a time."""
    threshold = max(UNCERTAIN, subject.settings.min_confidence)
    haplotypes, positions = phased.phasing.haplotypes, phased.sites.positions
    varied = np.flatnonzero((haplotypes != haplotypes[:, :1]).any(axis=1))[1:]
    for sites in filter(len, np.split(varied, range(MAX_PLOTTED, len(varied), MAX_PLOTTED))):
        result = subject.load(span(phased, sites[0] - CONTEXT, sites[-1]), reads=False)
        rows = np.flatnonzero(np.isin(result.sites.positions, positions[sites]))
        for row in _weakest_of_runs(result, rows, threshold):
            position, strength = result.sites.positions[row], result.confidence.strengths[row]
            # In steps, so that places near each other share a load.
            first = int(np.searchsorted(positions, position)) // CONTEXT * CONTEXT
            context = span(phased, first - CONTEXT, first + 2 * CONTEXT)
            is_gap = result.confidence.previous[row] < 0
            yield _Candidate(bool(is_gap), strength, position, context)


def _weakest_of_runs(result: Result, rows: Int64s, threshold: float) -> Int64s:
    """Of some sites, the weakest of each run with weak links, and those after a gap in a locus."""
    strengths, gaps = result.confidence.strengths[rows], result.confidence.previous[rows] < 0
    weak = np.flatnonzero((strengths < threshold) & ~gaps)
    starts = np.diff(weak, prepend=-2) > 1
    along = weak - np.maximum.accumulate(weak * starts)
    runs = np.cumsum(along % PLACE_SITES == 0)
    order = np.lexsort((strengths[weak], runs))
    weakest = weak[order[np.diff(runs[order], prepend=0) > 0]]
    within_loci = gaps & (strengths < threshold) & ~between_loci(result, rows)
    return rows[np.union1d(weakest, np.flatnonzero(within_loci))]


def _explain(subject: Subject, candidates: list[_Candidate]) -> list[Doubt]:
    results: dict[Region, Result] = {}
    doubts: dict[Region, Doubt] = {}
    for candidate in candidates:
        if len(doubts) == MAX_PLACES:
            break
        if candidate.context not in results:
            results[candidate.context] = subject.load(candidate.context)
        doubt = _doubt_at(results[candidate.context], candidate.position)
        doubts.setdefault(doubt.region, doubt)
    return list(doubts.values())


def _doubt_at(result: Result, position: int) -> Doubt:
    """The place whose doubt weakens the link of the site at a position."""
    confidence = result.confidence
    weak = int(np.searchsorted(result.sites.positions, position))
    site, is_junction = why_apart(result, weak)
    [before] = left_sides(result, np.array([site])).tolist()
    doubt = Doubt(confidence.sites[site], span(result, site, site), "site")
    if is_junction:
        doubt = Doubt(confidence.junctions[site], span(result, before, site), "junction")
    if not result.has_reads:
        return doubt
    explanation = explain_break(result, weak)
    cause = "" if explanation.cause is None else explanation.cause.label
    return doubt._replace(cause=cause, text=explanation.text)
