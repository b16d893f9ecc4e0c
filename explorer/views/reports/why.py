"""Why is this uncertain?"""

from typing import NamedTuple

from explorer.markup import Html, join, tag
from explorer.views.reports import parts
from explorer.views.reports.page import Page
from phapcompass.arrays import Int64s
from phapcompass.uncertainty.causes import Cause, Explanation, explain, explain_site

TITLE = "Why is this uncertain?"


class Place(NamedTuple):
    """A site, or the junction on its left."""

    site: int
    is_junction: bool
    confidence: float


def weakest_place(page: Page, sites: Int64s) -> Place:
    """The least certain of two or more connected sites and of the junctions between them."""
    confidence = page.result.confidence
    junction = int(sites[1:][confidence.junctions[sites[1:]].argmin()])
    site = int(sites[confidence.sites[sites].argmin()])
    if confidence.sites[site] < confidence.junctions[junction]:
        return Place(site, False, confidence.sites[site])
    return Place(junction, True, confidence.junctions[junction])


def place_link(page: Page, place: Place) -> Html:
    """Names a place, and selects it."""
    if place.is_junction:
        return join("junction before ", page.junction_link(place.site, page.position(place.site)))
    return join("site ", page.site_link(place.site))


def why_weakest(page: Page, place: Place) -> Html:
    """The section for a stretch, which is as uncertain as its weakest place."""
    if place.confidence == 1:
        return Html("")
    explanation = (explain if place.is_junction else explain_site)(page.result, place.site)
    lead = tag("p", "Weakest: ", place_link(page, place), ", ", parts.confidence(place.confidence))
    return why(page, place.site, explanation, lead)


def why(page: Page, site: int, explanation: Explanation, lead: object = "") -> Html:
    """The cause, the evidence, and which haplotypes it concerns."""
    if explanation.cause is None:
        return tag("p", explanation.text, class_="settled")
    cause = tag("p", parts.cause_name(explanation.cause), class_="cause")
    groups = {"In doubt": explanation.in_doubt, "Safe": explanation.safe}
    measured = explanation.cause != Cause.NO_READ
    chips = {name: _haplotypes(page, site, rows, measured) for name, rows in groups.items()}
    return parts.section(TITLE, lead, cause, tag("p", explanation.text), parts.facts(chips))


def _haplotypes(page: Page, site: int, rows: tuple[int, ...], measured: bool) -> Html:
    if not rows:
        return join("none")
    if not measured:
        return join("every haplotype")
    doubt = page.result.confidence.doubt[site]
    chips = [
        tag(
            "span",
            tag("b", row + 1),
            parts.percent(1 - doubt[row]) if doubt[row] else "",
            class_="chip",
            title=f"Haplotype {row + 1} is as shown in {parts.percent(1 - doubt[row])} of draws",
        )
        for row in rows
    ]
    return tag("span", *chips, class_="chips")
