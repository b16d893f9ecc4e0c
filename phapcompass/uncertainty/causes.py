"""Why a junction or a site is uncertain.

The haplotypes that the draws disagree on give a rival phasing: two of them, swapped. The cause is
read from what the reads say about that rival.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from phapcompass.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.uncertainty.evidence import Support, Swaps, overlapping, weigh_swaps
from phapcompass.uncertainty.switches import Track, make_track

if TYPE_CHECKING:
    from phapcompass.fragments import Fragments
    from phapcompass.result import Result

NO_CAUSE = -1  # every draw agrees
SAFE_DOUBT = 0.05
RIVALS_TRIED = 3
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


@dataclass(frozen=True)
class Explanation:
    """The doubt at one junction or site. Haplotypes are rows, from 0; `text` numbers them from 1.

    Attributes:
        cause: None if every draw agrees.
        spanning: how many reads cross the junction, or link the site to another.
        anchors: the nearest sites, on either side, at which the rival's two haplotypes differ.
    """

    cause: Cause | None
    in_doubt: tuple[int, ...]
    safe: tuple[int, ...]
    spanning: int
    text: str
    anchors: tuple[int, int]


class _Verdicts(NamedTuple):
    """The likeliest rival at each of N places."""

    causes: Int8s  # (N,)
    rows: Int64s  # (N, 2)
    anchors: Int64s  # (N, 2) sites
    gaps: Int64s  # (N,) bases that a read must cross to tell the two rows apart
    support: Support


def junction_causes(result: "Result") -> Int8s:
    """(L,) the Cause at the junction on the left of each site, or NO_CAUSE."""
    confidence = result.confidence
    causes = np.where(confidence.previous < 0, Cause.NO_READ, NO_CAUSE).astype(np.int8)
    track = make_track(result.posterior.best)
    weak = (confidence.previous >= 0) & (confidence.junctions < 1)
    steps = np.flatnonzero(weak[track.sites])
    if len(steps):
        causes[track.sites[steps]] = _judge(result, result.fragments, track, steps, True).causes
    return causes


def explain(result: "Result", site: int) -> Explanation:
    """Why the junction on the left of a site is uncertain."""
    if result.confidence.previous[site] < 0:
        text = "No read joins the two sides, so any haplotype could continue as any other."
        return _unlinked(result, text, (max(site - 1, 0), site))
    return _explain(result, site, at_junction=True)


def explain_site(result: "Result", site: int) -> Explanation:
    """Why it is uncertain which haplotypes carry a site's alleles."""
    column = result.posterior.best.haplotypes[site]
    if (column == column[0]).all():
        text = "Every haplotype has the same allele here, so there is nothing to phase."
        return Explanation(None, (), tuple(range(len(column))), 0, text, (site, site))
    if result.posterior.best.blocks[site] < 0:
        text = "No read joins this site to another, so its alleles could lie on any haplotypes."
        return _unlinked(result, text, (site, site))
    return _explain(result, site, at_junction=False)


def _unlinked(result: "Result", text: str, anchors: tuple[int, int]) -> Explanation:
    return Explanation(Cause.NO_READ, tuple(range(result.sites.ploidy)), (), 0, text, anchors)


def _explain(result: "Result", site: int, at_junction: bool) -> Explanation:
    track = make_track(result.posterior.best)
    reads = result.fragments.take(overlapping(result.fragments, site, site))
    verdict = _judge(result, reads, track, np.flatnonzero(track.sites == site), at_junction)
    spanning = int(verdict.support.reads[0])
    sure = (result.confidence.junctions if at_junction else result.confidence.sites)[site]
    doubt = result.confidence.doubt[site]
    if sure == 1:
        text = f"Every draw agrees, on the evidence of {_reads(spanning)}."
        left = int(result.confidence.previous[site]) if at_junction else site
        return Explanation(None, (), tuple(range(len(doubt))), spanning, text, (left, site))
    cause, text = Cause(verdict.causes[0]), _describe(verdict, at_junction)
    if not at_junction and (share := _other_dosages(result, site)) > (1 - sure) / 2:
        cause, text = _dosage_doubt(reads, site, len(doubt), share)
    doubtful = doubt >= min(SAFE_DOUBT, doubt.max())
    in_doubt, safe = (tuple(np.flatnonzero(mask).tolist()) for mask in (doubtful, ~doubtful))
    first, last = verdict.anchors[0].tolist()
    return Explanation(cause, in_doubt, safe, spanning, text, (first, last))


