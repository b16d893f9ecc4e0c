"""Hamming distance of the draws, by the dosages of two sites."""

from typing import Any

import numpy as np
from bokeh.models import NoOverlap

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.charts.chart import HALO, RING, NothingToDraw, set_ticks
from explorer.views.charts.summary_chart import MAX_HIGHLIGHTED, SummaryChart
from phapcompass.core.arrays import Int64s
from phapcompass.uncertainty.hamming import (
    GenotypePair,
    dosage_pairs,
    hamming_by_genotypes,
    pairs_with_dosages,
)
from phapcompass.uncertainty.pair_sampling import Pairs
from phapcompass.uncertainty.pairs import connected

# For 2 to 7 valid phasings. One hue that darkens, which no other view uses for something else.
PHASING_COLOURS = ("#c2b999", "#988e66", "#6f6845", "#524d31", "#403c26", "#33301e")
LEVEL_LABELS = 16  # more bars than these get upright labels

_BAR = {"x": "x", "top": "y", "width": 0.72}


class GenotypePairsView(SummaryChart):
    """Bars in order of the number of valid phasings, with whiskers of half a deviation."""

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "genotype_pairs", **params)
        self.layer("marked", "vbar", x="x", width=1, top=100, fill_alpha=0.45, **HALO)
        self.layer("bars", "vbar", fill_color="colour", line_color="muted", line_width=0.5, **_BAR)
        self.layer("whiskers", "segment", x0="x", x1="x", y0="low", y1="high", line_color="ink")
        self.layer("selected", "vbar", **RING, **_BAR)
        self.add_tips("bars")
        self.add_key("right", title="Phasings", location="center_left", margin=6)
        self.plot.xaxis.axis_label = "ALT dosages of the two sites"
        self.plot.xaxis.major_label_policy = NoOverlap(min_distance=0)
        self.refresh()

    def draw(self) -> None:
        if stale := self.catch_up():
            self._entries = hamming_by_genotypes(self.result.posterior, self.truth)
        if not self._entries:
            raise NothingToDraw("No reads connect two sites that can be compared.")
        if stale:
            self._draw_bars()
        best, pairs = self.result.posterior.best, self.selected_pairs()
        held = set(map(tuple, dosage_pairs(best, pairs)[connected(best, *pairs)].tolist()))
        chosen = [index for index, entry in enumerate(self._entries) if entry.dosages in held]
        self.fill("selected", x=chosen, y=self.data("bars")["y"][chosen])
        self.fill("marked", x=self.pointed)

    def _draw_bars(self) -> None:
        entries = self._entries
        x = np.arange(len(entries))
        means, halves = np.array([(entry.mean, entry.deviation / 2) for entry in entries]).T
        tips = [
            f"{_name(entry)}: {entry.mean:.2f}, SD {entry.deviation:.2f} ({entry.pairs:,} pairs)"
            for entry in entries
        ]
        colours = [_colour(entry) for entry in entries]
        self.fill("bars", x=x, y=means, colour=colours, tip=tips)
        self.fill("whiskers", x=x, low=np.maximum(means - halves, 0), high=means + halves)
        self.show_key({str(entry.phasings or "vary"): _colour(entry) for entry in entries})
        labels = [
            "{}·{}".format(*entry.dosages) if entry.phasings else "multi" for entry in entries
        ]
        set_ticks(self.plot.xaxis[0], x.tolist(), labels)
        self.plot.xaxis.major_label_orientation = 0 if len(x) <= LEVEL_LABELS else np.pi / 2
        margin = max((4 - len(x)) / 2, 0.1) + 0.5
        self.frame((-margin, x[-1] + margin), (0, 1.08 * max((means + halves).max(), 0.01)))
        note = "mean ± ½ SD" if means.any() else "every draw agrees"
        self.plot.title.text = f"Connected pairs against {self.against}: {note}"

    def find_pairs(self, mark: int, sites: Int64s) -> tuple[Pairs, str]:
        entry, best = self._entries[mark], self.result.posterior.best
        pairs = pairs_with_dosages(best, sites, entry.dosages, MAX_HIGHLIGHTED)
        return pairs, f"pairs with {_name(entry)}"

    def click(self, x: float, y: float) -> None:
        if 0 <= round(x) < len(self._entries):
            self.point_out(round(x))


def _name(entry: GenotypePair) -> str:
    return "dosages {} and {}".format(*entry.dosages) if entry.phasings else "a multi-allelic site"


def _colour(entry: GenotypePair) -> str:
    return PHASING_COLOURS[entry.phasings - 2] if entry.phasings else theme.UNPHASED
