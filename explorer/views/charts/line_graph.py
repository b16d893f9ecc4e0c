"""The line graph around the selection: a node for each pair of sites that a read covers."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.charts import focus
from explorer.views.charts.chart import (
    CLICK_REACH,
    HALO,
    LEVEL_COLOURS,
    RING,
    Chart,
    NothingToDraw,
    by_level,
    set_ticks,
)
from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.graphs import line_graph, snp_graph
from phapcompass.uncertainty.evidence import at_sites
from phapcompass.uncertainty.pairs import pair_entropy

MAX_SITES = 11
MAX_APART = 3  # columns between the sites of a node
NODE_SIZE = 17  # pixels

# About the entropies of two phasings at the steps of confidence, so that the colours agree.
ENTROPY_STEPS = (0.9, 0.5, 0.1)
ENTROPY_NAMES = ("≥ 0.9", "0.5–0.9", "0.1–0.5", "< 0.1")

_CURVE = {name: name for name in ("x0", "y0", "x1", "y1", "cx", "cy")}
_HEAD = {"angle": "angle", "marker": "triangle", "line_width": 0}


class LineGraphView(Chart):
    """A node lies above the middle of its two sites, so every edge runs from left to right."""

    follows = ("result", "viewport", "dark", "status", "selection", "highlight")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "line_graph", **params)
        self.layer("edges", "quadratic", line_color="muted", line_alpha="alpha", **_CURVE)
        self.layer("heads", "scatter", fill_color="muted", fill_alpha="alpha", size=6, **_HEAD)
        self.layer("selected_edges", "quadratic", line_color="ink", line_width="width", **_CURVE)
        self.layer("selected_heads", "scatter", fill_color="ink", size=8, **_HEAD)
        dashed = {"line_color": "accent", "line_dash": [3, 3], "line_width": 1.5}
        self.layer("legs", "segment", x0="x", y0="y", x1="foot", y1=0, **dashed)
        self.layer("marked", "scatter", size=NODE_SIZE + 10, **HALO)
        rim = {"line_color": "background", "line_width": 2}
        self.layer("nodes", "scatter", size=NODE_SIZE, fill_color=by_level(), **rim)
        self.layer("selected", "scatter", size=NODE_SIZE + 2, **RING)
        self.layer("selected_sites", "scatter", y=0.12, size=9, marker="triangle", **RING)
        self.add_tips("nodes")
        self.add_key("right", title="Entropy (bits)", location="center_left", margin=8)
        self.show_key(dict(zip(ENTROPY_NAMES[::-1], theme.CONFIDENCE_COLOURS[::-1], strict=True)))
        self.plot.yaxis.axis_label = "Columns apart"
        self.plot.xaxis.axis_label = "Site position (bp), in equal columns"
        self._sites = np.empty(0, np.int64)
        self.refresh()

    def draw(self) -> None:
        self._sites = sites = self._choose_sites()
        if len(sites) < 2:
            raise NothingToDraw("Fewer than two sites are in view. Zoom out to see pairs of them.")
        pairs = snp_graph(at_sites(self.result.fragments, sites), 0, len(sites) - 1, None)
        near = pairs.right - pairs.left <= MAX_APART
        if not near.any():
            raise NothingToDraw("No read covers two of the sites here. Select another place.")
        kept = replace(
            pairs, left=pairs.left[near], right=pairs.right[near], reads=pairs.reads[near]
        )
        self._graph = graph = line_graph(kept, max_nodes=None)
        self._x, self._y = (graph.left + graph.right) / 2, (graph.right - graph.left).astype(float)
        self.frame((-0.3, len(sites) - 0.7), (0, MAX_APART + 0.5))
        self.label_sites(np.arange(len(sites)), sites, MAX_SITES)
        set_ticks(self.plot.yaxis[0], list(range(1, MAX_APART + 1)))
        self.plot.title.text = (
            f"{len(graph.left)} of {len(pairs.left)} pairs (at most {MAX_SITES} sites, "
            f"{MAX_APART} columns apart) · click a node, or an edge for its three sites"
        )
        self._draw_nodes()
        self._draw_edges()

    def _choose_sites(self) -> Int64s:
        """The columns: the sites around the selection, or else around the weakest in view."""
        points, (start, stop) = focus.points_in_sight(self.store), self.store.visible_sites
        columns = np.flatnonzero(np.isin(self._sites, points))
        drawn = len(columns) == len(points) and (not points or np.ptp(columns) <= MAX_APART)
        if drawn and len(self._sites) and not self.changed & {"result", "viewport"}:
            return self._sites  # a click in the graph must not move it
        points = points or (focus.weakest_in_sight(self.store),)
        near = np.unique(np.add.outer(points, np.arange(-MAX_SITES, MAX_SITES + 1)))
        near = near[(near >= start) & (near < stop)]
        if points[-1] - points[0] > MAX_APART:
            near = near[np.isin(near, points) | (near < points[0]) | (near > points[-1])]
        away = np.abs(near[:, None] - points).min(axis=1)
        return np.sort(near[np.argsort(away, kind="stable")[:MAX_SITES]])

    def _draw_nodes(self) -> None:
        graph, store = self._graph, self.store
        left, right = self._sites[graph.left], self._sites[graph.right]
        entropy = pair_entropy(self.result.posterior, left, right)
        levels = np.where(
            np.isnan(entropy), len(LEVEL_COLOURS) - 1, np.digitize(entropy, ENTROPY_STEPS)
        )
        tips = [
            f"{store.positions[a] + 1:,} and {store.positions[b] + 1:,} · reads: {reads:,} · "
            + ("no phase" if np.isnan(bits) else f"{bits:.2f} bits")
            for a, b, reads, bits in zip(left, right, graph.reads, entropy, strict=True)
        ]
        nodes = {"x": self._x, "y": self._y, "left": left, "right": right}
        self.fill("nodes", **nodes, level=levels, tip=tips)
        self._chosen = chosen = focus.selected_pairs(store.selection, left, right)
        marked = focus.highlighted_pairs(store, left, right)
        for name, mask in (("selected", chosen), ("marked", marked)):
            self.fill(name, **{key: values[mask] for key, values in nodes.items()})
        columns = np.flatnonzero(focus.selected(store.selection, self._sites))
        self.fill("selected_sites", x=columns, site=self._sites[columns])
        alone = np.flatnonzero(chosen) if chosen.sum() == 1 else np.empty(0, np.int64)
        feet = np.concatenate([graph.left[alone], graph.right[alone]])
        self.fill("legs", x=np.tile(self._x[alone], 2), y=np.tile(self._y[alone], 2), foot=feet)

    def _draw_edges(self) -> None:
        graph, selection = self._graph, self.store.selection
        curves = self._curves()
        heads = self._heads(curves)
        # The edges of three neighbouring sites carry the eye; the many longer ones stay faint.
        short = np.ptp(graph.triples, axis=1) == 2
        touching = self._chosen[graph.parents] | self._chosen[graph.children]
        strong = np.zeros(len(short), bool)
        if selection and selection.kind in ("pair", "junction"):
            strong = touching
        elif selection and selection.kind == "triple":
            strong = self._chosen[graph.parents] & self._chosen[graph.children]
        alpha = np.where(short, 0.7, 0.28) * (0.6 if strong.any() else 1)
        self.fill("edges", **curves, alpha=alpha)
        self.fill("heads", **heads, alpha=alpha)
        width = np.full(strong.sum(), 2.0 if strong.sum() <= 3 else 1.0)
        self.fill("selected_edges", **{key: v[strong] for key, v in curves.items()}, width=width)
        self.fill("selected_heads", **{key: values[strong] for key, values in heads.items()})

    def _curves(self) -> dict[str, Floats]:
        graph = self._graph
        x0, y0, x1, y1 = (v[n] for n in (graph.parents, graph.children) for v in (self._x, self._y))
        # An edge that would run straight through another node bends round it.
        in_row = (y0 == y1) & (x1 - x0 > 1)
        in_diagonal = np.abs(y1 - y0) > 1
        bend = np.where(in_row, 0.25 + 0.15 * (x1 - x0), 0) + np.where(in_diagonal, 0.7, 0)
        return {
            "x0": x0,
            "y0": y0,
            "x1": x1,
            "y1": y1,
            "cx": (x0 + x1) / 2,
            "cy": (y0 + y1) / 2 + bend,
        }

    def _heads(self, curves: dict[str, Floats]) -> dict[str, Floats]:
        """Arrowheads, on each curve just outside the node that it leads to."""
        xs, ys = _along(curves)
        edges = np.arange(xs.shape[1])
        clear = self.pixels_from((0, 0), xs - xs[-1], ys - ys[-1]) > NODE_SIZE
        step = clear.sum(axis=0).clip(1, len(xs) - 1)
        x, y = xs[step, edges], ys[step, edges]
        across, up = self.pixels_per_unit()
        angle = np.arctan2((y - ys[step - 1, edges]) * up, (x - xs[step - 1, edges]) * across)
        return {"x": x, "y": y, "angle": angle - np.pi / 2}

    def click(self, x: float, y: float) -> None:
        graph, to_nodes = self._graph, self.pixels_from((x, y), self._x, self._y)
        to_edges = self.pixels_from((x, y), *_along(self._curves())).min(axis=0)
        if to_nodes.min() <= CLICK_REACH:
            node = to_nodes.argmin()
            self.store.select("pair", *self._sites[[graph.left[node], graph.right[node]]])
        elif to_edges.min(initial=np.inf) <= CLICK_REACH / 2:
            self.store.select("triple", *self._sites[graph.triples[to_edges.argmin()]])
        else:
            self.store.clear()


def _along(curves: dict[str, Floats]) -> tuple[Floats, Floats]:
    """(T, M) points along each curve."""
    t = np.linspace(0, 1, 129)[:, None]
    weights = (1 - t) ** 2, 2 * t * (1 - t), t**2
    xs = weights[0] * curves["x0"] + weights[1] * curves["cx"] + weights[2] * curves["x1"]
    return xs, weights[0] * curves["y0"] + weights[1] * curves["cy"] + weights[2] * curves["y1"]