def _judge(
    result: "Result", fragments: "Fragments", track: Track, steps: Int64s, at_junction: bool
) -> _Verdicts:
    """Weigh the rivals at increasing steps: switches before them, or flips at them."""
    place, rows = _rivals(result.confidence.doubt[track.sites[steps]], track, steps, at_junction)
    starts = steps[place]
    stops = np.full(len(starts), len(track.sites)) if at_junction else starts + 1
    support = weigh_swaps(fragments, track, Swaps(starts, stops, rows))
    # A swap that the reads rule out is not the one that the draws make.
    order = np.lexsort((np.abs(support.margins).round(6), place))
    chosen = order[np.searchsorted(place, np.arange(len(steps)))]
    rows, support = rows[chosen], Support(*(field[chosen] for field in support))

    left, right = _anchors(track, steps, rows, at_junction)
    anchors = track.sites[np.stack([left, right], axis=1)]
    reach = np.abs(result.sites.positions[anchors].T - result.sites.positions[track.sites[steps]])
    if at_junction:
        gaps, alike = reach.sum(axis=0), right - left > 1
    else:
        # Reads can place the alleles from either side, unless the rows never differ on that side.
        gaps = np.where(reach.min(axis=0) > 0, reach.min(axis=0), reach.max(axis=0))
        alike = (steps - left != 1) & (right - steps != 1)
    causes = np.select(
        [
            np.minimum(support.favouring, support.opposing) > 0,
            alike & (gaps * support.reads > support.bases),
        ],
        [Cause.CONFLICT, Cause.IDENTICAL],
        Cause.FEW_READS,
    )
    return _Verdicts(causes.astype(np.int8), rows, anchors, gaps, support)


def _rivals(doubt: Floats, track: Track, steps: Int64s, at_junction: bool) -> tuple[Int64s, Int64s]:
    """For (N, K) doubt, one to RIVALS_TRIED pairs of rows a place: which place, and the rows."""
    pairs = np.stack(np.triu_indices(doubt.shape[1], 1), axis=1)
    merits = doubt[:, pairs].min(axis=2) + doubt[:, pairs].max(axis=2) / 100
    for index, (first, second) in enumerate(pairs):
        differ = track.haplotypes[:, first] != track.haplotypes[:, second]
        _, _, found = _nearest(differ, track, steps, at_junction)
        # To swap rows that are alike on one side changes nothing but their names.
        changes = found[0] & found[1] if at_junction else differ[steps] & (found[0] | found[1])
        merits[~changes, index] = -1
    ranked = np.argsort(-merits, axis=1, kind="stable")[:, :RIVALS_TRIED]
    top = np.take_along_axis(merits, ranked, axis=1)
    tried = top > np.maximum(top[:, :1] / 2, 0)
    tried[:, 0] = True
    return np.nonzero(tried)[0], pairs[ranked[tried]]


def _anchors(track: Track, steps: Int64s, rows: Int64s, at_junction: bool) -> Int64s:
    """(2, N) the nearest steps on each side where (N, 2) rows differ, or else the step itself."""
    anchors = np.empty((2, len(steps)), np.int64)
    for first, second in np.unique(rows, axis=0):
        these = (rows == (first, second)).all(axis=1)
        differ = track.haplotypes[:, first] != track.haplotypes[:, second]
        left, right, found = _nearest(differ, track, steps[these], at_junction)
        anchors[:, these] = np.where(found, [left, right], steps[these])
    return anchors


def _nearest(
    marked: Bools, track: Track, steps: Int64s, at_junction: bool
) -> tuple[Int64s, Int64s, Bools]:
    """The marked step on each side of each place, and (2, N) whether it is in the same block."""
    marks = np.concatenate([[-1], np.flatnonzero(marked), [len(marked)]])
    left = marks[np.searchsorted(marks, steps) - 1]
    right = marks[np.searchsorted(marks, steps, side="left" if at_junction else "right")]
    block = np.searchsorted(track.bounds, steps, side="right")
    return left, right, np.stack([left >= track.bounds[block - 1], right < track.bounds[block]])


def _describe(verdict: _Verdicts, at_junction: bool) -> str:
    reads, bases, favouring, opposing, _ = (int(field[0]) for field in verdict.support)
    rows = "{} and {}".format(*verdict.rows[0] + 1)
    link = "cross the junction" if at_junction else "link this site to others"
    if verdict.causes[0] == Cause.CONFLICT:
        return (
            f"Of the {_reads(reads)} that {link}, {favouring:,} can be counted for the phasing "
            f"shown and {opposing:,} for swapping haplotypes {rows}."
        )
    if verdict.causes[0] == Cause.IDENTICAL:
        return (
            f"Haplotypes {rows} are identical for {verdict.gaps[0]:,} bp, longer than the reads "
            f"here ({bases // reads:,} bp on average). Longer reads would settle it."
        )
    return (
        f"Reads that {link}: {reads:,}. Those that clearly show whether haplotypes {rows} swap: "
        f"{favouring + opposing or 'none'}. More depth would help."
    )


def _other_dosages(result: "Result", site: int) -> float:
    """The share of draws whose genotype at a site is not the best phasing's."""
    genotype = np.sort(result.posterior.best.haplotypes[site])
    return float((np.sort(result.posterior.draws[:, site]) != genotype).any(axis=1).mean())


def _dosage_doubt(reads: "Fragments", site: int, ploidy: int, share: float) -> tuple[Cause, str]:
    alleles = reads.alleles[reads.sites == site]
    text = (
        f"The dosage is in doubt: {share:.0%} of the draws have another genotype. "
        f"An ALT allele is on {np.count_nonzero(alleles):,} of {_reads(len(alleles))}."
    )
    return Cause.FEW_READS if len(alleles) < READS_FOR_DOSAGE * ploidy else Cause.CONFLICT, text


def _reads(count: int) -> str:
    return f"{count:,} read{'' if count == 1 else 's'}"
