"""With nothing selected: where the doubt is, as places to go to."""

from functools import partial

import numpy as np

from explorer.state.selection import Highlight
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from phapcompass.core.arrays import Int64s
from phapcompass.uncertainty.causes import Cause

PLACES_LISTED = 6

_REMEDIES = {
    Cause.NO_READ: "longer reads would join them",
    Cause.FEW_READS: "more depth would help",
    Cause.CONFLICT: "check the mapping and the calls",
    Cause.IDENTICAL: "longer reads would help",
}
_HINTS = {
    "A break's mark": "why it breaks there",
    "A block": "its alternative phasings",
    "Two sites": "same haplotype?",
    "Drag the ruler": "alternatives for a range",
}


def describe_region(report: Report) -> Html:
    """How much is phased, why the rest is not, and what a click gives."""
    result, blocks = report.result, report.blocks
    locus = f"{result.sites.contig}:{report.span(0, len(result.sites) - 1)}"
    heading = tag(
        "header", tag("h2", "Region"), tag("span", locus, class_="locus"), class_="heading"
    )
    lead = tag(
        "p",
        tag("b", f"{blocks.sizes.sum():,} of {elements.count(len(result.sites), 'site')}"),
        f" phased in {elements.count(len(blocks), 'block')}, at a confidence of ",
        f"{elements.percent(report.store.min_confidence)} or more.",
    )
    warning = Html("")
    if stuck := int((~blocks.converged).sum()):
        text = f" {elements.count(stuck, 'block')}, flagged in the Blocks tab. Try more draws."
        warning = tag("p", tag("b", "Not converged:"), text, class_="warning")
    hints = elements.section("Click to inspect", elements.facts(_HINTS))
    return join(heading, lead, warning, _breaks(report), _least_certain(report), hints)


def _breaks(report: Report) -> Html:
    breaks, rows = report.breaks, []
    for cause in Cause:
        sites = breaks[report.store.causes[breaks] == cause]
        if len(sites):
            show = partial(_highlight, report, sites, cause)
            link = report.actions.button(f"cause-{cause.value}", show, elements.cause_name(cause))
            remedy = tag("div", _REMEDIES[cause], class_="remedy")
            rows.append(tag("tr", tag("td", link, remedy), tag("td", f"{len(sites):,}")))
    if not rows:
        return Html("")
    return elements.section("Why the blocks break", tag("table", *rows, class_="list"))


def _highlight(report: Report, sites: Int64s, cause: Cause) -> None:
    report.store.highlight = Highlight(f"breaks ({cause.label})", sites=sites)


def _least_certain(report: Report) -> Html:
    confidence = report.result.confidence
    weak = np.flatnonzero((confidence.previous >= 0) & (confidence.junctions < 1))
    rows = [
        tag(
            "tr",
            tag("td", report.junction_link(site, report.position(site))),
            tag("td", elements.cause_name(Cause(report.store.causes[site]))),
            tag("td", elements.confidence(confidence.junctions[site])),
        )
        for site in weak[np.argsort(confidence.junctions[weak], kind="stable")[:PLACES_LISTED]]
    ]
    if not rows:
        return Html("")
    return elements.section("Least certain junctions", tag("table", *rows, class_="list"))
