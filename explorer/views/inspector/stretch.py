"""The reports on a block and on a range."""

import numpy as np

from explorer.state.selection import Selection
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements, fit
from explorer.views.inspector.alternatives import alternatives
from explorer.views.inspector.report import Report
from explorer.views.inspector.why import place_apart, weakest_place, why_warned, why_weakest
from phapcompass.core.arrays import Int64s

NO_DRAWS = "This file is shown as it is. Its confidence has not been measured."


def describe_block(report: Report, selection: Selection) -> Html:
    """Its size, how sure its phase and its dosages are, what it leaves out and why it ends."""
    blocks, result, (first, last) = report.blocks, report.result, selection.sites
    index, span = report.block_of(first), np.arange(first, last + 1)
    members = span[report.phasing.blocks[span] == first]
    length = blocks.ends[index] - blocks.starts[index]
    facts: dict[str, object] = {"Size": f"{len(members):,} sites, {length:,} bp"}
    if result.has_draws:
        whole = elements.percent(report.analysis.whole_blocks(report.phasing, blocks)[index])
        facts["Weakest link"] = elements.confidence(blocks.weakest[index])
        facts["Whole block"] = f"{whole} of draws agree on all of it"
    facts |= fit.dosages(report, members, report.breaks.revised[index])
    facts |= fit.read_shares(report, members)
    if passed := _passed_over(report, span):
        facts["Passes over"] = passed
    if (around := report.block_around(first)) is not None:
        facts["Overlaps"] = join(report.block_link(around), ", whose rows are not these")
    facts["Starts at"] = report.break_link(report.breaks.opening[index])
    outer = report.block_around(last)
    if outer is None or blocks.sizes[report.block_of(outer)] < len(members):
        later = report.breaks.sites[report.breaks.sites > last]
        facts["Ends at"] = report.break_link(later[0] if len(later) else -1)
    return join(elements.facts(facts), fit.warnings(report, span), _doubt_in_block(report, members))


def _passed_over(report: Report, span: Int64s) -> str:
    labels = report.phasing.blocks[span][report.summary.heterozygous[span]]
    unphased, others = np.count_nonzero(labels < 0), labels[(labels >= 0) & (labels != span[0])]
    parts = [elements.count(unphased, "unphased site")] * bool(unphased)
    if len(others):
        blocks = elements.count(len(np.unique(others)), "other block")
        parts.append(f"{elements.count(len(others), 'site')} of {blocks}")
    if homozygous := np.count_nonzero(~report.summary.heterozygous[span]):
        parts.append(f"{homozygous:,} that turned out homozygous")
    return "; ".join(parts)


def _doubt_in_block(report: Report, members: Int64s) -> Html:
    if not report.result.has_draws:
        return elements.note(NO_DRAWS)
    strengths = report.result.confidence.strengths[members[1:]]
    site = int(members[1:][strengths.argmin()])
    why = why_weakest(report, place_apart(report, site)) if strengths.min() < 1 else ""
    return join(why, alternatives(report, members, site))


def describe_range(report: Report, selection: Selection) -> Html:
    """What is phased in it, and the doubt in its largest group of connected sites."""
    first, last = selection.sites
    span, labels = np.arange(first, last + 1), report.phasing.blocks[first : last + 1]
    blocks = elements.count(len(np.unique(labels[labels >= 0])), "block")
    if homozygous := np.count_nonzero(~report.summary.heterozygous[span]):
        blocks += f"; {homozygous:,} turned out homozygous"
    facts: dict[str, object] = {
        "Size": f"{elements.count(len(span), 'site')}, {report.distance(first, last)}",
        "Phased": f"{(labels >= 0).sum():,} in {blocks}",
        **fit.dosages(report, span, int(report.summary.revised[span].sum())),
    }
    sites = report.analysis.largest_component(first, last)
    if len(sites) > 1:
        facts |= fit.read_shares(report, sites)
    lead, warnings = elements.facts(facts), fit.warnings(report, span)
    if not report.result.has_draws:
        return join(lead, warnings, elements.note(NO_DRAWS))
    if len(sites) < 2:
        return join(lead, warnings, tag("p", "No reads connect two of these sites."))
    if len(sites) < np.count_nonzero(report.summary.heterozygous[span]):
        text = f"Reads do not connect them all. Below: the largest group, {len(sites):,} sites."
        lead = join(lead, elements.note(text))
    place = weakest_place(report, sites)
    why = why_warned(report, span, why_weakest(report, place))
    return join(lead, why, alternatives(report, sites, place.site))
