"""One report for each kind of selection."""

from collections.abc import Callable

import numpy as np

from explorer.state.selection import Kind, Selection
from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.alternatives import alternatives
from explorer.views.inspector.phasings import same_haplotype, triple_phasings
from explorer.views.inspector.report import Report
from explorer.views.inspector.why import weakest_place, why, why_weakest
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.graphs import window_fragments
from phapcompass.core.switches import HORIZON
from phapcompass.uncertainty.causes import Explanation, explain, explain_site
from phapcompass.uncertainty.pairs import pair_confidence
from phapcompass.uncertainty.similarity import main_block

FLANK = 3  # sites on each side of a place that its alternatives take in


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


def _site(report: Report, selection: Selection) -> Html:
    result, site = report.result, selection.first
    column, called = result.posterior.best.haplotypes[site], result.sites.genotypes[site]
    genotype = _genotype(column)
    if not result.sites.called[site]:
        genotype += " (estimated from the reads)"
    elif genotype != _genotype(called):
        genotype += f" (revised from {_genotype(called)})"
    entries: dict[str, object] = {"Alleles": _alleles(report, site), "Genotype": genotype}
    if result.posterior.best.blocks[site] >= 0:
        entries["Confidence"] = elements.confidence(result.confidence.sites[site])
    entries["Block"] = report.block_link(site)
    explanation = explain_site(result, site)
    return join(
        elements.facts(entries),
        why(explanation),
        _local_alternatives(report, site, explanation) if explanation.cause else "",
        elements.note("Click a second site to see whether their alleles share a haplotype."),
    )


def _genotype(column: Int8s) -> str:
    return "/".join(map(str, sorted(column.tolist())))


def _alleles(report: Report, site: int) -> Html:
    """A line an allele: its bases, the haplotypes that carry it and the reads that show it."""
    result = report.result
    names, column = result.sites.alleles[site], result.posterior.best.haplotypes[site]
    seen = window_fragments(result.fragments, site, site).alleles
    lines = []
    for allele in range(result.sites.allele_counts[site]):
        carriers = " ".join(f"H{row + 1}" for row in np.flatnonzero(column == allele))
        where = f" on {carriers}" if carriers and report.phasing.blocks[site] >= 0 else ""
        reads = elements.count(int((seen == allele).sum()), "read")
        name = tag("b", elements.allele_name(names, allele))
        lines.append(
            tag("div", elements.swatch(theme.allele_colours(allele)), name, f"{where} · {reads}")
        )
    return join(*lines)


def _local_alternatives(report: Report, site: int, explanation: Explanation) -> Html:
    """Of few sites, so that doubt elsewhere does not split the draws further."""
    around = report.component(site, site - HORIZON, site + HORIZON)
    middle = np.searchsorted(around, site)
    near = around[max(middle - FLANK, 0) : middle + FLANK]
    return alternatives(report, np.union1d(near, explanation.anchors), site)


def _junction(report: Report, selection: Selection) -> Html:
    result, (left, right) = report.result, selection.sites
    explanation, share = explain(result, right), result.confidence.junctions[right]
    linked = result.confidence.previous[right] >= 0
    anchors = explanation.anchors
    kept = linked and share >= report.store.min_confidence
    threshold = elements.percent(report.store.min_confidence)
    state = f" · {'kept: at least' if kept else 'cut: under'} {threshold}"
    entries = {
        "Confidence": join(elements.confidence(share), state) if linked else "none: always a break",
        "Width": f"{_distance(report, left, right)}, crossed by "
        + elements.count(explanation.spanning, "read"),
    }
    return join(
        elements.facts(entries),
        why(explanation),
        _local_alternatives(report, right, explanation) if linked else "",
        # The two neighbours may be the same either way; the anchors are what the doubt is about.
        same_haplotype(report, *(anchors if anchors[0] < anchors[1] else (left, right))),
    )


def _distance(report: Report, left: int, right: int) -> str:
    return f"{report.store.positions[right] - report.store.positions[left]:,} bp"


def _pair(report: Report, selection: Selection) -> Html:
    left, right = selection.sites
    share = pair_confidence(report.result.posterior, np.array([left]), np.array([right]))[0]
    entries = {
        "Sites": join(report.site_link(left), " and ", report.site_link(right)),
        "Apart": f"{_distance(report, left, right)}, {elements.count(right - left, 'SNP')}",
        "Confidence": "no reads connect them" if np.isnan(share) else elements.confidence(share),
    }
    cause = Html("")
    if share < np.float32(theme.CONFIDENCE_STEPS[-1]):
        cause = why_weakest(report, weakest_place(report, report.component(left, left, right)))
    return join(elements.facts(entries), same_haplotype(report, left, right), cause)


def _triple(report: Report, selection: Selection) -> Html:
    first, second, third = map(report.site_link, selection.sites)
    sites = elements.facts({"Sites": join(first, ", ", second, " and ", third)})
    return join(sites, triple_phasings(report, selection.sites))


def _block(report: Report, selection: Selection) -> Html:
    blocks, (first, last) = report.blocks, selection.sites
    index = np.searchsorted(blocks.first, first)
    length = blocks.ends[index] - blocks.starts[index]
    entries = {
        "Size": f"{blocks.sizes[index]:,} sites, {length:,} bp",
        "Weakest place": elements.confidence(blocks.weakest[index]),
        "Whole block": f"{elements.percent(blocks.confidence[index])} of draws agree on all of it",
        "Starts at": report.cause_link(report.break_before(first)),
        "Ends at": report.cause_link(report.break_after(last)),
    }
    return join(
        elements.facts(entries), _stretch(report, np.flatnonzero(report.phasing.blocks == first))
    )


def _range(report: Report, selection: Selection) -> Html:
    first, last = selection.sites
    labels = report.phasing.blocks[first : last + 1]
    entries = {
        "Size": f"{elements.count(len(labels), 'site')}, {_distance(report, first, last)}",
        "Phased": f"{(labels >= 0).sum():,} in "
        + elements.count(len(np.unique(labels[labels >= 0])), "block"),
    }
    sites = main_block(report.result.posterior.best, first, last)
    if len(sites) < 2:
        return join(elements.facts(entries), tag("p", "No reads connect two of these sites."))
    remark = Html("")
    if len(sites) < len(labels):
        remark = elements.note(
            f"Reads do not connect them all. Below: the largest group, {len(sites):,} sites."
        )
    return join(elements.facts(entries), remark, _stretch(report, sites))


def _stretch(report: Report, sites: Int64s) -> Html:
    place = weakest_place(report, sites)
    return join(why_weakest(report, place), alternatives(report, sites, place.site))


_REPORTS: dict[Kind, tuple[str, Callable[[Report, Selection], Html]]] = {
    "site": ("Site", _site),
    "junction": ("Junction", _junction),
    "pair": ("Pair", _pair),
    "triple": ("Edge", _triple),
    "block": ("Block", _block),
    "range": ("Range", _range),
}
