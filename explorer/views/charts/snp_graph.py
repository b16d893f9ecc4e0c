"""The SNP graph: sites on the genome axis, and an arc wherever reads cover two of them."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from bokeh import events
from bokeh.models import PanTool, WheelZoomTool

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.charts import focus
from explorer.views.charts.chart import (
    CLICK_REACH,
    CONFIDENCE_KEY,
    HALO,
    RING,
    Chart,
    NothingToDraw,
    by_level,
    levels_of,
    set_ticks,
)
from explorer.views.tracks import strip
from explorer.views.tracks.ruler import round_positions
from explorer.views.tracks.scene import Axis
from phapcompass.core.arrays import Float32s, Floats, Int64s
from phapcompass.core.graphs import snp_graph
from phapcompass.uncertainty.evidence import overlapping
from phapcompass.uncertainty.pairs import connected, pair_confidence

MAX_SITES = 400
ARCS_A_SITE = 3
ARC_LIMITS = (120, 800)
MAX_BREAKS = 20  # more lines than these would hide the arcs
WIDEST_ARC = 3.5  # pixels
FLOOR, CEILING = -0.06, 1.04  # the sites are at 0, and the highest arc reaches 1

_ARC = {"x0": "x0", "x1": "x1", "cx": "cx", "cy": "cy", "y0": 0, "y1": 0}
_DOT = {"y": 0, "size": "size"}
_FAINT = {"fill_alpha": 0.08, "line_width": 0}


class Arcs(NamedTuple):
    """Edges of the SNP graph. Every field is (U,)."""

    left: Int64s
    right: Int64s
    reads: Int64s
    confidence: Float32s


class SnpGraphView(Chart):
    """An arc's width is its reads, and its colour the confidence of the pair's phasing."""

    follows = (
        *("result", "viewport", "equal_columns", "dark", "status"),
        *("phasing", "selection", "highlight"),
    )

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "snp_graph", **params)
        self.layer("band", "vstrip", x0="left", x1="right", fill_color="accent", **_FAINT)
        self.layer("breaks", "vspan", x="x", line_color="muted", line_alpha=0.6, line_dash=[2, 3])
        self.layer("marked_arcs", "quadratic", line_color=theme.HIGHLIGHT, line_width=1.2, **_ARC)
        weighted = {"line_width": "width", "line_alpha": "alpha"}
        self.layer("arcs", "quadratic", line_color=by_level(), **weighted, **_ARC)
        self.layer("selected_arcs", "quadratic", line_color="ink", line_width=5, **_ARC)
        self.layer("selected_cores", "quadratic", line_color=by_level(), line_width=2, **_ARC)
        self.layer("marked_sites", "scatter", **HALO, **_DOT)
        self.layer("sites", "scatter", fill_color=by_level(), line_width=0, **_DOT)
        self.layer("selected_sites", "scatter", **RING, **_DOT)
        self.add_tips("sites", tips="@position{0,0}")
        self.plot.left = []
        self.add_key("left", title="Confidence", location=(8, 30))
        self.show_key({**CONFIDENCE_KEY, "unphased": theme.UNPHASED})
        self.plot.min_border_left = strip.LEFT_BORDER
        self._add_gestures()
        self._window = (0, 0)
        self.refresh()

    def _add_gestures(self) -> None:
        pan = PanTool(dimensions="width")
        wheel = WheelZoomTool(dimensions="width", zoom_on_axis=False)
        self.plot.add_tools(pan, wheel)
        self.plot.toolbar.update(active_drag=pan, active_scroll=wheel)
        self.plot.on_event(events.RangesUpdate, strip.Latest(self.plot, self._on_range))

    def draw(self) -> None:
        store, window = self.store, focus.window(self.store, MAX_SITES)
        if self.changed & {"result", "equal_columns"}:
            self._axis = Axis(store.positions, store.extent, store.equal_columns)
        if window[0] == window[1]:
            raise NothingToDraw("No sites are in view. Zoom out, or move along the contig.")
        if window != self._window or self.changed & {"result", "viewport", "equal_columns"}:
            self._window = window
            self._draw_axis()
            self._find_arcs()
        self._draw_arcs()
        self._draw_sites()

    def _draw_axis(self) -> None:
        store, (start, stop) = self.store, self._window
        if self._window == store.visible_sites:
            left, right = self._axis.to_x(store.viewport)
        else:
            left, right = self._axis.sites[[start, stop - 1]] + [-0.5, 0.5]
        self.frame((left, right), (FLOOR, CEILING))
        if self._axis.equal:
            self.label_sites(np.arange(start, stop), np.arange(start, stop))
        else:
            ticks = round_positions(left, right - (right - left) / 30, (right - left) / 8)
            set_ticks(self.plot.xaxis[0], (ticks - 0.5).tolist(), [f"{tick:,}" for tick in ticks])
        self.plot.xaxis.axis_label = "Position (bp)"

    def _find_arcs(self) -> None:
        start, stop = self._window
        most = int(np.clip(ARCS_A_SITE * (stop - start), *ARC_LIMITS))
        graph = snp_graph(self.result.fragments, start, stop - 1, most)
        confidence = pair_confidence(self.result.posterior, graph.left, graph.right)
        self._arcs = Arcs(graph.left, graph.right, graph.reads, confidence)
        self._longest = (self._axis.sites[graph.right] - self._axis.sites[graph.left]).max(
            initial=1
        )

        in_view = np.diff(self.store.visible_sites)[0]
        sites = f"{stop - start:,} sites"
        if stop - start < in_view:
            sites = f"{stop - start:,} of the {in_view:,} sites in view (zoom in for all)"
        if not len(graph.left):
            arcs = "no read covers two of them"
        else:
            which = "" if graph.complete else "the shortest "
            arcs = f"{which}{len(graph.left):,} arcs, the thickest of {graph.reads.max():,} reads"
        self._caption = f"{sites} · {arcs}"

    def _draw_arcs(self) -> None:
        selection, (start, stop) = self.store.selection, self._window
        left, right, reads, confidence = self._arcs
        alpha = np.where(confidence < theme.CONFIDENCE_STEPS[2], 0.85, 0.45)
        if selection and selection.kind == "site" and start <= selection.first < stop:
            others = ~focus.selected_pairs(selection, left, right)
            own = self._arcs_of(selection.first)
            left, right = np.append(left[others], own.left), np.append(right[others], own.right)
            reads = np.append(reads[others], own.reads)
            confidence = np.append(confidence[others], own.confidence)
            alpha = np.concatenate([alpha[others] / 3, np.ones(len(own.left))])
        thickest = WIDEST_ARC * min(1, 8 / np.sqrt(stop - start))
        width = 0.6 + (thickest - 0.6) * reads / reads.max(initial=1)
        levels, columns = levels_of(confidence), self._shapes(left, right)
        columns.update(left=left, right=right, level=levels, alpha=alpha, width=width)
        doubt_on_top = np.argsort(-levels, kind="stable")
        self.fill("arcs", **{key: values[doubt_on_top] for key, values in columns.items()})
        self._mark_arcs()

    def _arcs_of(self, site: int) -> Arcs:
        """All of one site's arcs in the window, also those that the cap leaves out."""
        fragments, (start, stop) = self.result.fragments, self._window
        near = fragments.take(overlapping(fragments, site, site))
        seen = near.take(near.owners[near.sites == site]).sites.astype(np.int64)
        partners, reads = np.unique(
            seen[(seen >= start) & (seen < stop) & (seen != site)], return_counts=True
        )
        left, right = np.minimum(partners, site), np.maximum(partners, site)
        return Arcs(left, right, reads, pair_confidence(self.result.posterior, left, right))

    def _mark_arcs(self) -> None:
        selection = self.store.selection
        points = selection.sites if selection and not selection.is_stretch else ()
        chosen = np.array(list(combinations(points, 2)), np.int64).reshape(-1, 2)
        chosen = chosen[connected(self.result.posterior.best, *chosen.T)]
        self.fill("selected_arcs", **self._shapes(*chosen.T))
        cores = levels_of(pair_confidence(self.result.posterior, *chosen.T))
        self.fill("selected_cores", **self._shapes(*chosen.T), level=cores)
        marked = self.store.highlight.pairs if self.store.highlight else chosen[:0]
        self.fill("marked_arcs", **self._shapes(*marked.T))

    def _shapes(self, left: Int64s, right: Int64s) -> dict[str, Any]:
        x0, x1 = self._axis.sites[left], self._axis.sites[right]
        # A parabola rises half-way to its control point.
        rise = 2 * np.sqrt(np.minimum((x1 - x0) / self._longest, 1))
        return {"x0": x0, "x1": x1, "cx": (x0 + x1) / 2, "cy": rise}

    def _draw_sites(self) -> None:
        store, sites = self.store, np.arange(*self._window)
        assert store.phasing is not None
        size = float(np.clip(600 / len(sites), 4, 9))
        phased = store.phasing.blocks[sites] >= 0
        levels = levels_of(np.where(phased, self.result.confidence.sites[sites], np.nan))
        positions = store.positions[sites] + 1
        self.fill("sites", **self._dots(sites, size), level=levels, position=positions)

        breaks = np.intersect1d(store.breaks, sites)
        breaks = breaks if len(breaks) <= MAX_BREAKS else breaks[:0]
        self.plot.title.text = self._caption + (" · dotted: a break" if len(breaks) else "")
        self.fill("breaks", x=(self._axis.sites[breaks - 1] + self._axis.sites[breaks]) / 2)

        selection, highlight = store.selection, store.highlight
        marked = np.intersect1d(sites, highlight.all_sites) if highlight else sites[:0]
        self.fill("marked_sites", **self._dots(marked, size + 4))
        ends = np.array(selection.sites if selection else (), np.int64)
        self.fill("selected_sites", **self._dots(ends, size + 5))
        band = self._axis.sites[ends] if selection and selection.is_stretch else np.empty(0)
        self.fill("band", left=band[:1], right=band[1:])

    def _dots(self, sites: Int64s, size: float) -> dict[str, Any]:
        return {"site": sites, "x": self._axis.sites[sites], "size": np.full(len(sites), size)}

    def click(self, x: float, y: float) -> None:
        sites, arcs = self.data("sites"), self.data("arcs")
        to_sites = self.pixels_from((x, y), sites["x"], 0)
        to_arcs = self._pixels_from_arcs(x, y)
        if to_sites.min() <= CLICK_REACH / 1.5:
            self.store.pick_site(int(sites["site"][to_sites.argmin()]))
        elif to_arcs.min(initial=np.inf) <= CLICK_REACH:
            self.store.select(
                "pair", arcs["left"][to_arcs.argmin()], arcs["right"][to_arcs.argmin()]
            )
        else:
            self.store.clear()

    def _pixels_from_arcs(self, x: float, y: float) -> Floats:
        arcs, along = self.data("arcs"), np.linspace(0, 1, 65)[:, None]
        xs = arcs["x0"] + along * np.subtract(arcs["x1"], arcs["x0"])
        return self.pixels_from((x, y), xs, 2 * along * (1 - along) * arcs["cy"]).min(axis=0)

    def _on_range(self, event: events.RangesUpdate) -> None:
        if self.store.result is not None:
            self.store.look_at(*self._axis.to_bases([event.x0, event.x1]))
            # At the region's edge the viewport may stay as it was, and the figure must come back.
            self.changed.add("viewport")
            self.refresh()
