"""One report for each kind of selection."""

from collections.abc import Callable

import numpy as np

from explorer.state.selection import Kind, Selection
from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import parts
from explorer.views.inspector.alternatives import alternatives
from explorer.views.inspector.page import Page
from explorer.views.inspector.phasings import same_haplotype, triple_phasings
from explorer.views.inspector.why import weakest_place, why, why_weakest
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.graphs import window_fragments
from phapcompass.core.switches import HORIZON
from phapcompass.uncertainty.causes import Explanation, explain, explain_site
from phapcompass.uncertainty.pairs import pair_confidence
from phapcompass.uncertainty.similarity import main_block

FLANK = 3  # sites on each side of a place that its alternatives take in


def report(page: Page, selection: Selection) -> Html:
    """A heading, and all that is known about the selection."""
    title, write = _REPORTS[selection.kind]
    if selection.is_stretch or selection.kind == "junction":
        where = page.span(selection.first, selection.last)
    else:
        where = ", ".join(map(page.position, selection.sites))
    close = page.actions.button(
        "clear", page.store.clear, "×", class_="close", aria_label="Clear the selection"
    )
    locus = tag("span", f"{page.result.sites.contig}:{where}", class_="locus")
    heading = tag("header", tag("h2", title), locus, close, class_="heading")
    return join(heading, _convergence(page, selection), write(page, selection))


def _convergence(page: Page, selection: Selection) -> Html:
    if page.result.posterior.converged[selection.first : selection.last + 1].all():
        return Html("")
    text = " Two independent chains disagree here, so these figures are rough. Try more draws."
    return tag("p", tag("b", "Not converged."), text, class_="warning")


def _site(page: Page, selection: Selection) -> Html:
    result, site = page.result, selection.first
    column, called = result.posterior.best.haplotypes[site], result.sites.genotypes[site]
    genotype = _genotype(column)
    if not result.sites.called[site]:
        genotype += " (estimated from the reads)"
    elif genotype != _genotype(called):
        genotype += f" (revised from {_genotype(called)})"
    entries: dict[str, object] = {"Alleles": _alleles(page, site), "Genotype": genotype}
    if result.posterior.best.blocks[site] >= 0:
        entries["Confidence"] = parts.confidence(result.confidence.sites[site])
    entries["Block"] = page.block_link(site)
    explanation = explain_site(result, site)
    return join(
        parts.facts(entries),
        why(explanation),
        _local_alternatives(page, site, explanation) if explanation.cause else "",
        parts.note("Click a second site to see whether their alleles share a haplotype."),
    )


def _genotype(column: Int8s) -> str:
    return "/".join(map(str, sorted(column.tolist())))


def _alleles(page: Page, site: int) -> Html:
    """A line an allele: its bases, the haplotypes that carry it and the reads that show it."""
    result = page.result
    names, column = result.sites.alleles[site], result.posterior.best.haplotypes[site]
    seen = window_fragments(result.fragments, site, site).alleles
    lines = []
    for allele in range(result.sites.allele_counts[site]):
        carriers = " ".join(f"H{row + 1}" for row in np.flatnonzero(column == allele))
        where = f" on {carriers}" if carriers and page.phasing.blocks[site] >= 0 else ""
        reads = parts.count(int((seen == allele).sum()), "read")
        name = tag("b", parts.allele_name(names, allele))
        lines.append(
            tag("div", parts.swatch(theme.allele_colours(allele)), name, f"{where} · {reads}")
        )
    return join(*lines)


def _local_alternatives(page: Page, site: int, explanation: Explanation) -> Html:
    """Of few sites, so that doubt elsewhere does not split the draws further."""
    around = page.component(site, site - HORIZON, site + HORIZON)
    middle = np.searchsorted(around, site)
    near = around[max(middle - FLANK, 0) : middle + FLANK]
    return alternatives(page, np.union1d(near, explanation.anchors), site)


