"""Hamming distance of the draws, by how far apart two sites are."""

from typing import Any

import numpy as np
import param

from explorer.state.store import Store
from explorer.views.charts.chart import HALO, RING, NothingToDraw, set_ticks
from explorer.views.charts.summary_chart import MAX_HIGHLIGHTED, SummaryChart
from phapcompass.core.arrays import Int64s
from phapcompass.uncertainty.hamming import draw_distances, hamming_by_distance, pairs_at_distance
from phapcompass.uncertainty.pair_sampling import Pairs


class HammingView(SummaryChart):
    """The x of a distance is its logarithm."""

    in_bases: bool = param.Boolean(False)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "hamming", **params)
        band = {"fill_color": "accent", "fill_alpha": 0.18}
        self.layer("spread", "varea", x="x", y1="low", y2="high", **band)
        self.layer("line", "line", line_color="accent", line_width=2)
        self.layer("marked", "scatter", size=17, **HALO)
        self.layer("means", "scatter", size=7, fill_color="accent", line_width=0)
        self.layer("selected", "scatter", size=9, **RING)
        self.add_tips("means")
        self.param.watch(self._on_change, "in_bases")
        self.refresh()

    @property
    def _positions(self) -> Int64s | None:
        return self.store.positions if self.in_bases else None

    def draw(self) -> None:
        if stale := self.catch_up():
            self._curve = hamming_by_distance(self.result.posterior, self.truth, self._positions)
        if not len(self._curve.means):
            raise NothingToDraw("There is no pair of sites to compare.")
        if stale:
            self._draw_curve()
        means, pairs = self.data("means"), self.selected_pairs()
        self.fill("marked", x=means["x"][self.pointed], y=means["y"][self.pointed])
        places = (
            np.arange(len(self.store.positions)) if self._positions is None else self._positions
        )
        apart = np.maximum(places[pairs.right] - places[pairs.left], 1)
        rng = np.random.default_rng(0)
        heights = draw_distances(self.result.posterior, self.truth, pairs, rng).mean(axis=0)
        self.fill("selected", x=np.log10(apart), y=heights)
        top = max((self._curve.means + self._curve.spreads).max(), heights.max(initial=0), 0.1)
        self.frame((-0.1, np.log10(self._curve.highs[-1]) + 0.1), (-0.05 * top, 1.08 * top))
        ring = " · ○ selection" if len(heights) else ""
        self.plot.title.text = f"Draws against {self.against}: mean ± SD{ring}"

    def _draw_curve(self) -> None:
        curve = self._curve
        x = np.log10(curve.lows * curve.highs.astype(float)) / 2
        tips = [
            f"{self._name(index)}: {mean:.2f} ± {spread:.2f} "
            f"({count:,} pairs, {share:.0%} connected)"
            for index, (mean, spread, count, share) in enumerate(
                zip(curve.means, curve.spreads, curve.counts, curve.connected, strict=True)
            )
        ]
        low = np.maximum(curve.means - curve.spreads, 0)
        self.fill("spread", x=x, low=low, high=curve.means + curve.spreads)
        self.fill("line", x=x, y=curve.means)
        self.fill("means", x=x, y=curve.means, tip=tips)
        ticks = [m * 10**p for p in range(10) for m in ((1, 3) if curve.highs[-1] < 3000 else (1,))]
        set_ticks(self.plot.xaxis[0], np.log10(ticks).tolist(), [_short(tick) for tick in ticks])
        self.plot.xaxis.axis_label = f"Distance between the two sites ({self._unit})"

    @property
    def _unit(self) -> str:
        return "bp" if self.in_bases else "SNPs"

    def _name(self, mark: int) -> str:
        low, high = self._curve.lows[mark], self._curve.highs[mark]
        if high == 1 and not self.in_bases:
            return "1 SNP apart"
        return f"{low:,}{'' if low == high else f'–{high:,}'} {self._unit} apart"

    def find_pairs(self, mark: int, sites: Int64s) -> tuple[Pairs, str]:
        bounds = self._curve.lows[mark], self._curve.highs[mark]
        pairs = pairs_at_distance(sites, bounds, MAX_HIGHLIGHTED, self._positions)
        return pairs, f"pairs {self._name(mark)}"

    def click(self, x: float, y: float) -> None:
        self.point_out(int(np.abs(self.data("means")["x"] - x).argmin()))


def _short(number: int) -> str:
    if number >= 10**6:
        return f"{number // 10**6:,}M"
    return f"{number // 1000}k" if number >= 1000 else str(number)
