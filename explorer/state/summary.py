"""What the views need of a whole result, worked out once and away from the event loop."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.analysis import analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.fragments import KNOWN_PHASE

SAMPLED_READS = 2_000  # enough to size a lane to a few percent
LOCUS_GAP = 1_000  # bases; the mates of a short read might have crossed a shorter gap


class Summary(NamedTuple):
    """None of it depends on the slider."""

    causes: Int8s  # (L,) the Cause at each junction, or -1
    break_causes: Int8s  # (L,) the Cause that keeps each site from an earlier block, or -1
    left_out_causes: Int8s  # (L,) the Cause that would leave each site in no block, or -1
    causes_found: list[int]  # those that a break or a site left out can have
    heterozygous: Bools  # (L,) in the best phasing
    calls: Int8s  # (L, K) the called genotypes; of our own phased file, those of its input
    revised: Bools  # (L,) where the best phasing overrules the called genotype
    gaps: Int64s  # the first site of each component of the SNP graph but the first
    locus_gaps: Int64s  # those of them that lie between separate loci
    loci: Int64s  # (L,) the number of each site's locus, increasing
    isolated: Bools  # (L,) further than LOCUS_GAP from any other site, so a locus in itself
    junctions: Int64s  # the sites with a junction on their left, or a gap within a locus
    notable_dosages: Int64s  # the sites whose dosage is revised or in doubt
    warnings: dict[SiteWarning, Int64s]  # (n, 2) the first and last site of each run of each
    has_extra: bool  # whether the alleles of an extra haplotype are known anywhere
    has_shares: bool  # whether the model fitted each haplotype's share of the reads
    unevenness: float  # the median over sites of the furthest share from even, relative to that
    depths: Int64s  # (L,)
    crossing: Int64s  # (L,) the reads that cross the junction on the left of each site
    high_depth: int  # the top of the depth track, which a few deep sites do not set
    alleles: int  # the most that the genotypes of a site need colours for
    ambiguous: float  # about what share of the reads fit no one haplotype
    furthest_ends: Int64s  # (R,) of this fragment and all before it
    earliest_starts: Int64s  # (R,) of this fragment and all after it


_summaries: WeakKeyDictionary[Result, Summary] = WeakKeyDictionary()


def summarise(result: Result) -> Summary:
    """A result's summary; it is kept for as long as the result is."""
    if result not in _summaries:
        _summaries[result] = _summarise(result)
    return _summaries[result]


def _summarise(result: Result) -> Summary:
    analysis, sites, fragments = analyse(result), result.sites, result.fragments
    best, diagnostics = result.posterior.best.haplotypes, result.posterior.diagnostics
    heterozygous = analysis.heterozygous
    calls = sites.genotypes if result.first_calls is None else result.first_calls
    revised = sites.called & (np.sort(best, axis=1) != calls).any(axis=1)
    revised &= (best >= 0).all(axis=1)  # a file may leave alleles open
    gaps, locus_gaps = _find_gaps(result)
    spaces = np.diff(sites.positions, prepend=-np.inf, append=np.inf)
    components = result.posterior.best.blocks
    isolated = (spaces[1:] > LOCUS_GAP) & (spaces[:-1] > LOCUS_GAP) & (components < 0)
    loci = _number_loci(result, locus_gaps, isolated)
    joined = np.flatnonzero(result.confidence.previous >= 0)
    may_break = heterozygous & (result.confidence.strengths < 1)
    depths, crossing = _count_reads(result)
    departures = np.abs(diagnostics.shares[:, :-1] * sites.ploidy - 1).max(axis=1)
    return Summary(
        causes=analysis.causes,
        break_causes=analysis.separations.causes,
        left_out_causes=_causes_of_leaving_out(result),
        causes_found=np.unique(analysis.separations.causes[may_break][1:]).tolist(),
        heterozygous=heterozygous,
        calls=calls,
        revised=revised,
        gaps=gaps,
        locus_gaps=locus_gaps,
        loci=loci,
        isolated=isolated,
        junctions=np.union1d(joined, np.setdiff1d(gaps, locus_gaps)),
        notable_dosages=np.flatnonzero(revised | (result.confidence.dosages < 1)),
        warnings=_runs_of_warnings(result, loci),
        has_extra=bool((diagnostics.extra >= 0).any()),
        has_shares=bool(departures.max() > 0.01),
        unevenness=float(np.median(departures)),
        depths=depths,
        crossing=crossing,
        high_depth=max(int(np.quantile(depths, 0.99)), 1),
        alleles=int(best.max()) + 1,
        ambiguous=_share_ambiguous(result),
        furthest_ends=np.maximum.accumulate(fragments.extents[:, 3]),
        earliest_starts=np.minimum.accumulate(fragments.extents[::-1, 0])[::-1].copy(),
    )


