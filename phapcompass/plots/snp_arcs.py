"""The SNP graph: sites on the axis of positions, and an arc where reads cover two of them."""

from itertools import combinations

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.graphs import SnpGraph
from phapcompass.plots import colours, doubt, layers
from phapcompass.plots.deciding import UNCERTAIN
from phapcompass.plots.drawing import (
    CONFIDENCE_KEY,
    Drawing,
    KeyEntry,
    Scale,
    Targets,
    counted,
    kept_inside,
    position_scale,
)
from phapcompass.plots.focus import Focus
from phapcompass.plots.groups import Groups, nearness
from phapcompass.plots.layers import Columns, Lines
from phapcompass.plots.reads import reads_covering
from phapcompass.uncertainty.pairs import pair_confidence

# Pixels of width that each takes; with less they can no longer be told apart.
SITE_ROOM, GROUP_ROOM, ARC_ROOM, DOUBT_ROOM = 6, 12, 8, 24
MAX_PARTNERS = 3  # arcs on each side of a site; more add clutter, and say nothing new
# Sites are at y = 0. Doubt rises above the other arcs, and its label above that.
ARC_TOP, DOUBT_TOP, CHOSEN_TOP, LABEL_Y = 0.5, 0.66, 0.82, 0.93
Y = Scale("", (-0.17, 1.0), [])
ARC_WIDTHS = (1.0, 1.7, 2.6)  # pixels, by thirds of the most reads that an arc has
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2  # closer together where an arc is steep


