"""The marks and words with which a plot shows the deciding pairs of uncertain places."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots.colours import confidence_colours
from phapcompass.plots.deciding import (
    between_loci,
    deciding_pair,
    junction_pairs,
    uncertain_junctions,
)
from phapcompass.plots.drawing import Scale, Targets, counted, kept_inside
from phapcompass.plots.focus import Focus
from phapcompass.plots.layers import Columns, Lines, by_colour
from phapcompass.plots.reads import reads_covering
from phapcompass.uncertainty.pairs import pair_confidence

LABEL_ROOM = 13  # pixels under the middle of a label that its line leaves free


class Doubts(NamedTuple):
    """N uncertain places, the most doubtful last, so that it is drawn on top.

    Attributes:
        places: (N,) the site on the right of each junction, or the selected site.
        pairs: (N, 2) the deciding pairs.
        confidence: (N,) of each pair; NaN where no reads connect it.
        reads: (N,) how many reads cover both of its sites.
        explains_selection: whether the last one is the selected place.
        total: how many uncertain junctions are in view.
    """

    places: Int64s
    pairs: Int64s
    confidence: Floats
    reads: Int64s
    explains_selection: bool
    total: int


def find_doubts(focus: Focus, most: int, xs: Floats | None = None) -> Doubts:
    """Up to `most` weak junctions in view, and then the selected place if it is in doubt.

    Of more, each of `most` equal stretches of `xs` (or of the sites) gives its weakest.
    """
    result, (start, stop) = focus.result, focus.bounds
    weak = uncertain_junctions(result, focus.min_confidence)
    weak = weak[(weak > start) & (weak < stop)]
    weak = weak[~between_loci(result, weak)]
    # A gap ranks last, since with short reads there may be very many.
    ranks = np.where(result.confidence.previous[weak] < 0, 1, result.confidence.junctions[weak])
    places = weak[np.argsort(ranks, kind="stable")]
    if len(places) > most:
        along = places if xs is None else xs[places]
        stretches = (along - along.min()) * most // (np.ptp(along) + 1)
        places = places[np.sort(np.unique(stretches, return_index=True)[1])]
    places = places[::-1]
    chosen = selected_place_pair(focus)
    if chosen is not None and focus.kind == "junction":
        places = places[places != focus.selected[-1]]
    pairs = junction_pairs(result, places)
    if chosen is not None:
        places, pairs = np.append(places, focus.selected[-1]), np.vstack([pairs, chosen])
    confidence = pair_confidence(result.posterior, *pairs.T).astype(float)
    reads = reads_covering(result, pairs)
    return Doubts(places, pairs, confidence, reads, chosen is not None, len(weak))


def selected_place_pair(focus: Focus) -> Int64s | None:
    """(2,) the deciding pair of the selected junction or site; None if no draw doubts it."""
    start, stop = focus.bounds
    if focus.kind not in ("junction", "site"):
        return None
    if focus.selected[-1] < start or focus.selected[0] >= stop:
        return None
    return deciding_pair(focus.result, focus.selected[-1], focus.kind == "junction")


def describe(focus: Focus, doubts: Doubts, index: int) -> str:
    """One place's deciding pair, in a sentence."""
    names, share = focus.name(*doubts.pairs[index]), doubts.confidence[index]
    if np.isnan(share):
        if not focus.result.has_reads or doubts.reads[index]:
            return f"Missing link: {names} are not phased together."
        return f"Missing link: no read joins {names}."
    text = f"Deciding pair: {names}, phased as shown in {share:.0%} of the draws"
    if not focus.result.has_reads:
        return f"{text}."
    reads = int(doubts.reads[index])
    covering = f"{counted(reads, 'read')} cover{'s' * (reads == 1)}" if reads else "no read covers"
    return f"{text}; {covering} both."


def short_label(doubts: Doubts, index: int) -> str:
    """What is written at one place's deciding pair."""
    share = doubts.confidence[index]
    return "missing link" if np.isnan(share) else f"deciding pair: {share:.0%}"


