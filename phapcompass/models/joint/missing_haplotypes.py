"""Finding the stretches in which a haplotype has no reads: a deletion, or a dropped allele."""

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int32s, Int64s
from phapcompass.models.joint.chain import MISSING
from phapcompass.models.joint.evidence import SPLIT_READ, WITHIN_READ, Observations
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.runs import high_runs

_EVIDENCE = 7.0  # nats; evenly drawn reads give this once in about 8,000 places
# A read that passes over this many sites gives this many nats. Unclear alleles seldom run so long.
_GAP_SITES, _GAP = 4, 3.0
_STRAY = 0.005  # reads that fit a haplotype by chance though it is missing
_EDGE = 0.1  # share of what an empty site gains that it must gain to lengthen a stretch


def find_missing(
    observed: Observations, origins: ReadOrigins, power: float, by_shares: bool
) -> Bools:
    """(L, K) marks the runs of sites whose reads are much likelier without a haplotype.

    `power` is τ, by which uneven coverage weakens the evidence of the reads' shares. Without
    `by_shares`, only reads that pass over the sites speak for it.
    """
    evidence, rows = observed.evidence, origins.rows[:, :-1].astype(float)
    length, ploidy = len(observed.components), rows.shape[1]
    sizes = np.diff(evidence.offsets)
    weights = power * evidence.copies * ~observed.known / sizes  # a read's part in each site
    gap_owners, gap_starts, gap_ends = _gaps(observed)
    gain = (1 - _EDGE) * np.log(ploidy / (ploidy - 1)) * by_shares
    missing = np.zeros((length, ploidy), np.bool_)
    for row in range(ploidy):
        shares = rows[:, row] / np.maximum(rows.sum(axis=1), 1e-30)
        ratios = np.log1p((_STRAY - 1) * shares) + gain
        scores = np.bincount(evidence.sites, np.repeat(weights * ratios, sizes), length)
        passing = (evidence.copies * shares)[gap_owners]
        passed, skipped = (
            np.cumsum(np.bincount(gap_starts, each, length) - np.bincount(gap_ends, each, length))
            for each in (passing, _GAP * passing / (gap_ends - gap_starts))
        )
        scores += skipped * (passed > origins.shares[:, row])  # unless most of its reads are there
        for start, end in high_runs(scores, _EVIDENCE, observed.components):
            missing[start:end, row] = True
            # Of two haplotypes that are alike, only one is missing on the same evidence.
            rows[(evidence.first < end) & (evidence.last >= start), row] = 0
            elsewhere = (gap_starts >= end) | (gap_ends <= start)
            gap_owners, gap_starts, gap_ends = (
                gap_owners[elsewhere],
                gap_starts[elsewhere],
                gap_ends[elsewhere],
            )
    return missing & ~missing.all(axis=1, keepdims=True)


def _gaps(observed: Observations) -> tuple[Int64s, Int32s, Int32s]:
    """Fragment, start and end of each run of sites that a read passes over, as at a deletion."""
    evidence, links = observed.evidence, observed.links
    entries = np.flatnonzero(np.diff(evidence.sites) > _GAP_SITES) + 1
    entries = entries[(links[entries] == WITHIN_READ) | (links[entries] == SPLIT_READ)]
    owners = np.searchsorted(evidence.offsets, entries, side="right") - 1
    return owners, evidence.sites[entries - 1] + 1, evidence.sites[entries]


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
