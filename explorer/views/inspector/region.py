"""With nothing selected: where the doubt is, as places to go to."""

from functools import partial

import numpy as np

from explorer.state.selection import Highlight
from explorer.state.store import WHOLE_REGION
from explorer.ui.markup import Html, join, tag
from explorer.views.causes import look_of
from explorer.views.inspector import elements, fit
from explorer.views.inspector.report import Report
from explorer.views.inspector.stretch import NO_DRAWS
from phapcompass.core.arrays import Int64s

PLACES_LISTED = 5

_HINTS = {
    "A break's mark": "why it breaks there",
    "A block": "its alternative phasings",
    "Two sites": "same haplotype?",
    "A read": "its name, strand and origin",
    "Drag the ruler": "alternatives for a range",
}


def describe_region(report: Report) -> Html:
    """How much is phased, why the rest is not, and what a click gives."""
    result, blocks = report.result, report.blocks
    locus = f"{result.sites.contig}:{report.span(0, len(result.sites) - 1)}"
    title = "Region" if report.store.title == WHOLE_REGION else report.store.title
    heading = tag("header", tag("h2", title), tag("span", locus, class_="locus"), class_="heading")
    least = f", at a confidence of {elements.percent(report.store.min_confidence)} or more."
    homozygous = np.count_nonzero(~report.summary.heterozygous)
    lead = tag(
        "p",
        tag("b", f"{blocks.sizes.sum():,} of {elements.count(len(result.sites), 'site')}"),
        f" phased in {elements.count(len(blocks), 'block')}",
        least if result.has_draws else f". {NO_DRAWS}",
        f" {homozygous:,} turned out homozygous." * bool(homozygous),
    )
    warning = Html("")
    if stuck := int((~blocks.converged).sum()):
        text = f" {elements.count(stuck, 'block')}, flagged in the Blocks tab. Try more draws."
        warning = tag("p", tag("b", "Not converged:"), text, class_="warning")
    hints = elements.section("Click to inspect", elements.facts(_HINTS))
    lists = _warnings(report), _breaks(report), _junctions(report), _dosages(report)
    return join(heading, lead, warning, *lists, hints)


def _listing(title: str, rows: list[list[object]], remark: str = "") -> Html:
    table = tag(
        "table", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows), class_="list"
    )
    if not rows and not remark:
        return Html("")
    return elements.section(title, table, elements.note(remark) if remark else "")


def _warnings(report: Report) -> Html:
    rows: list[list[object]] = []
    for warning, runs in report.summary.warnings.items():
        sizes = runs[:, 1] - runs[:, 0] + 1
        show = partial(_show_run, report, *runs[sizes.argmax()].tolist())
        link = report.actions.button(f"warning-{warning.value}", show, fit.warning_name(warning))
        meaning = tag("div", fit.MEANINGS[warning], class_="remedy")
        rows.append([join(link, meaning), elements.count(sizes.sum(), "site")])
    return _listing("Warnings", rows)


def _show_run(report: Report, first: int, last: int) -> None:
    report.store.zoom_to(first, last, 8)
    report.store.select_bases(*report.store.positions[[first, last]] + [0, 1])


def _breaks(report: Report) -> Html:
    breaks, summary = report.breaks, report.summary
    unphased = summary.heterozygous & (report.phasing.blocks < 0)
    # A site that is left out for another's doubt may have no cause of its own.
    unphased &= (summary.left_out_causes >= 0) | (not report.result.has_reads)
    groups = {
        "Why the blocks break": (breaks.sites[~breaks.between_loci], summary.break_causes),
        "Why sites are left unphased": (np.flatnonzero(unphased), summary.left_out_causes),
    }
    gaps = np.count_nonzero(breaks.between_loci)
    lead = "Only at" if gaps == len(breaks.sites) else "Not counted:"
    remarks = [f"{lead} {elements.count(gaps, 'gap')} between loci." * bool(gaps), ""]
    sections = []
    for index, (title, (sites, causes)) in enumerate(groups.items()):
        rows: list[list[object]] = []
        for cause in np.unique(causes[sites]).tolist():
            these, look = sites[causes[sites] == cause], look_of(report.result, cause)
            label = f"{('breaks', 'unphased sites')[index]} ({look.label})"
            show = partial(_highlight, report, these, label)
            link = report.actions.button(f"cause-{index}-{cause}", show, report.cause_name(cause))
            remedy = "" if index else tag("div", look.remedy, class_="remedy")
            rows.append([join(link, remedy), f"{len(these):,}"])
        sections.append(_listing(title, rows, remarks[index]))
    return join(*sections)


def _highlight(report: Report, sites: Int64s, label: str) -> None:
    report.store.highlight = Highlight(label, sites=sites)


def _junctions(report: Report) -> Html:
    confidence = report.result.confidence
    weak = np.flatnonzero((confidence.previous >= 0) & (confidence.junctions < 1))
    rows: list[list[object]] = [
        [
            report.junction_link(site, report.position(site)),
            report.cause_name(report.summary.causes[site]),
            elements.confidence(confidence.junctions[site]),
        ]
        for site in weak[np.argsort(confidence.junctions[weak], kind="stable")[:PLACES_LISTED]]
    ]
    return _listing("Least certain junctions", rows)


def _dosages(report: Report) -> Html:
    sites, shares = report.summary.notable_dosages, report.result.confidence.dosages
    weak = sites[shares[sites] < 1]
    rows: list[list[object]] = [
        [report.site_link(site), elements.confidence(shares[site])]
        for site in weak[np.argsort(shares[weak], kind="stable")[:PLACES_LISTED]]
    ]
    revised = np.count_nonzero(report.summary.revised)
    remark = f"{elements.count(revised, 'dosage')} revised against the calls." * bool(revised)
    return _listing("Least certain dosages" if rows else "Dosages", rows, remark)