def finding(focus: Focus, doubts: Doubts) -> str:
    """Why the selected place is in doubt, or why a site that stands out has no deciding pair."""
    if doubts.explains_selection:
        return describe(focus, doubts, -1)
    if focus.kind != "site" or focus.selected[0] not in focus.sites:
        return ""
    site = focus.selected[0]
    words = ", ".join(SiteWarning(int(focus.result.posterior.diagnostics.warnings[site])).words)
    warned = f" It has a warning: {words}." if words else ""
    if not focus.heterozygous[site]:
        return f"{focus.name(site)} is homozygous as shown, so it is in no pair.{warned}"
    if words and focus.result.has_draws:
        return f"No draw doubts the phase of {focus.name(site)}.{warned}"
    return ""


def callout(
    focus: Focus, doubts: Doubts, at: tuple[float, float], top: float, scale: Scale
) -> tuple[list[Lines], list[Columns]]:
    """A label at the height `top` for the selected place's deciding pair, and a line up to it."""
    text, (x, y) = short_label(doubts, -1), at
    label = {"x": kept_inside(x, text, scale, focus.size[0]), "y": top, "text": text}
    leader = Lines([x, x], [y, max(top - LABEL_ROOM * top / focus.size[1], y)], focus.theme.ink)
    return [leader], [{**label, "colour": focus.theme.ink}]


def tally(focus: Focus, doubts: Doubts, marks: str) -> str:
    """The end of a caption, which says what the marks of the uncertain places are."""
    noun, count = "weak junction" if focus.result.has_draws else "break", len(doubts.places)
    if count < doubts.total:
        return f" {marks}: {count} of {counted(doubts.total, noun)}."
    return f" {marks}: {counted(doubts.total, noun)}." if doubts.total else ""


def paints(focus: Focus, doubts: Doubts) -> NDArray[np.str_]:
    """(N,) each deciding pair's colour. A missing link is grey until it is selected."""
    grey = np.isnan(doubts.confidence)
    grey[len(grey) - doubts.explains_selection :] = False
    colours = confidence_colours(np.nan_to_num(doubts.confidence))
    return np.where(grey | (not focus.result.has_draws), focus.theme.muted, colours)


def marks(focus: Focus, doubts: Doubts) -> Columns:
    """A point for each deciding pair, but for its place. It is hollow if no read covers both."""
    edges, count = paints(focus, doubts), len(doubts.places)
    return {
        "colour": np.where(doubts.reads > 0, edges, focus.theme.background),
        "edge": edges,
        "tip": [describe(focus, doubts, index) for index in range(count)],
        "role": ["doubt"] * (count - doubts.explains_selection)
        + ["deciding"] * doubts.explains_selection,
        "site0": doubts.pairs[:, 0],
        "site1": doubts.pairs[:, 1],
    }


def site_marks(
    focus: Focus, doubts: Doubts, deciding_x: Floats, selected: Int64s, selected_x: Floats
) -> list[Columns]:
    """Points at y = 0 for the two sites that decide the selected place, and for selected sites."""
    looks = [(selected, selected_x, "selected site", focus.theme.accent, 7)]
    if doubts.explains_selection:
        looks.insert(
            0, (doubts.pairs[-1], deciding_x, "deciding site", paints(focus, doubts)[-1], 11)
        )
    return [
        {"x": x, "site0": sites, "tip": [focus.name(site) for site in sites], "role": role}
        | {"colour": colour, "edge": focus.theme.ink, "size": size}
        for sites, x, role, colour, size in looks
    ]


def lines(focus: Focus, doubts: Doubts, shapes: tuple[Floats, Floats]) -> list[Lines]:
    """(N, points) lines of the deciding pairs: dashed if no read covers both, bold if selected."""
    colours, unread = paints(focus, doubts), doubts.reads == 0
    cut = len(colours) - doubts.explains_selection
    return [
        line
        for part, width in ((slice(cut), 1.5), (slice(cut, None), 2.6))
        for line in by_colour(shapes[0][part], shapes[1][part], colours[part], width, unread[part])
    ]


def targets(doubts: Doubts, x: Floats, y: Floats | Int64s) -> Targets:
    """A click on a deciding pair's mark selects its junction, unless that is selected already."""
    others = slice(len(doubts.places) - doubts.explains_selection)
    return Targets("junction", x[others], y[others], doubts.places[others])
