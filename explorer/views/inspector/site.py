"""The report on a site."""

import numpy as np

from explorer.state.selection import Selection
from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements, fit
from explorer.views.inspector.alternatives import local_alternatives
from explorer.views.inspector.report import Report
from explorer.views.inspector.why import place_apart, place_line, why, why_warned
from phapcompass.core.arrays import Int8s
from phapcompass.core.fragments import KNOWN_PHASE
from phapcompass.plots.alleles import missing_cells


def describe_site(report: Report, selection: Selection) -> Html:
    """Its alleles, the confidence in its dosage and in its phase, and why either is low."""
    result, site = report.result, selection.first
    sites, confidence = np.array([site]), result.confidence
    connected = result.posterior.best.blocks[site] >= 0
    explanation, lead = report.analysis.explain_site(site), Html("")
    spanning = explanation.spanning
    left_out = connected and report.phasing.blocks[site] < 0
    # The first site of a component is left out by what keeps the second from it.
    is_first = left_out and confidence.previous[site] < 0
    later = int(np.argmax(confidence.previous == site)) if is_first else site
    if left_out and not explanation.doubt.any() and 0 < confidence.strengths[later] < 1:
        explanation = report.analysis.explain_break(later)
        lead = place_line(report, "Left out for the doubt at ", place_apart(report, later))
    facts: dict[str, object] = {
        "Alleles": _alleles(report, site),
        "Genotype": genotype(report, site),
    }
    if result.has_draws:
        dosage = elements.confidence(confidence.dosages[site])
        facts["Dosage"] = join(dosage, " of draws have this genotype")
    if result.has_draws and connected:
        phase = elements.confidence(confidence.sites[site])
        facts["Phase"] = join(phase, " also place its alleles as shown")
    facts["Block"] = _block(report, site)
    if result.has_reads:
        facts["Depth"] = elements.count(report.summary.depths[site], "read")
        if 0 < spanning < report.summary.depths[site]:
            facts["Depth"] = f"{facts['Depth']}; {spanning:,} reach another site too"
    doubtful = connected and explanation.doubt.any()
    is_sure = result.has_draws and explanation.cause is None and not explanation.doubt.any()
    warned = result.posterior.diagnostics.warnings[site]
    doubt = Html("") if is_sure and warned else why(report, explanation, lead)
    return join(
        elements.facts(facts | fit.read_shares(report, sites)),
        why_warned(report, sites, doubt, None if lead else explanation.cause),
        local_alternatives(report, site, explanation) if doubtful else "",
        elements.note("Click a second site to see whether their alleles share a haplotype."),
    )


def genotype(report: Report, site: int) -> str:
    """The best phasing's, and the call if that is another."""
    result = report.result
    text = _spell(result.posterior.best.haplotypes[site])
    if not result.sites.called[site]:
        return text + " (estimated from the reads)" * result.has_draws
    if report.summary.revised[site]:
        return f"{text} (revised from {_spell(report.summary.calls[site])})"
    return text


def _spell(column: Int8s) -> str:
    return "/".join("." if allele < 0 else str(allele) for allele in sorted(column.tolist()))


def _block(report: Report, site: int) -> Html:
    if report.phasing.blocks[site] >= 0:
        return report.block_link(site)
    state = "unphased" if report.summary.heterozygous[site] else "homozygous"
    if (around := report.block_around(site)) is None:
        return join(state)
    return join(state, "; ", report.block_link(around), " passes over it")


def _alleles(report: Report, site: int) -> Html:
    """A line an allele: its bases, the haplotypes that carry it and the reads that show it."""
    result = report.result
    column, fragments = result.posterior.best.haplotypes[site], result.fragments
    entries = np.flatnonzero(fragments.sites == site)
    seen = fragments.alleles[entries[fragments.origins[entries] & KNOWN_PHASE == 0]]
    [missing] = missing_cells(result.posterior.diagnostics, np.array([site]))
    lines = []
    for allele, bases in enumerate(result.sites.alleles[site].split(",")):
        rows = np.flatnonzero((column == allele) & ~missing & (report.phasing.blocks[site] >= 0))
        carriers = [f"H{row + 1}" for row in rows]
        carriers += ["extra"] * int(result.posterior.diagnostics.extra[site] == allele)
        where = f" on {' '.join(carriers)}" * bool(carriers)
        if carriers == ["extra"] and allele in column:  # the site is in no block
            where = ", also on extra"
        reads = f" · {elements.count(int((seen == allele).sum()), 'read')}" * result.has_reads
        name = tag("b", elements.shorten(bases, 60), title=bases[:1000])
        lines.append(tag("div", elements.swatch(theme.allele_colours(allele)), name, where + reads))
    return join(*lines)