def _causes_of_leaving_out(result: Result) -> Int8s:
    """The first site of a component is left out by what keeps the second from it."""
    causes, previous = analyse(result).separations.causes.copy(), result.confidence.previous
    seconds = np.flatnonzero((previous >= 0) & (previous[previous] < 0))
    causes[previous[seconds]] = causes[seconds]
    return causes


def _count_reads(result: Result) -> tuple[Int64s, Int64s]:
    """Summary.depths and Summary.crossing. A phase that was given is no read."""
    fragments, count = result.fragments, len(result.sites)
    from_reads = fragments.origins & KNOWN_PHASE == 0
    reads = from_reads[fragments.offsets[:-1]]
    begun, ended = (
        np.bincount(sites[reads] + 1, minlength=count + 1)[:count]
        for sites in (fragments.first_sites, fragments.last_sites)
    )
    return np.bincount(fragments.sites[from_reads], minlength=count), np.cumsum(begun - ended)


def _number_loci(result: Result, locus_gaps: Int64s, isolated: Bools) -> Int64s:
    """Of the unconnected sites at a gap between loci, each goes with the side that it is near."""
    positions, connected = result.sites.positions, result.posterior.best.blocks >= 0
    sites = np.arange(len(positions))
    next_connected = np.minimum.accumulate(np.where(connected, sites, len(sites))[::-1])[::-1]
    starts = np.isin(next_connected, locus_gaps)
    starts &= np.diff(positions, prepend=positions[0]) > LOCUS_GAP
    return np.cumsum(starts | isolated | np.append(False, isolated[:-1]))


def _runs_of_warnings(result: Result, loci: Int64s) -> dict[SiteWarning, Int64s]:
    """A run ends at a gap between loci."""
    runs = {}
    for warning in SiteWarning:
        sites = np.flatnonzero(result.posterior.diagnostics.warnings & warning)
        if len(sites):
            ends = np.flatnonzero((np.diff(sites) > 1) | (np.diff(loci[sites]) > 0))
            runs[warning] = sites[np.column_stack([[0, *ends + 1], [*ends, -1]])]
    return runs


def _find_gaps(result: Result) -> tuple[Int64s, Int64s]:
    """A gap parts two loci if it is longer than LOCUS_GAP and the components on its two sides."""
    components, positions = result.posterior.best.blocks, result.sites.positions
    connected = np.flatnonzero(components >= 0)
    ends = np.zeros(len(components), np.int64)
    np.maximum.at(ends, components[connected], positions[connected])
    firsts = np.unique(components[connected])
    lengths = ends[firsts] - positions[firsts]
    widths = positions[firsts[1:]] - np.maximum.accumulate(ends[firsts])[:-1]
    return firsts[1:], firsts[1:][widths > np.maximum(lengths[1:] + lengths[:-1], LOCUS_GAP)]


def _share_ambiguous(result: Result) -> float:
    count = len(result.fragments)
    sample = result.fragments.take(np.arange(0, count, count // SAMPLED_READS + 1))
    haplotypes = analyse(result).assign(sample, result.cut()).haplotypes
    return np.count_nonzero(haplotypes < 0) / max(len(sample), 1)
