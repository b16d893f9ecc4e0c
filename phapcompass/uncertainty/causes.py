"""Why a junction or a site is uncertain, read from what the reads say about its rival phasing."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.switches import HORIZON, BlockOrder, order_by_block, trace
from phapcompass.uncertainty.assessed import Assessed
from phapcompass.uncertainty.evidence import overlapping
from phapcompass.uncertainty.rivals import Places, Rivals, find_rivals

NO_CAUSE = -1  # every draw agrees
SAFE_DOUBT = 0.05
ENOUGH_READS = 3  # that are decisive and all on one side settle a swap
READS_FOR_DOSAGE = 5  # a haplotype; with fewer, doubt about a dosage is put down to depth


class Cause(IntEnum):
    """What keeps the phase at a junction or site from being certain."""

    NO_READ = 0
    FEW_READS = 1
    CONFLICT = 2
    IDENTICAL = 3

    @property
    def label(self) -> str:
        """A few words, for a legend."""
        return ("no read spans it", "too few reads", "reads conflict", "identical haplotypes")[self]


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
        causes[ordered.sites[steps]] = _classify(rivals, _alike_for(result, places, rivals))
    return causes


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
    if (column == column[0]).all():
        text = "Every haplotype has the same allele here, so there is nothing to phase."
        return Explanation(None, np.zeros(len(column)), 0, text, (site, site))
    if best.blocks[site] < 0:
        text = "No read joins this site to another, so its alleles could lie on any haplotypes."
        return Explanation(Cause.NO_READ, np.ones(len(column)), 0, text, (site, site))
    ordered = order_by_block(best)
    steps = np.flatnonzero(ordered.sites == site)
    return _explain(
        result, Places(ordered, steps, _site_doubt(result, ordered, steps[0])[None], False)
    )


def _junction_doubt(result: Assessed, sites: Int64s) -> Floats:
    """(N, K). Confidence.doubt also counts flips at the site, so it is capped by the junction's."""
    confidence = result.confidence
    return np.minimum(confidence.doubt[sites], 1 - confidence.junctions[sites, None])


def _site_doubt(result: Assessed, ordered: BlockOrder, step: int) -> Floats:
    """(K,) the share of draws in which each haplotype flips at a step."""
    if result.confidence.sites[ordered.sites[step]] == 1:
        return np.zeros(result.sites.ploidy)
    block = np.searchsorted(ordered.bounds, step, side="right")
    start = max(ordered.bounds[block - 1], step - 2 * HORIZON)
    stop = min(ordered.bounds[block], step + HORIZON)
    near = BlockOrder(
        ordered.sites[start:stop], np.array([0, stop - start]), ordered.haplotypes[start:stop]
    )
    return np.mean([trace(near, draw).flips[step - start] for draw in result.posterior.draws], 0)


def _explain(result: Assessed, place: Places) -> Explanation:
    site, doubt = int(place.ordered.sites[place.steps[0]]), place.doubt[0]
    reads = result.fragments.take(overlapping(result.fragments, site, site))
    rival = find_rivals(reads, place)
    spanning = int(rival.support.reads[0])
    if not doubt.any():
        text = f"Every draw agrees, on the evidence of {_reads(spanning)}."
        left = int(result.confidence.previous[site]) if place.junctions else site
        return Explanation(None, doubt, spanning, text, (left, site))
    alike_for = _alike_for(result, place, rival)
    cause = Cause(_classify(rival, alike_for)[0])
    text = _describe(cause, rival, int(alike_for[0]), place.junctions)
    share = float(1 - result.confidence.dosages[site])
    if not place.junctions and share > (1 - result.confidence.sites[site]) / 2:
        cause, text = _dosage_doubt(reads, site, len(doubt), share)
    first, last = place.ordered.sites[rival.anchors[0]].tolist()
    return Explanation(cause, doubt, spanning, text, (first, last))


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


def _describe(cause: Cause, rival: Rivals, alike_for: int, at_junction: bool) -> str:
    reads, bases, favouring, opposing, _ = (int(field[0]) for field in rival.support)
    rows = "{} and {}".format(*rival.rows[0] + 1)
    these = f"{_reads(reads)} {'across the junction' if at_junction else 'linking it to others'}"
    if cause == Cause.CONFLICT:
        return (
            f"Of {these}, {favouring:,} fit{'s' * (favouring == 1)} only the phasing shown, and "
            f"{opposing:,} only a swap of haplotypes {rows}."
        )
    if cause == Cause.IDENTICAL:
        return (
            f"Haplotypes {rows} are identical for {alike_for:,} bp, longer than the reads here "
            f"({bases // reads:,} bp on average). Longer reads would help."
        )
    if favouring >= ENOUGH_READS:
        return (
            f"Of {these}, {favouring:,} speak against a plain swap of haplotypes {rows}, "
            "yet some draws differ here: see the alternatives."
        )
    clear = {0: "none shows", 1: "only one shows", 2: "only two show"}.get(favouring + opposing)
    alike = f" They are identical for {alike_for:,} bp." if alike_for else ""
    return f"Of {these}, {clear} clearly whether haplotypes {rows} swap.{alike}"


def _dosage_doubt(reads: Fragments, site: int, ploidy: int, share: float) -> tuple[Cause, str]:
    alleles = reads.alleles[reads.sites == site]
    text = (
        f"The dosage is in doubt: {share:.0%} of the draws have another genotype. "
        f"An ALT allele is on {np.count_nonzero(alleles):,} of {_reads(len(alleles))}."
    )
    return Cause.FEW_READS if len(alleles) < READS_FOR_DOSAGE * ploidy else Cause.CONFLICT, text


def _reads(count: int) -> str:
    return f"{count:,} read{'' if count == 1 else 's'}"
