"""Why a site starts a phase set, or is in none, although reads connect it to earlier sites."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.switches import HORIZON, order_by_block
from phapcompass.uncertainty.agreement import PAIR_REACH
from phapcompass.uncertainty.assessed import Assessed
from phapcompass.uncertainty.cause import NO_CAUSE, Cause
from phapcompass.uncertainty.causes import (
    Explanation,
    explain,
    explain_site,
    junction_causes,
    site_causes,
)


class Place(NamedTuple):
    """A site, or the junction on its left."""

    site: int
    is_junction: bool


class Separations(NamedTuple):
    """Each site's Place and Cause, all (L,); -1 and NO_CAUSE at a site whose link always holds."""

    places: Int64s
    at_junction: Bools
    causes: Int8s


def why_apart(result: Assessed, site: int) -> Place:
    """The place whose doubt does most to keep a site from the earlier phase set."""
    sites, at_junction = _places(result, np.array([site]))
    return Place(int(sites[0]), bool(at_junction[0]))


def explain_break(result: Assessed, site: int) -> Explanation:
    """The doubt at `why_apart`."""
    place = why_apart(result, site)
    found = (explain if place.is_junction else explain_site)(result, place.site)
    weak_link = result.confidence.links[site] >= 0 and result.confidence.strengths[site] < 1
    if found.cause is None and weak_link:
        text = (
            f"Two haplotypes are identical over more than {HORIZON:,} sites before this one, "
            "which is too far to follow them."
        )
        return Explanation(Cause.IDENTICAL, found.doubt, found.spanning, text, found.anchors)
    return found


def separations(result: Assessed, at_junctions: Int8s | None = None) -> Separations:
    """`why_apart` and its cause for every site. Give the `junction_causes` if they are at hand."""
    count, weak = len(result.sites), np.flatnonzero(result.confidence.strengths < 1)
    sites, at_junction = _places(result, weak)
    causes = (junction_causes(result) if at_junctions is None else at_junctions)[sites]
    causes[~at_junction] = site_causes(result, sites[~at_junction])
    unexplained = (causes == NO_CAUSE) & (result.confidence.links[weak] >= 0)
    no_causes = np.full(count, NO_CAUSE, np.int8)
    found = Separations(np.full(count, -1), np.zeros(count, bool), no_causes)
    found.places[weak], found.at_junction[weak] = sites, at_junction
    found.causes[weak] = np.where(unexplained, Cause.IDENTICAL, causes)
    return found


def _places(result: Assessed, sites: Int64s) -> tuple[Int64s, Bools]:
    """For each site, the nearest place with half of its link's doubt, or else the most doubtful.

    Junctions come before other sites than the link's two, since those may be in neither set.
    """
    confidence, best = result.confidence, result.posterior.best
    ordered = order_by_block(best)
    places, at_junction = sites.copy(), best.blocks[sites] >= 0
    linked = np.flatnonzero((confidence.links[sites] >= 0) & (confidence.strengths[sites] < 1))
    steps = np.empty(len(best.blocks), np.int64)
    steps[ordered.sites] = np.arange(len(ordered.sites))
    switching = np.where(confidence.previous >= 0, 1 - confidence.junctions, 0)
    most = np.zeros(len(sites))

    def consider(rows: Int64s, candidates: Int64s, junction: bool) -> None:
        doubt = switching[candidates] if junction else 1 - confidence.sites[candidates]
        better = (doubt > most[rows]) & (best.blocks[candidates] == best.blocks[sites[rows]])
        chosen = rows[better]
        places[chosen], most[chosen] = candidates[better], doubt[better]
        at_junction[chosen] = junction

    def unexplained(rows: Int64s) -> Int64s:
        return rows[2 * most[rows] < 1 - confidence.strengths[sites[rows]]]

    def search(rows: Int64s, junction: bool) -> Int64s:
        for distance in range(1, min(PAIR_REACH, len(ordered.sites)) + 1):
            if not len(rows):
                break
            for offset in (-distance, distance):
                near = ordered.sites.take(steps[sites[rows]] + offset, mode="clip")
                consider(rows, near, junction)
            rows = unexplained(rows)
        return rows

    consider(linked, sites[linked], junction=True)
    consider(linked, sites[linked], junction=False)
    rows = unexplained(linked)
    consider(rows, confidence.links[sites[rows]], junction=False)
    # Where no junction explains it, the set's other sites have used up the allowed doubt.
    search(search(unexplained(rows), junction=True), junction=False)
    return places, at_junction
