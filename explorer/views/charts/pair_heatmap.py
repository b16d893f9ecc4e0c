"""The confidence of every pair of sites in the viewport, as a triangle."""

from typing import Any

import numpy as np

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.charts import focus
from explorer.views.charts.chart import (
    CONFIDENCE_KEY,
    LEVEL_COLOURS,
    RING,
    Chart,
    NothingToDraw,
    by_level,
    levels_of,
)
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.uncertainty.pairs import pair_confidence

MAX_COLUMNS = 48
UNCONNECTED = f"{theme.UNPHASED}40"

_CELL = {"width": "size", "height": "size"}


class PairHeatmap(Chart):
    """A pair's cell lies above the middle of its two sites, the higher the further apart."""

    follows = ("result", "viewport", "dark", "status", "selection", "highlight")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "pair_heatmap", **params)
        colours = by_level([*LEVEL_COLOURS[:-1], UNCONNECTED])
        rim = {"line_color": "background", "line_width": 0.5}
        self.layer("cells", "rect", fill_color=colours, **rim, **_CELL)
        self.layer("marked", "rect", **RING | {"line_color": theme.HIGHLIGHT}, **_CELL)
        self.layer("outline", "segment", x0="x0", y0="y0", x1="x1", y1="y1", line_color="ink")
        self.layer("selected", "rect", **RING, **_CELL)
        self.add_tips("cells", tips="@from{0,0} and @to{0,0}: @tip")
        self.add_key("center", title="Confidence", location="top_left", margin=6)
        self.show_key({**CONFIDENCE_KEY, "no reads connect them": UNCONNECTED})
        self.plot.yaxis.axis_label = "Sites apart"
        self.plot.xaxis.axis_label = "Site position (bp), in equal columns"
        self.plot.yaxis[0].ticker.min_interval = 1
        self.refresh()

    def draw(self) -> None:
        start, stop = self.store.visible_sites
        if stop - start < 2:
            raise NothingToDraw("Fewer than two sites are in view. Zoom out to see pairs of them.")
        if self.changed & {"result", "viewport"}:
            self._draw_cells(start, stop)
        self._draw_selection()

    def _draw_cells(self, start: int, stop: int) -> None:
        self._step = step = -(-(stop - start) // MAX_COLUMNS)
        self._sites = sites = np.arange(-(-start // step) * step, stop, step)
        left, right = (sites[side] for side in np.triu_indices(len(sites), 1))
        confidence = pair_confidence(self.result.posterior, left, right)
        tips = ["not connected" if np.isnan(p) else f"{p:.0%}" for p in confidence.tolist()]
        ends = {"from": self.store.positions[left] + 1, "to": self.store.positions[right] + 1}
        self.fill(
            "cells", **self._cells(left, right), **ends, level=levels_of(confidence), tip=tips
        )
        self.frame((sites[0] - step / 2, sites[-1] + step / 2), (0, int(np.ptp(sites)) + step))
        self.label_sites(sites, sites)
        shown = f"All pairs of the {len(sites)} sites in view"
        if step > 1:
            shown = f"One site in {step:,} of the {stop - start:,} in view (zoom in for all)"
        self.plot.title.text = f"{shown} · share of draws that phase a pair as shown · click a pair"

    def _cells(self, left: Int64s, right: Int64s) -> dict[str, Any]:
        size = np.full(len(left), self._step)
        return {
            "x": (left + right) / 2,
            "y": right - left,
            "size": size,
            "left": left,
            "right": right,
        }

    def _draw_selection(self) -> None:
        cells, selection = self.data("cells"), self.store.selection
        left, right = cells["left"], cells["right"]
        marked = focus.highlighted_pairs(self.store, left, right)
        if self.store.highlight is not None:
            marked |= self._nearest_cells(self.store.highlight.pairs)
        self.fill("marked", **self._cells(left[marked], right[marked]))

        ends = np.array([(selection.first, selection.last)] if selection else [], int).reshape(
            -1, 2
        )
        chosen = self._nearest_cells(ends[ends[:, 0] < ends[:, 1]])
        self.fill("selected", **self._cells(left[chosen], right[chosen]))
        if selection is None:
            self.fill("outline")
        elif selection.kind == "site":  # the two diagonals that hold its pairs
            site, (first, last) = selection.first, self._sites[[0, -1]]
            others = np.array([first, last] if first <= site <= last else [], int)
            x0, y0 = np.full(len(others), site), np.zeros(len(others))
            self.fill("outline", x0=x0, y0=y0, x1=(others + site) / 2, y1=np.abs(others - site))
        else:
            x1, y1 = [ends.mean()] * 2, [selection.last - selection.first] * 2
            self.fill("outline", x0=ends[0], y0=[0, 0], x1=x1, y1=y1)

    def _nearest_cells(self, pairs: Int64s) -> Bools:
        """The cells that stand for (n, 2) pairs, whose sites may lie between the columns."""
        cells, step = self.data("cells"), self._step
        left = np.rint(pairs[:, 0] / step).astype(int) * step
        right = np.maximum(np.rint(pairs[:, 1] / step).astype(int) * step, left + step)
        stride = len(self.store.positions) + 2 * step
        return np.isin(cells["left"] * stride + cells["right"], left * stride + right)

    def click(self, x: float, y: float) -> None:
        cells = self.data("cells")
        away = np.maximum(np.abs(cells["x"] - x), np.abs(cells["y"] - y))
        if away.min() <= self._step:
            self.store.select("pair", cells["left"][away.argmin()], cells["right"][away.argmin()])
        else:
            self.store.clear()
