"""Why a junction or a site is uncertain, read from what the reads say about its rival phasing."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.switches import order_by_block
from phapcompass.uncertainty.assessed import Assessed
from phapcompass.uncertainty.cause import (
    ENOUGH_READS,
    NO_CAUSE,
    Cause,
    count_reads,
    describe_dosage,
    describe_misfit,
    describe_rival,
)
from phapcompass.uncertainty.evidence import overlapping
from phapcompass.uncertainty.rivals import Places, Rivals, find_rivals

SAFE_DOUBT = 0.05  # a haplotype that fewer draws differ on is called safe
READS_FOR_DOSAGE = 5  # a haplotype; with fewer, doubt about a dosage is put down to depth
# Coverage is uneven where one haplotype has this many times another's reads. From 1.5 on, its
# alleles' depth is nearer to that of two copies than of one.
UNEVEN_RATIO = 1.5
# Later ones outrank earlier ones.
_WARNED = {
    SiteWarning.MISSING: Cause.MISSING,
    SiteWarning.EXTRA: Cause.EXTRA,
    SiteWarning.ARTEFACT: Cause.ARTEFACT,
}


@dataclass(frozen=True, eq=False)
class Explanation:
    """The doubt at one junction or site. Haplotypes are rows, from 0; `text` numbers them from 1.

    Attributes:
        cause: None if every draw agrees.
        doubt: (K,) the share of draws in which each haplotype differs there; 1 without reads.
        spanning: how many reads cross the junction, or link the site to another.
        anchors: the nearest sites, on either side, at which the rival's two haplotypes differ.
    """

    cause: Cause | None
    doubt: Floats
    spanning: int
    text: str
    anchors: tuple[int, int]

    @property
    def in_doubt(self) -> tuple[int, ...]:
        """The haplotypes whose doubt reaches SAFE_DOUBT, or half of the greatest doubt."""
        doubtful = (self.doubt > 0) & (self.doubt >= min(SAFE_DOUBT, self.doubt.max() / 2))
        return tuple(np.flatnonzero(doubtful).tolist())

    @property
    def safe(self) -> tuple[int, ...]:
        """The other haplotypes."""
        return tuple(row for row in range(len(self.doubt)) if row not in self.in_doubt)


def junction_causes(result: Assessed) -> Int8s:
    """(L,) the Cause at the junction on the left of each site, or NO_CAUSE."""
    confidence = result.confidence
    causes = np.where(confidence.previous < 0, Cause.NO_READ, NO_CAUSE).astype(np.int8)
    ordered = order_by_block(result.posterior.best)
    weak = (confidence.previous >= 0) & (confidence.junctions < 1)
    steps = np.flatnonzero(weak[ordered.sites])
    if len(steps):
        places = Places(
            ordered, steps, _junction_doubt(result, ordered.sites[steps]), junctions=True
        )
        rivals = find_rivals(result.fragments, places)
        causes[ordered.sites[steps]] = _causes(result, places, rivals)
    return causes


def junction_anchors(result: Assessed, sites: Int64s) -> Int64s:
    """(n, 2) Explanation.anchors for the junctions on the left of some sites."""
    confidence = result.confidence
    previous = confidence.previous[sites]
    anchors = np.stack([np.where(previous < 0, np.maximum(sites - 1, 0), previous), sites], axis=1)
    ordered = order_by_block(result.posterior.best)
    weak = (previous >= 0) & (confidence.junctions[sites] < 1)
    steps = np.flatnonzero(np.isin(ordered.sites, sites[weak]))
    if len(steps):
        places = Places(ordered, steps, _junction_doubt(result, ordered.sites[steps]), True)
        found = np.empty((len(confidence.sites), 2), np.int64)
        found[ordered.sites[steps]] = ordered.sites[find_rivals(result.fragments, places).anchors]
        anchors[weak] = found[sites[weak]]
    return anchors


def site_causes(result: Assessed, sites: Int64s) -> Int8s:
    """(n,) the Cause at some sites, or NO_CAUSE."""
    confidence, best = result.confidence, result.posterior.best
    causes = _unconnected_causes(result, np.arange(len(best.blocks)))
    causes[best.blocks >= 0] = NO_CAUSE
    ordered = order_by_block(best)
    steps = np.flatnonzero(np.isin(ordered.sites, sites[confidence.sites[sites] < 1]))
    if len(steps):
        weak = ordered.sites[steps]
        places = Places(ordered, steps, confidence.flips[weak], junctions=False)
        causes[weak] = _causes(result, places, find_rivals(result.fragments, places))
    return causes[sites]


def explain(result: Assessed, site: int) -> Explanation:
    """Why the junction on the left of a site is uncertain."""
    if result.confidence.previous[site] < 0:
        text = "No read joins the two sides, so any haplotype could continue as any other."
        anchors = max(site - 1, 0), site
        return Explanation(Cause.NO_READ, np.ones(result.sites.ploidy), 0, text, anchors)
    ordered = order_by_block(result.posterior.best)
    doubt = _junction_doubt(result, np.array([site]))
    return _explain(result, Places(ordered, np.flatnonzero(ordered.sites == site), doubt, True))


def explain_site(result: Assessed, site: int) -> Explanation:
    """Why it is uncertain which haplotypes carry a site's alleles."""
    best = result.posterior.best
    column = best.haplotypes[site]
    if best.blocks[site] < 0:
        [code] = _unconnected_causes(result, np.array([site]))
        cause = None if code == NO_CAUSE else Cause(code)
        homozygous = (column == column[0]).all()
        text = (
            "Every haplotype has the same allele here, so there is nothing to phase."
            if homozygous
            else "No read joins this site to another, so its alleles could lie on any haplotypes."
        )
        doubt = np.full(len(column), 0.0 if homozygous else 1.0)
        return Explanation(cause, doubt, 0, _with_misfit(result, cause, site, text), (site, site))
    ordered = order_by_block(best)
    steps = np.flatnonzero(ordered.sites == site)
    return _explain(result, Places(ordered, steps, result.confidence.flips[[site]], False))