def draw(focus: Focus) -> Drawing:
    """The nearest arcs of each site, with the doubtful ones and the deciding pairs on top."""
    focus.need_reads()
    focus.need_sites(1)
    width = focus.size[0]
    groups = Groups.of(focus, width // SITE_ROOM, width // GROUP_ROOM)
    graph = groups.graph(focus)
    pairs = groups.middles[np.column_stack([graph.left, graph.right])]
    shares = np.full(len(pairs), np.nan)
    if groups.step == 1 and focus.result.has_draws:
        shares = pair_confidence(focus.result.posterior, *pairs.T).astype(float)
    shown = _choose_arcs(focus, groups, graph, shares)
    pairs, shares, reads = pairs[shown], shares[shown], graph.reads[shown]
    doubts, x = doubt.find_doubts(focus, width // DOUBT_ROOM, focus.xs), position_scale(focus)

    spans = np.diff(focus.xs[pairs], axis=1)[:, 0]
    heights = ARC_TOP * np.sqrt(spans / max(spans.max(initial=0), 1)).clip(0.2)
    arcs = _arcs(focus, pairs, heights)
    tops = np.full(len(doubts.pairs), DOUBT_TOP)
    tops[len(tops) - doubts.explains_selection :] = CHOSEN_TOP
    doubt_arcs = _arcs(focus, doubts.pairs, tops)
    lines = layers.lines(
        *_graph_lines(focus, arcs, pairs, shares, reads),
        Lines(*_arcs(focus, _reaching_view(focus, focus.marked), 0.58), colours.HIGHLIGHT, 1.3),
        *doubt.lines(focus, doubts, doubt_arcs),
        *_selection_lines(focus),
    )
    feet, selected = (
        _x(focus, doubts.pairs),
        focus.in_view(focus.selected),
    )
    points = layers.points(
        _marked_sites(focus),
        _nodes(focus, groups),
        {**doubt.marks(focus, doubts), "x": feet.mean(axis=1), "y": tops, "size": 6},
        *doubt.site_marks(focus, doubts, feet[-1:].ravel(), selected, focus.xs[selected]),
    )
    on_doubt = doubt.targets(doubts, *doubt_arcs)
    if groups.step == 1:
        on_sites = Targets("site", focus.xs[groups.middles], 0, groups.middles)
        targets = [on_sites, on_doubt, Targets("pair", *arcs, pairs, 12)]
    else:
        ends = np.column_stack([groups.firsts, groups.lasts])
        targets = [on_doubt, Targets("zoom", focus.xs[groups.middles], 0, ends, 30)]
    key = CONFIDENCE_KEY if focus.result.has_draws else []
    if np.isnan(groups.weakest(focus)).any():
        key = [*key, KeyEntry("no phase", colours.UNPHASED)]
    return Drawing(
        "SNP graph",
        [lines, points, layers.labels(*_labels(focus, doubts, x))],
        x,
        Y,
        focus.size,
        _caption(focus, groups, graph, len(pairs), doubts),
        doubt.finding(focus, doubts),
        [*key, KeyEntry("no read covers both", focus.theme.muted, "dashed")],
        targets,
    )


def _choose_arcs(focus: Focus, groups: Groups, graph: SnpGraph, shares: Floats) -> Bools:
    """Each site's nearest arcs, as many as there is room for; doubtful ones; a selected site's."""
    room, ranks = focus.size[0] // ARC_ROOM, nearness(graph)
    fitting = np.searchsorted(np.cumsum(np.bincount(ranks)), room, side="right")
    shown = (ranks < np.clip(fitting, 1, MAX_PARTNERS)) | (len(ranks) <= room // 3)
    doubtful = np.flatnonzero(shares < np.float32(UNCERTAIN))
    shown[doubtful[np.argsort(ranks[doubtful], kind="stable")[: room // 5]]] = True
    if focus.kind == "site" and groups.step == 1:
        own = groups.holding(np.array(focus.selected))
        shown |= (graph.left == own) | (graph.right == own)
    return shown


def _x(focus: Focus, sites: Int64s) -> Floats:
    """Where sites are drawn: one that is out of view is held at the frame's edge."""
    left, right = focus.x_range
    inset, xs = 7 * (right - left) / focus.size[0], focus.xs[sites]
    return np.select([xs < left, xs > right], [left + inset, right - inset], xs)


def _reaching_view(focus: Focus, pairs: Int64s) -> Int64s:
    start, stop = focus.bounds
    return pairs[(pairs[:, 1] >= start) & (pairs[:, 0] < stop)]


def _arcs(focus: Focus, pairs: Int64s, heights: Floats | float) -> tuple[Floats, Floats]:
    """(N, points) x and y of half an ellipse over each pair."""
    left, right = _x(focus, pairs).T[:, :, None]
    rise = np.broadcast_to(heights, len(pairs))[:, None]
    return left + _ALONG * (right - left), rise * 2 * np.sqrt(_ALONG * (1 - _ALONG))


def _graph_lines(
    focus: Focus, arcs: tuple[Floats, Floats], pairs: Int64s, shares: Floats, reads: Int64s
) -> list[Lines]:
    theme = focus.theme
    paints = np.where(np.isnan(shares), theme.faint, colours.confidence_colours(shares))
    behind = np.zeros(len(pairs), bool)
    if focus.kind == "site" and focus.selected[0] in pairs:
        behind = (pairs != focus.selected[0]).all(axis=1)
        paints[behind] = theme.line
    weights = (reads * len(ARC_WIDTHS) - 1) // max(reads.max(initial=1), 1)
    levels = np.where(behind, len(CONFIDENCE_KEY), colours.confidence_levels(shares))
    parts = []
    for level in np.unique(levels)[::-1]:
        for weight, width in enumerate(ARC_WIDTHS):
            these = (levels == level) & (weights == weight)
            parts += layers.by_colour(arcs[0][these], arcs[1][these], paints[these], width)
    return parts


def _selection_lines(focus: Focus) -> list[Lines]:
    if not focus.selected or not len(_reaching_view(focus, np.array([focus.selected])[:, [0, -1]])):
        return []
    if focus.is_stretch or focus.kind == "junction":
        return [Lines(_x(focus, np.array(focus.selected)), [-0.07] * 2, focus.theme.accent, 4)]
    pairs = np.array(list(combinations(focus.selected, 2)), np.int64).reshape(-1, 2)
    unread = reads_covering(focus.result, pairs) == 0
    return layers.by_colour(*_arcs(focus, pairs, CHOSEN_TOP), focus.theme.ink, 2.2, unread)


def _nodes(focus: Focus, groups: Groups) -> Columns:
    shares = groups.weakest(focus)
    tips = [groups.name(focus, group) for group in range(len(groups))]
    paints = np.where(np.isnan(shares), colours.UNPHASED, focus.theme.muted)
    if focus.result.has_draws:
        what = "site" if groups.step == 1 else "weakest site"
        figures = ["no phase" if np.isnan(p) else f"{what} {p:.0%}" for p in shares]
        tips = [f"{name}: {figure}" for name, figure in zip(tips, figures, strict=True)]
        paints = colours.confidence_colours(shares)
    nodes = {"x": focus.xs[groups.middles], "colour": paints, "tip": np.array(tips)}
    nodes.update(site0=groups.firsts, site1=groups.lasts)
    order = np.argsort(-np.nan_to_num(shares, nan=2), kind="stable")
    size = np.clip(0.5 * focus.size[0] / len(groups), 4, 8)
    return {**{name: v[order] for name, v in nodes.items()}, "size": size, "role": "site"}


def _marked_sites(focus: Focus) -> Columns:
    sites = focus.in_view(focus.marked_sites)
    sites = sites[:: len(sites) // focus.size[0] + 1]
    halos = {"x": focus.xs[sites], "site0": sites, "tip": [focus.name(site) for site in sites]}
    return {**halos, "size": 11, "colour": colours.HIGHLIGHT, "role": "marked"}


def _labels(focus: Focus, doubts: doubt.Doubts, scale: Scale) -> list[Columns]:
    """The name of the selected place's deciding pair, and the positions of its ends out of view."""
    if not doubts.explains_selection:
        return []
    (start, stop), (left, right) = focus.bounds, doubts.pairs[-1]
    xs = _x(focus, doubts.pairs[-1])
    texts = [(xs.mean(), LABEL_Y, doubt.short_label(doubts, -1))]
    if left < start:
        texts.append((xs[0], -0.11, f"← {focus.name(left)}"))
    if right >= stop:
        texts.append((xs[1], -0.11, f"{focus.name(right)} →"))
    ink = focus.theme.ink
    return [
        {"x": kept_inside(x, text, scale, focus.size[0]), "y": y, "text": text, "colour": ink}
        for x, y, text in texts
    ]


def _caption(
    focus: Focus, groups: Groups, graph: SnpGraph, shown: int, doubts: doubt.Doubts
) -> str:
    sites = counted(len(focus.sites), "site")
    arcs = counted(shown, "arc")
    if shown < len(graph.left) or not graph.complete:
        arcs = f"{shown:,} of {'' if graph.complete else 'over '}{len(graph.left):,} arcs"
    if groups.step > 1:
        sites += f", up to {groups.step:,} to a node"
        arcs = "grey arcs join nodes that share reads"
    elif not shown:
        arcs = "no read covers two of them"
    else:
        arcs += ", thicker with more reads"
    return f"{sites}; {arcs}.{doubt.tally(focus, doubts, 'Tall arcs')}"
