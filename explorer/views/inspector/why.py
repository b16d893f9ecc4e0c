"""Why is this uncertain?"""

from typing import NamedTuple

from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from phapcompass.core.arrays import Int64s
from phapcompass.uncertainty.causes import Cause, Explanation, explain, explain_site

TITLE = "Why is this uncertain?"


class Place(NamedTuple):
    """A site, or the junction on its left."""

    site: int
    is_junction: bool
    confidence: float


def weakest_place(report: Report, sites: Int64s) -> Place:
    """The least certain of two or more connected sites and of the junctions between them."""
    confidence = report.result.confidence
    junction = int(sites[1:][confidence.junctions[sites[1:]].argmin()])
    site = int(sites[confidence.sites[sites].argmin()])
    if confidence.sites[site] < confidence.junctions[junction]:
        return Place(site, False, confidence.sites[site])
    return Place(junction, True, confidence.junctions[junction])


def place_link(report: Report, place: Place) -> Html:
    """Names a place, and selects it."""
    if place.is_junction:
        return join(
            "junction before ", report.junction_link(place.site, report.position(place.site))
        )
    return join("site ", report.site_link(place.site))


def why_weakest(report: Report, place: Place) -> Html:
    """The section for a stretch, which is as uncertain as its weakest place."""
    if place.confidence == 1:
        return Html("")
    explanation = (explain if place.is_junction else explain_site)(report.result, place.site)
    lead = tag(
        "p",
        "Weakest place: ",
        place_link(report, place),
        ", ",
        elements.confidence(place.confidence),
    )
    return why(explanation, lead)


def why(explanation: Explanation, lead: object = "") -> Html:
    """The cause, the evidence, and which haplotypes it concerns."""
    if explanation.cause is None:
        return tag("p", explanation.text, class_="settled")
    cause = tag("p", elements.cause_name(explanation.cause), class_="cause")
    groups = {"In doubt": explanation.in_doubt, "Safe": explanation.safe}
    chips = {name: _haplotypes(explanation, rows) for name, rows in groups.items()}
    return elements.section(TITLE, lead, cause, tag("p", explanation.text), elements.facts(chips))


def _haplotypes(explanation: Explanation, rows: tuple[int, ...]) -> Html:
    if not rows:
        return join("none")
    if explanation.cause == Cause.NO_READ:
        return join("every haplotype")
    shares = [elements.percent(1 - doubt) for doubt in explanation.doubt]
    chips = [
        tag(
            "span",
            tag("b", f"H{row + 1}"),
            shares[row],
            class_="chip",
            title=f"Haplotype {row + 1} is as shown in {shares[row]} of the draws",
        )
        for row in rows
    ]
    return tag("span", *chips, class_="chips")