def _junction_doubt(result: Assessed, sites: Int64s) -> Floats:
    """(N, K). Confidence.doubt also counts flips at the site, so it is capped by the junction's."""
    confidence = result.confidence
    return np.minimum(confidence.doubt[sites], 1 - confidence.junctions[sites, None])


def _explain(result: Assessed, place: Places) -> Explanation:
    site, doubt = int(place.ordered.sites[place.steps[0]]), place.doubt[0]
    reads = result.fragments.take(overlapping(result.fragments, site, site))
    rival = find_rivals(reads, place)
    spanning = int(rival.support.reads[0])
    if not doubt.any():
        text = f"Every draw agrees, on the evidence of {count_reads(spanning)}."
        position = result.sites.positions[site]
        if any(pin.positions[0] <= position <= pin.positions[-1] for pin in result.pins):
            text = "Every draw agrees, given the pin here."
        left = int(result.confidence.previous[site]) if place.junctions else site
        return Explanation(None, doubt, spanning, text, (left, site))
    if _about_dosage(result, place)[0]:
        alleles = reads.alleles[reads.sites == site]
        text = describe_dosage(alleles, 1 - result.confidence.dosages[site])
    else:
        alike_for = _alike_for(result, place, rival)
        kind = Cause(_classify(rival, alike_for)[0])
        text = describe_rival(kind, rival, int(alike_for[0]), place.junctions)
    cause = Cause(_causes(result, place, rival)[0])
    text = _with_misfit(result, cause, int(_warned_sites(result, place)[0]), text)
    first, last = place.ordered.sites[rival.anchors[0]].tolist()
    return Explanation(cause, doubt, spanning, text, (first, last))


def _with_misfit(result: Assessed, cause: Cause | None, site: int, text: str) -> str:
    shares = result.posterior.diagnostics.shares[site]
    return text if cause is None else f"{describe_misfit(cause, shares)} {text}".strip()


def _causes(result: Assessed, places: Places, rivals: Rivals) -> Int8s:
    """(N,) a warning outranks doubt in a dosage, which outranks what the reads say of the rival."""
    causes = _classify(rivals, _alike_for(result, places, rivals)).astype(np.int8)
    about_dosage = _about_dosage(result, places)
    if about_dosage.any():
        sites = places.ordered.sites[places.steps[about_dosage]]
        shares = result.posterior.diagnostics.shares[sites, :-1]
        depths = np.bincount(result.fragments.sites, minlength=len(result.sites))[sites]
        thin = depths < READS_FOR_DOSAGE * result.sites.ploidy
        uneven = shares.max(axis=1) >= UNEVEN_RATIO * shares.min(axis=1)
        kinds = [Cause.FEW_READS, Cause.UNEVEN]
        causes[about_dosage] = np.select([thin, uneven], kinds, Cause.DOSAGE)
    return _with_warnings(result, _warned_sites(result, places), causes)


def _unconnected_causes(result: Assessed, sites: Int64s) -> Int8s:
    """(n,) the causes at sites that are homozygous, or that no read joins to another."""
    columns = result.posterior.best.haplotypes[sites]
    homozygous = (columns == columns[:, :1]).all(axis=1)
    warned = _with_warnings(result, sites, np.full(len(sites), NO_CAUSE, np.int8))
    return np.where(homozygous, warned, Cause.NO_READ).astype(np.int8)


def _with_warnings(result: Assessed, sites: Int64s, causes: Int8s) -> Int8s:
    warnings = result.posterior.diagnostics.warnings[sites]
    for warning, cause in _WARNED.items():
        causes[warnings & warning > 0] = cause
    return causes


def _warned_sites(result: Assessed, places: Places) -> Int64s:
    """(N,) each place's site; for a junction, the site on its left if only that has a warning."""
    sites = places.ordered.sites[places.steps]
    if not places.junctions:
        return sites
    warnings = result.posterior.diagnostics.warnings
    return np.where(warnings[sites] > 0, sites, result.confidence.previous[sites])


def _about_dosage(result: Assessed, places: Places) -> Bools:
    """(N,) whether a place is a site with most of its doubt in its dosage."""
    confidence, sites = result.confidence, places.ordered.sites[places.steps]
    mostly = 2 * (1 - confidence.dosages[sites]) > 1 - confidence.sites[sites]
    return mostly & (not places.junctions)


def _alike_for(result: Assessed, places: Places, rivals: Rivals) -> Int64s:
    """(N,) bases that a read must cross to tell a rival's rows apart; 0 if the next site does."""
    positions = result.sites.positions[places.ordered.sites]
    steps = np.abs(rivals.anchors - places.steps[:, None])
    bases = np.abs(positions[rivals.anchors] - positions[places.steps, None])
    if places.junctions:
        return np.where(steps.sum(axis=1) > 1, bases.sum(axis=1), 0)
    # Reads can place a site's alleles from either side on which the two rows ever differ.
    nearer = np.where(steps.all(axis=1), bases.min(axis=1), bases.max(axis=1))
    return np.where((steps == 1).any(axis=1), 0, nearer)


def _classify(rivals: Rivals, alike_for: Int64s) -> Int64s:
    reads, bases, favouring, opposing, _ = rivals.support
    conflict = (np.minimum(favouring, opposing) > 0) | (opposing >= ENOUGH_READS)
    identical = alike_for * reads > bases
    return np.select([conflict, identical], [Cause.CONFLICT, Cause.IDENTICAL], Cause.FEW_READS)
