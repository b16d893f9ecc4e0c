"""Finding the stretches in which a haplotype has no reads: a deletion, or a dropped allele."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int32s, Int64s
from phapcompass.models.joint.chain import MISSING
from phapcompass.models.joint.evidence import SPLIT_READ, WITHIN_READ, Observations
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.runs import best_path, high_runs

_EVIDENCE = 7.0  # nats; evenly drawn reads give this once in about 8,000 places
# A read that passes over this many sites and bases gives this many nats. Where sites are dense, a
# noisy read often leaves several unclear, but over a few dozen bases only.
_GAP_SITES, _GAP_BASES, _GAP = 4, 100, 3.0
_STRAY = 0.005  # reads that fit a haplotype by chance though it is missing
_EDGE = 0.1  # share of what an empty site gains that it must gain to lengthen a stretch
# So many reads at the least, ending within so many bases and sites of a run's end, mark a break.
_BREAK_READS, _BREAK_BASES, _NEAR_END = 4, 10, 10


class Unread(NamedTuple):
    """(L, K) marks of the runs in which a haplotype has no reads."""

    missing: Bools
    copied: Bools  # where it should rather be a copy of another


def find_missing(fit: Fit, origins: ReadOrigins, power: float, by_shares: bool) -> Unread:
    """The runs of sites whose reads are much likelier without a haplotype.

    Those are the runs that its reads pass over or break off at, and, if `by_shares`, all in which
    it has too few reads. `power` is τ, by which uneven coverage weakens that evidence.
    """
    observed, evidence = fit.observed, fit.observed.evidence
    rows = origins.rows[:, :-1].astype(float)
    length, ploidy = len(observed.components), rows.shape[1]
    sizes = np.diff(evidence.offsets)
    weights = power * evidence.copies * ~observed.known / sizes  # a read's part in each site
    owners, starts, ends = _gaps(observed, fit.sites.positions)
    passing = _GAP * evidence.copies[owners] / (ends - starts)
    gain = (1 - _EDGE) * np.log(ploidy / (ploidy - 1))
    reads = np.bincount(evidence.sites, np.repeat(weights, sizes), length).astype(float)
    missing, copied = np.zeros((2, length, ploidy), np.bool_)
    for row in range(ploidy):
        shares = rows[:, row] / np.maximum(rows.sum(axis=1), 1e-30)
        ratios = weights * np.log1p((_STRAY - 1) * shares)
        skipped = passing * shares[owners]
        steps = np.bincount(starts, skipped, length) - np.bincount(ends, skipped, length)
        scores = np.bincount(evidence.sites, np.repeat(ratios, sizes), length) + np.cumsum(steps)
        passed = high_runs(scores - _STRAY * reads, _EVIDENCE, observed.components).tolist()
        runs = high_runs(scores + gain * reads, _EVIDENCE, observed.components).tolist()
        for low, high in runs:
            exact = [(start, end) for start, end in passed if start < high and end > low]
            broken = _reads_break_off(fit, slice(low, high))
            if not (by_shares or exact or broken):
                continue
            open_dosages = fit.free or not fit.sites.called[low:high].any()
            needed = -_EVIDENCE if broken else _EVIDENCE
            if open_dosages and _against_a_copy(fit, origins, reads, slice(low, high)) < needed:
                copied[low:high, row] = by_shares
                if not exact:
                    continue
            for start, end in exact or [(low, high)]:
                missing[start:end, row] = True
                # Of two haplotypes that are alike, only one is missing on the same evidence.
                rows[(evidence.first < end) & (evidence.last >= start), row] = 0
                passing[(starts < end) & (ends > start)] = 0
    return Unread(missing & ~missing.all(axis=1, keepdims=True), copied & ~missing)


def copy_deepest(haplotypes: Int8s, origins: ReadOrigins, copied: Bools) -> None:
    """Give the (L, K) marked cells the alleles of the haplotype that has most reads there.

    A chain seldom gets there by itself, since a long read fits a copy only once all of it is made.
    """
    reads = origins.shares[:, :-1]
    shares = reads / np.maximum(reads.sum(axis=1, keepdims=True), 1)
    deepest = best_path(shares, np.ones(len(shares)))
    np.copyto(haplotypes, np.take_along_axis(haplotypes, deepest[:, None], 1), where=copied)


def _against_a_copy(fit: Fit, origins: ReadOrigins, reads: Floats, run: slice) -> float:
    """Nats for a haplotype without reads in a run being missing, and no copy of the deepest.

    By Poisson likelihoods: the others all have their usual depth, or that one has twice it. Two
    copies that are thin by chance look much like one. (L,) `reads` is each site's part of them.
    """
    depths = origins.shares[run, :-1].mean(axis=0)
    usual = np.median(fit.observed.depths) / len(depths)
    return float((usual - depths.max() * np.log(2)) * reads[run].sum() / max(depths.sum(), 1))


def _reads_break_off(fit: Fit, run: slice) -> bool:
    """Whether a quarter of a haplotype's long reads end at one base, near each end of a run."""
    if fit.observed.amplicons or not fit.has_long_reads:
        return False
    depth = np.median(fit.observed.depths) / fit.sites.ploidy
    positions, extents = fit.sites.positions, fit.fragments.extents
    for site, places in ((run.start, extents.max(axis=1)), (run.stop - 1, extents[:, 0])):
        low, high = positions.take([site - _NEAR_END, site + _NEAR_END], mode="clip")
        near = np.sort(places[(places > low) & (places < high)])
        together = np.searchsorted(near, near + _BREAK_BASES) - np.arange(len(near))
        by_chance = len(near) * _BREAK_BASES / max(high - low, 1)
        if together.max(initial=0) < max(_BREAK_READS, depth / 4) + 4 * by_chance:
            return False
    return True


def _gaps(observed: Observations, positions: Int64s) -> tuple[Int64s, Int32s, Int32s]:
    """Fragment, start and end of each run of sites that a read passes over, as at a deletion."""
    evidence, links = observed.evidence, observed.links
    entries = np.flatnonzero(np.diff(evidence.sites) > _GAP_SITES) + 1
    entries = entries[(links[entries] == WITHIN_READ) | (links[entries] == SPLIT_READ)]
    starts, ends = evidence.sites[entries - 1] + 1, evidence.sites[entries]
    long = positions[ends - 1] - positions[starts] >= _GAP_BASES
    owners = np.searchsorted(evidence.offsets, entries[long], side="right") - 1
    return owners, starts[long], ends[long]


def fill_missing(phasings: Int8s, calls: Int8s, trust_calls: bool) -> Int8s:
    """(D, L, K) phasings with MISSING replaced by what the calls leave over, or else by REF."""
    sites = np.flatnonzero((phasings == MISSING).any(axis=(0, 2)))
    if not len(sites):
        return phasings
    filled, part = phasings.copy(), phasings[:, sites]
    alleles = np.arange(calls.max() + 1)
    spare = (calls[sites, :, None] == alleles).sum(axis=1) - (part[..., None] == alleles).sum(
        axis=2
    )
    for row in range(phasings.shape[2]):
        absent = part[..., row] == MISSING
        chosen = spare.argmax(axis=2) * trust_calls
        part[..., row][absent] = chosen[absent]
        spare -= absent[..., None] & (chosen[..., None] == alleles)
    filled[:, sites] = part
    return filled
