"""With nothing selected: where the doubt is, as places to go to."""

from functools import partial

import numpy as np

from explorer.state.selection import Highlight
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import parts
from explorer.views.inspector.page import Page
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


def summary(page: Page) -> Html:
    """How much is phased, why the rest is not, and what a click gives."""
    result, blocks = page.result, page.blocks
    locus = f"{result.sites.contig}:{page.span(0, len(result.sites) - 1)}"
    heading = tag(
        "header", tag("h2", "Region"), tag("span", locus, class_="locus"), class_="heading"
    )
    lead = tag(
        "p",
        tag("b", f"{blocks.sizes.sum():,} of {parts.count(len(result.sites), 'site')}"),
        f" phased in {parts.count(len(blocks), 'block')}, at a confidence of ",
        f"{parts.percent(page.store.min_confidence)} or more.",
    )
    warning = Html("")
    if stuck := int((~blocks.converged).sum()):
        text = f" {parts.count(stuck, 'block')}, flagged in the Blocks tab. Try more draws."
        warning = tag("p", tag("b", "Not converged:"), text, class_="warning")
    hints = parts.section("Click to inspect", parts.facts(_HINTS))
    return join(heading, lead, warning, _breaks(page), _least_certain(page), hints)


def _breaks(page: Page) -> Html:
    breaks, rows = page.breaks, []
    for cause in Cause:
        sites = breaks[page.store.causes[breaks] == cause]
        if len(sites):
            show = partial(_highlight, page, sites, cause)
            link = page.actions.button(f"cause-{cause.value}", show, parts.cause_name(cause))
            remedy = tag("div", _REMEDIES[cause], class_="remedy")
            rows.append(tag("tr", tag("td", link, remedy), tag("td", f"{len(sites):,}")))
    if not rows:
        return Html("")
    return parts.section("Why the blocks break", tag("table", *rows, class_="list"))


def _highlight(page: Page, sites: Int64s, cause: Cause) -> None:
    page.store.highlight = Highlight(f"breaks ({cause.label})", sites=sites)


def _least_certain(page: Page) -> Html:
    confidence = page.result.confidence
    weak = np.flatnonzero((confidence.previous >= 0) & (confidence.junctions < 1))
    rows = [
        tag(
            "tr",
            tag("td", page.junction_link(site, page.position(site))),
            tag("td", parts.cause_name(Cause(page.store.causes[site]))),
            tag("td", parts.confidence(confidence.junctions[site])),
        )
        for site in weak[np.argsort(confidence.junctions[weak], kind="stable")[:PLACES_LISTED]]
    ]
    if not rows:
        return Html("")
    return parts.section("Least certain junctions", tag("table", *rows, class_="list"))