def _junction(page: Page, selection: Selection) -> Html:
    result, (left, right) = page.result, selection.sites
    explanation, share = explain(result, right), result.confidence.junctions[right]
    linked = result.confidence.previous[right] >= 0
    anchors = explanation.anchors
    kept = linked and share >= page.store.min_confidence
    threshold = parts.percent(page.store.min_confidence)
    state = f" · {'kept: at least' if kept else 'cut: under'} {threshold}"
    entries = {
        "Confidence": join(parts.confidence(share), state) if linked else "none: always a break",
        "Width": f"{_distance(page, left, right)}, crossed by "
        + parts.count(explanation.spanning, "read"),
    }
    return join(
        parts.facts(entries),
        why(explanation),
        _local_alternatives(page, right, explanation) if linked else "",
        # The two neighbours may be the same either way; the anchors are what the doubt is about.
        same_haplotype(page, *(anchors if anchors[0] < anchors[1] else (left, right))),
    )


def _distance(page: Page, left: int, right: int) -> str:
    return f"{page.store.positions[right] - page.store.positions[left]:,} bp"


def _pair(page: Page, selection: Selection) -> Html:
    left, right = selection.sites
    share = pair_confidence(page.result.posterior, np.array([left]), np.array([right]))[0]
    entries = {
        "Sites": join(page.site_link(left), " and ", page.site_link(right)),
        "Apart": f"{_distance(page, left, right)}, {parts.count(right - left, 'SNP')}",
        "Confidence": "no reads connect them" if np.isnan(share) else parts.confidence(share),
    }
    cause = Html("")
    if share < np.float32(theme.CONFIDENCE_STEPS[-1]):
        cause = why_weakest(page, weakest_place(page, page.component(left, left, right)))
    return join(parts.facts(entries), same_haplotype(page, left, right), cause)


def _triple(page: Page, selection: Selection) -> Html:
    first, second, third = map(page.site_link, selection.sites)
    sites = parts.facts({"Sites": join(first, ", ", second, " and ", third)})
    return join(sites, triple_phasings(page, selection.sites))


def _block(page: Page, selection: Selection) -> Html:
    blocks, (first, last) = page.blocks, selection.sites
    index = np.searchsorted(blocks.first, first)
    length = blocks.ends[index] - blocks.starts[index]
    entries = {
        "Size": f"{blocks.sizes[index]:,} sites, {length:,} bp",
        "Weakest place": parts.confidence(blocks.weakest[index]),
        "Whole block": f"{parts.percent(blocks.confidence[index])} of draws agree on all of it",
        "Starts at": page.cause_link(page.break_before(first)),
        "Ends at": page.cause_link(page.break_after(last)),
    }
    return join(parts.facts(entries), _stretch(page, np.flatnonzero(page.phasing.blocks == first)))


def _range(page: Page, selection: Selection) -> Html:
    first, last = selection.sites
    labels = page.phasing.blocks[first : last + 1]
    entries = {
        "Size": f"{parts.count(len(labels), 'site')}, {_distance(page, first, last)}",
        "Phased": f"{(labels >= 0).sum():,} in "
        + parts.count(len(np.unique(labels[labels >= 0])), "block"),
    }
    sites = main_block(page.result.posterior.best, first, last)
    if len(sites) < 2:
        return join(parts.facts(entries), tag("p", "No reads connect two of these sites."))
    remark = Html("")
    if len(sites) < len(labels):
        remark = parts.note(
            f"Reads do not connect them all. Below: the largest group, {len(sites):,} sites."
        )
    return join(parts.facts(entries), remark, _stretch(page, sites))


def _stretch(page: Page, sites: Int64s) -> Html:
    place = weakest_place(page, sites)
    return join(why_weakest(page, place), alternatives(page, sites, place.site))


_REPORTS: dict[Kind, tuple[str, Callable[[Page, Selection], Html]]] = {
    "site": ("Site", _site),
    "junction": ("Junction", _junction),
    "pair": ("Pair", _pair),
    "triple": ("Edge", _triple),
    "block": ("Block", _block),
    "range": ("Range", _range),
}
