"""The line graph: a node for each pair of sites that a read covers, joined where two share a site.

A node lies above the middle of its two sites, and the higher the further apart they are. So every
edge runs from left to right, in the order in which the short-read model passes its messages.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.graphs import LineGraph, line_graph
from phapcompass.plots import colours, doubt, layers
from phapcompass.plots.drawing import (
    CONFIDENCE_KEY,
    Drawing,
    KeyEntry,
    Scale,
    Targets,
    column_scale,
    counted,
    with_outliers,
)
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.groups import Groups, nearness
from phapcompass.plots.layers import Columns, Lines
from phapcompass.uncertainty.pairs import pair_confidence, pair_entropy

# Pixels of width that each takes; with less they can no longer be told apart.
SITE_ROOM, GROUP_ROOM, DOUBT_ROOM = 8, 18, 48
PARTNERS = ((28, 3), (0, 2))  # with this many pixels to a column, a site has this many nodes a side
ALL_EDGES = 60  # with more edges than these, only those between neighbouring nodes are drawn
OUTSIDE = 1.5  # columns from the viewport's last to a deciding site that is out of view
_ALONG = np.linspace(0, 1, 13)


def draw(focus: Focus) -> Drawing:
    """The nodes of each site with its nearest partners, and the deciding pairs on top."""
    focus.need_reads()
    focus.need_sites(2)
    groups = Groups.of(focus, focus.size[0] // SITE_ROOM, focus.size[0] // GROUP_ROOM)
    graph, total = _choose_nodes(focus, groups)
    doubts = doubt.find_doubts(focus, focus.size[0] // DOUBT_ROOM)
    if not total and not len(doubts.places):
        raise NothingToDraw("No read covers two of the sites in view. Zoom out, or move on.")
    pairs = np.column_stack([groups.firsts[graph.left], groups.lasts[graph.right]])
    x, y = _place(np.column_stack([graph.left, graph.right]))
    feet = _columns(groups, doubts.pairs)
    doubt_x, doubt_y = _place(feet)
    top = max(y.max(initial=2), doubt_y.max(initial=2))
    x_scale, y_scale = _scales(focus, groups, feet, top)
    if doubts.explains_selection:
        x_scale = with_outliers(focus, x_scale, doubts.pairs[-1], feet[-1])

    size = float(np.clip(0.55 * focus.size[0] / len(groups), 5, 11))
    chosen = _selected_nodes(focus, groups, graph)
    edges, curves, edge_lines = _edges(focus, graph, x, y, chosen)
    leaders: list[Lines] = []
    labels: list[Columns] = []
    if doubts.explains_selection:
        at = doubt_x[-1], doubt_y[-1]
        leaders, labels = doubt.callout(focus, doubts, at, 1.17 * top, x_scale)
    legs = np.column_stack([feet[:, 0], doubt_x, feet[:, 1]]), doubt_y[:, None] * [0, 1, 0]
    lines = layers.lines(*edge_lines, *doubt.lines(focus, doubts, legs), *leaders)

    nodes: Columns = {"x": x, "y": y, "size": size, "site0": pairs[:, 0], "site1": pairs[:, 1]}
    nodes |= _paint_nodes(focus, groups, graph)
    nodes["edge"] = np.where(chosen, focus.theme.ink, nodes["colour"])
    nodes["role"] = np.where(chosen, "selected", "node")
    marked = np.isin(pairs @ [len(focus.xs), 1], focus.marked @ [len(focus.xs), 1])
    halos = {"x": x[marked], "y": y[marked], "tip": np.array(nodes["tip"])[marked]}
    points = layers.points(
        {**halos, "size": size + 7, "colour": colours.HIGHLIGHT, "role": "marked"},
        nodes,
        *_sites(focus, groups, doubts, feet),
        {**doubt.marks(focus, doubts), "x": doubt_x, "y": doubt_y, "size": size + 2},
    )
    targets = [doubt.targets(doubts, doubt_x, doubt_y)]
    if groups.step == 1:
        targets += [
            Targets("pair", x, y, pairs, size / 2 + 3),
            Targets("site", np.arange(len(groups)), 0, groups.firsts),
            Targets("triple", *curves, groups.firsts[graph.triples[edges]], 6),
        ]
    else:
        targets.append(Targets("zoom", x, y, pairs, 20))
    key = CONFIDENCE_KEY if focus.result.has_draws else []
    return Drawing(
        "Line graph",
        [lines, points, layers.labels(*labels)],
        x_scale,
        y_scale,
        focus.size,
        _caption(focus, groups, len(x), total) + doubt.tally(focus, doubts, "On legs"),
        doubt.finding(focus, doubts),
        [*key, KeyEntry("no read covers both", focus.theme.muted, "ring")],
        targets,
    )


def _choose_nodes(focus: Focus, groups: Groups) -> tuple[LineGraph, int]:
    """The line graph of the nearest pairs and the selected ones, and how many pairs there are."""
    whole = groups.graph(focus)
    partners = next(count for room, count in PARTNERS if focus.size[0] / len(groups) >= room)
    kept = nearness(whole) < partners
    if not focus.is_stretch and groups.step == 1:
        selected = groups.holding(np.array(focus.selected, np.int64))
        kept |= np.isin(whole.left, selected) & np.isin(whole.right, selected)
    near = replace(whole, left=whole.left[kept], right=whole.right[kept], reads=whole.reads[kept])
    return line_graph(near, max_nodes=None), len(kept)


def _columns(groups: Groups, sites: Int64s) -> Floats:
    held = groups.holding(sites).astype(float)
    return np.select([held < 0, held == len(groups)], [-OUTSIDE, held - 1 + OUTSIDE], held)


def _place(columns: Floats | Int64s) -> tuple[Floats, Floats]:
    """The x and y of (N, 2) pairs of columns."""
    return columns.mean(axis=1), _height(columns[:, 1] - columns[:, 0])


def _height(apart: Floats | Int64s) -> Floats:
    """A logarithm, so that a far mate does not flatten the near nodes. Sites are at 0."""
    return 1 + np.log2(np.maximum(apart, 0.7))


def _scales(focus: Focus, groups: Groups, feet: Floats, top: float) -> tuple[Scale, Scale]:
    limits = feet.min(initial=0) - 0.7, feet.max(initial=len(groups) - 1) + 0.7
    x = column_scale(focus, groups.middles, np.arange(len(groups)), limits)
    aparts = np.array([1, 2, 3, 5, 10, 20, 50])
    ticks = [(float(y), str(n)) for n, y in zip(aparts, _height(aparts), strict=True) if y <= top]
    return x, Scale("Columns apart", (-0.1 * top, 1.26 * top), ticks)


def _selected_nodes(focus: Focus, groups: Groups, graph: LineGraph) -> Bools:
    chosen = np.zeros(len(graph.left), bool)
    if focus.kind in ("pair", "triple") and groups.step == 1:
        for left, right in combinations(groups.holding(np.array(focus.selected)), 2):
            chosen |= (graph.left == left) & (graph.right == right)
    return chosen


def _edges(
    focus: Focus, graph: LineGraph, x: Floats, y: Floats, chosen: Bools
) -> tuple[Bools, tuple[Floats, Floats], list[Lines]]:
    """Which edges are drawn, their (N, points) curves, and their lines."""
    parents, children = graph.parents, graph.children
    combine = np.logical_and if focus.kind == "triple" else np.logical_or
    strong, straight = combine(chosen[parents], chosen[children]), _neighbouring(graph)
    drawn = strong | straight | (len(parents) <= ALL_EDGES)
    xs, ys = (v[parents, None] + _ALONG * (v[children] - v[parents])[:, None] for v in (x, y))
    # The others would run through a node, so they bend round it.
    ys = ys + np.where(straight, 0, 1.2)[:, None] * _ALONG * (1 - _ALONG)
    theme = focus.theme
    looks = (
        (drawn & ~straight & ~strong, theme.line, 1.0),
        (straight & ~strong, theme.faint, 1.0),
        (strong, theme.ink, 2.0 if focus.kind == "triple" else 1.0),
    )
    lines = [Lines(xs[these], ys[these], colour, width) for these, colour, width in looks]
    return drawn, (xs[drawn], ys[drawn]), lines


def _neighbouring(graph: LineGraph) -> Bools:
    """(M,) the edges between nodes that follow each other among the nodes of their shared site."""
    count = len(graph.left)
    sites, nodes = np.concatenate([graph.left, graph.right]), np.tile(np.arange(count), 2)
    order = np.lexsort((nodes, sites))
    follows = np.diff(sites[order]) == 0
    codes = (nodes[order][:-1] * count + nodes[order][1:])[follows]
    return np.isin(graph.parents * count + graph.children, codes)


def _paint_nodes(focus: Focus, groups: Groups, graph: LineGraph) -> Columns:
    result, (left, right) = focus.result, groups.middles[[graph.left, graph.right]]
    tips = [
        f"{groups.name(focus, a)} and {groups.name(focus, b)}: {counted(reads, 'read')}"
        for a, b, reads in zip(graph.left, graph.right, graph.reads, strict=True)
    ]
    if not result.has_draws:
        return {"colour": focus.theme.muted, "tip": tips}
    if groups.step == 1:
        shares = pair_confidence(result.posterior, left, right).astype(float)
        entropies = pair_entropy(result.posterior, left, right)
        notes = [f"{p:.0%}, entropy {h:.2f} bits" for p, h in zip(shares, entropies, strict=True)]
    else:
        confidence = result.confidence
        lower = np.minimum(confidence.junctions, confidence.sites)
        places = np.where(confidence.previous >= 0, lower, 1)
        shares = np.array([places[a + 1 : b + 1].min() for a, b in zip(left, right, strict=True)])
        notes = [f"weakest place between them {p:.0%}" for p in shares]
    tips = [
        f"{tip}, {'no phase' if np.isnan(p) else note}"
        for tip, p, note in zip(tips, shares, notes, strict=True)
    ]
    return {"colour": colours.confidence_colours(shares), "tip": tips}


def _sites(focus: Focus, groups: Groups, doubts: doubt.Doubts, feet: Floats) -> list[Columns]:
    """A dot for each column, a larger one for a selected site and for the deciding sites."""
    tips = [groups.name(focus, group) for group in range(len(groups))]
    every = {"x": np.arange(len(groups)), "site0": groups.firsts, "site1": groups.lasts}
    parts = [{**every, "tip": tips, "size": 2, "colour": focus.theme.muted, "role": "site"}]
    sites = focus.in_view(focus.selected)
    parts += doubt.site_marks(focus, doubts, feet[-1:].ravel(), sites, _columns(groups, sites))
    return parts


def _caption(focus: Focus, groups: Groups, shown: int, total: int) -> str:
    sites = counted(len(focus.sites), "site")
    if groups.step > 1:
        colour = " and has their weakest place's colour" * focus.result.has_draws
        return (
            f"{sites}, up to {groups.step:,} to a column; a node joins two sharing reads{colour}."
        )
    nodes = (
        counted(shown, "pair") if shown == total else f"the nearest {shown:,} of {total:,} pairs"
    )
    return f"{sites}; {nodes} that a read covers, joined where they share a site."
