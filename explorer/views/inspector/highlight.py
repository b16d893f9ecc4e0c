"""What is highlighted: a read's name and alignments, or the most doubtful of some pairs."""

from functools import partial

import numpy as np

from explorer.state.selection import Highlight
from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from explorer.views.tracks.pairs import NUMBERED, select_pair
from phapcompass.core.errors import InputError

MAX_ALIGNMENTS = 6


def describe_highlight(report: Report, highlight: Highlight) -> Html:
    """A card that stays in sight at the foot of the inspector."""
    clear = partial(report.store.param.update, highlight=None)
    close = report.actions.button(
        "unhighlight", clear, "×", class_="close", aria_label="Clear the highlight"
    )
    title = tag("span", elements.swatch(theme.HIGHLIGHT), f"Highlighted: {highlight.label}")
    body = Html("")
    if len(highlight.pairs):
        body = _pairs(report, highlight)
    elif len(highlight.reads) == 1:
        body = _read(report, int(highlight.reads[0]))
    return tag("footer", tag("header", title, close), body, class_="highlighted")


def _pairs(report: Report, highlight: Highlight) -> Html:
    pairs, selection = highlight.pairs[:NUMBERED], report.store.selection
    shares = report.analysis.pair_confidence(pairs[:, 0], pairs[:, 1])
    rows = []
    for rank, (left, right) in enumerate(pairs.tolist()):
        select = partial(select_pair, report.store, rank)
        cells = [
            rank + 1,
            report.actions.button(f"pair-{left}-{right}", select, report.span(left, right)),
            f"{highlight.distances[rank]:.2f}" if len(highlight.distances) else "",
            "no link" if np.isnan(shares[rank]) else elements.confidence(shares[rank]),
        ]
        chosen = selection is not None and selection.sites == (left, right)
        rows.append(tag("tr", *(tag("td", c) for c in cells), class_="chosen" if chosen else ""))
    names = "", "Most doubtful first", "Hamming" * bool(len(highlight.distances)), "Confidence"
    head = tag("tr", *(tag("th", name) for name in names))
    return tag("div", tag("table", head, *rows, class_="list pairs"), class_="pair-list")


def _read(report: Report, read: int) -> Html:
    facts: dict[str, object] = {}
    try:
        found = report.analysis.alignments(read)
        remark = "Its name was not found: a fragment file gives none." * (not found)
    except InputError as error:
        found, remark = [], str(error)
    if found:
        lines = [
            tag(
                "div",
                f"Mate {one.mate}: " * bool(one.mate) + "Supplementary: " * one.supplementary,
                f"{one.start + 1:,}–{one.end:,}, ",
                f"{'reverse' if one.reverse else 'forward'} strand, ",
                f"mapping quality {one.mapq}",
            )
            for one in found[:MAX_ALIGNMENTS]
        ]
        more = f"and {len(found) - len(lines):,} more" * (len(found) > len(lines))
        facts = {"Name": tag("b", found[0].name), "Aligned": join(*lines, more)}
    facts["From"] = _origin(report, read)
    return join(elements.facts(facts), elements.note(remark) if remark else "")


def _origin(report: Report, read: int) -> Html:
    fragment = report.result.fragments.take(np.array([read]))
    assigned = report.analysis.assign(fragment, report.phasing)
    shares = {f"H{row + 1}": share for row, share in enumerate(assigned.probabilities[0])}
    shares["extra"] = 1 - assigned.probabilities.sum()
    if assigned.blocks[0] < 0 and not assigned.extra[0]:
        return join("any haplotype: none of its sites is phased")
    chips = [
        elements.chip(tag("b", name), elements.percent(share))
        for name, share in sorted(shares.items(), key=lambda item: -item[1])
        if share >= 0.01
    ]
    return tag("span", *chips, class_="chips")
