"""One report for each kind of selection."""

from collections.abc import Callable

import numpy as np

from explorer.state.selection import Kind, Selection
from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.junction import describe_junction
from explorer.views.inspector.phasings import same_haplotype, triple_phasings
from explorer.views.inspector.report import Report
from explorer.views.inspector.site import describe_site
from explorer.views.inspector.stretch import describe_block, describe_range
from explorer.views.inspector.why import weakest_place, why_weakest


def describe_selection(report: Report, selection: Selection) -> Html:
    """A heading, and all that is known about the selection."""
    title, write = _REPORTS[selection.kind]
    if selection.is_stretch or selection.kind == "junction":
        where = report.span(selection.first, selection.last)
    else:
        where = ", ".join(map(report.position, selection.sites))
    close = report.actions.button(
        "clear", report.store.clear, "×", class_="close", aria_label="Clear the selection"
    )
    locus = tag("span", f"{report.result.sites.contig}:{where}", class_="locus")
    heading = tag("header", tag("h2", title), locus, close, class_="heading")
    return join(heading, _convergence(report, selection), write(report, selection))


def _convergence(report: Report, selection: Selection) -> Html:
    if report.result.posterior.converged[selection.first : selection.last + 1].all():
        return Html("")
    text = " Two independent chains disagree here, so these figures are rough. Try more draws."
    return tag("p", tag("b", "Not converged."), text, class_="warning")


def _pair(report: Report, selection: Selection) -> Html:
    left, right = selection.sites
    share = report.analysis.pair_confidence(np.array([left]), np.array([right]))[0]
    facts: dict[str, object] = {
        "Sites": join(report.site_link(left), " and ", report.site_link(right)),
        "Apart": f"{report.distance(left, right)}, {elements.count(right - left, 'SNP')}",
    }
    one, other = report.phasing.blocks[[left, right]]
    facts["Block"] = report.block_link(left) if one == other >= 0 else "not in one block"
    if report.result.has_draws and not np.isnan(share):
        facts["Confidence"] = elements.confidence(share)
    cause = Html("")
    if share < np.float32(theme.CONFIDENCE_STEPS[-1]):
        cause = why_weakest(report, weakest_place(report, report.component(left, left, right)))
    return join(elements.facts(facts), same_haplotype(report, left, right), cause)


def _triple(report: Report, selection: Selection) -> Html:
    first, second, third = map(report.site_link, selection.sites)
    sites = elements.facts({"Sites": join(first, ", ", second, " and ", third)})
    return join(sites, triple_phasings(report, selection.sites))


_REPORTS: dict[Kind, tuple[str, Callable[[Report, Selection], Html]]] = {
    "site": ("Site", describe_site),
    "junction": ("Junction", describe_junction),
    "pair": ("Pair", _pair),
    "triple": ("Edge", _triple),
    "block": ("Block", describe_block),
    "range": ("Range", describe_range),
}
