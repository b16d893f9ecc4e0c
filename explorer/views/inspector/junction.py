"""The report on a junction, which may be a break."""

import numpy as np

from explorer.state.places import explain_junction
from explorer.state.selection import Selection
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements, fit
from explorer.views.inspector.alternatives import local_alternatives
from explorer.views.inspector.phasings import same_haplotype
from explorer.views.inspector.report import Report
from explorer.views.inspector.site import genotype
from explorer.views.inspector.why import place_apart, place_line, why
from phapcompass.core.fragments import KNOWN_PHASE
from phapcompass.plots.deciding import deciding_pair
from phapcompass.plots.reads import read_index


def describe_junction(report: Report, selection: Selection) -> Html:
    """Whether a block ends there, why it is in doubt, and the phasings that it could have."""
    result, (left, right) = report.result, selection.sites
    width = report.distance(left, right)
    if result.has_reads:
        width += f", crossed by {elements.count(_crossing(report, left, right), 'read')}"
    facts: dict[str, object] = {"Break": _break(report, right), "Width": width}
    if not report.summary.heterozygous[right]:
        text = f" is {genotype(report, right)}. A homozygous site has no phase to break."
        return join(elements.facts(facts), tag("p", "Site ", report.site_link(right), text))
    if right in report.summary.locus_gaps:
        text = "The two sides are separate loci, too far apart for the reads. Each is phased alone."
        return join(elements.facts(facts), tag("p", text))

    explanation, lead = explain_junction(report.store, right), Html("")
    linked = result.has_draws and result.confidence.previous[right] >= 0
    if linked:
        share = elements.confidence(result.confidence.junctions[right])
        facts = {"Confidence": join(share, " of draws have no switch here"), **facts}
    if linked and right in report.breaks:
        place = place_apart(report, right)
        if (place.site, place.is_junction) != (right, True) and place.confidence < 1:
            lead = place_line(report, "The doubt lies at ", place)
    # The two neighbours may be the same either way; the deciding pair is what the doubt is about.
    pair = deciding_pair(result, right, at_junction=True)
    first, last = (left, right) if pair is None else pair.tolist()
    return join(
        elements.facts(facts),
        _reconcile(report, right, (first, last)) if linked and not lead else "",
        fit.warnings(report, np.array([left, right])) if explanation.cause is None else "",
        why(report, explanation, lead),
        local_alternatives(report, right, explanation) if linked else "",
        same_haplotype(report, first, last),
    )


def _crossing(report: Report, left: int, right: int) -> int:
    """How many reads show a site at or before `left`, and one at or after `right`."""
    if right == left + 1:
        return int(report.summary.crossing[right])
    fragments, across = report.result.fragments, read_index(report.result).reaching(left, right)
    return int(np.count_nonzero(fragments.origins[fragments.offsets[across]] & KNOWN_PHASE == 0))


def _reconcile(report: Report, site: int, pair: tuple[int, int]) -> Html:
    """Why a junction's confidence does not tell whether a block ends there, where that is so."""
    confidence, labels = report.result.confidence, report.phasing.blocks
    share = confidence.junctions[site]
    if site in report.breaks:
        if abs(confidence.strengths[site] - share) < 0.005:
            return Html("")
        return elements.note(
            "The confidence is of this junction alone. The link is that of the least sure pair of "
            "sites that joining the blocks would put together."
        )
    apart = [end for end in pair if labels[end] != labels[site]]
    if share >= np.float32(report.store.min_confidence) or labels[site] < 0 or not apart:
        return Html("")
    link = report.site_link(apart[0])
    return elements.note("The block stays sure by leaving out ", link, ", which is in doubt.")


def _break(report: Report, site: int) -> Html:
    result, around = report.result, report.block_around(site)
    if site not in report.breaks:
        if report.phasing.blocks[site] >= 0 and report.phasing.blocks[site] != site:
            return join("no: inside block ", report.block_link(site))
        return join("no") if around is None else join("no: ", _passes(report, around))
    text = join("yes, at any minimum confidence")
    if result.confidence.links[site] >= 0:
        link, least = result.confidence.strengths[site], report.store.min_confidence
        text = join("yes: its link is ", elements.confidence(link), f", under {least:.0%}")
    return text if around is None else join(text, tag("div", _passes(report, around)))


def _passes(report: Report, block: int) -> Html:
    return join("block ", report.block_link(block), " goes on past it")
