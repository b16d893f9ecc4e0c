"""Why is this uncertain?"""

from typing import NamedTuple

from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements, fit
from explorer.views.inspector.report import Report
from phapcompass.api.analysis import Cause, Explanation
from phapcompass.core.arrays import Int64s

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


def place_apart(report: Report, site: int) -> Place:
    """The place whose doubt keeps a site, whose link is under 100%, from an earlier block."""
    found, confidence = report.analysis.separations, report.result.confidence
    place, is_junction = int(found.places[site]), bool(found.at_junction[site])
    return Place(
        place, is_junction, (confidence.junctions if is_junction else confidence.sites)[place]
    )


def place_line(report: Report, lead: str, place: Place) -> Html:
    """Names a place with its confidence, and selects it."""
    link = join("site ", report.site_link(place.site))
    if place.is_junction:
        position = report.position(place.site)
        link = join("junction before ", report.junction_link(place.site, position))
    return tag("p", lead, link, ", ", elements.confidence(place.confidence))


def why_weakest(report: Report, place: Place) -> Html:
    """The section for a stretch, which is as uncertain as its weakest place."""
    if place.confidence == 1:
        return Html("")
    analysis = report.analysis
    explain = analysis.explain_junction if place.is_junction else analysis.explain_site
    return why(report, explain(place.site), place_line(report, "Weakest place: ", place))


def why_warned(report: Report, sites: Int64s, doubt: Html, told: Cause | None = None) -> Html:
    """The warnings at some sites, over the section on their `doubt`, or in its place."""
    boxes = fit.warnings(report, sites, told)
    return elements.section(TITLE, boxes) if boxes and not doubt else join(boxes, doubt)


def why(report: Report, explanation: Explanation, lead: object = "") -> Html:
    """The cause, the evidence, and which haplotypes it concerns."""
    text = tag("p", explanation.text)
    if explanation.cause is None and not explanation.doubt.any():
        return text
    cause = facts = Html("")
    if explanation.cause is not None:
        cause = tag("p", report.cause_name(explanation.cause), class_="cause")
    if explanation.doubt.any():
        groups = {"In doubt": explanation.in_doubt, "Safe": explanation.safe}
        facts = elements.facts({name: _haplotypes(explanation, r) for name, r in groups.items()})
    return elements.section(TITLE, lead, cause, text, facts)


def _haplotypes(explanation: Explanation, rows: tuple[int, ...]) -> Html:
    if not rows:
        return join("none")
    if explanation.cause == Cause.NO_READ:
        return join("every haplotype")
    shares = [elements.percent(1 - doubt) for doubt in explanation.doubt]
    chips = [
        elements.chip(
            tag("b", f"H{row + 1}"),
            shares[row],
            title=f"Haplotype {row + 1} is as shown in {shares[row]} of the draws",
        )
        for row in rows
    ]
    return tag("span", *chips, class_="chips")
