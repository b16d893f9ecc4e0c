"""The two confidences, apart: in the phase at each junction, and in the dosage of each site."""

import numpy as np

from explorer.ui import theme
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, Size, Track
from phapcompass.core.arrays import Floats, Int64s

TICK = 2.5  # pixels of a bar that is certain
BAR_ROOM = 3  # pixels; of the bars within them, the lowest is drawn
MAX_TIPS = 50
REVISED = "triangle"


class ConfidenceBars(Track):
    """A bar hangs from 100% down to its confidence, so doubt is what stands out."""

    follows = ("phasing",)

    def applies(self, scene: Scene) -> bool:
        return self.result.has_draws

    def titles(self) -> dict[float, str]:
        return {self.lane.middle - 6: self.title, self.lane.middle + 6: "confidence"}

    def bars(self, scene: Scene) -> tuple[Int64s, Floats, Floats]:
        """The site, x and confidence of each bar that could be drawn."""
        raise NotImplementedError

    def describe(self, site: int, confidence: float) -> str:
        """A bar's tooltip."""
        raise NotImplementedError

    def select(self, site: int) -> None:
        """Act on a click on a bar."""
        raise NotImplementedError

    def draw(self, scene: Scene, marks: Marks) -> None:
        lane, colours = self.lane, self.store.theme
        marks.box(scene.drawn, lane, rgba(colours.surface))
        marks.level(scene.drawn, self._to_y(self.store.min_confidence), rgba(colours.muted, 0.45))
        if self.size == Size.LARGE:
            self.write(scene, marks, lane.bottom - 7, "0%")
            self.write(scene, marks, lane.middle, "50%")
        sites, x, confidence = self._lowest(scene)
        ends = np.asarray(self._to_y(confidence))
        # From far enough every bar is long, and they would be a wall; then only their ends show.
        crowded = np.count_nonzero(confidence < theme.CONFIDENCE_STEPS[1]) > scene.width / 5
        tops = np.maximum(ends - 2 * TICK, lane.top) if crowded else lane.top
        palette = rgba(theme.CONFIDENCE_COLOURS)[theme.confidence_levels(confidence)]
        marks.upright(x, (tops, ends), palette, 2.5)
        weak = np.flatnonzero((confidence < 1) & (x >= scene.left) & (x <= scene.right))
        if len(weak) <= MAX_TIPS:
            tips = [self.describe(sites[bar], confidence[bar]) for bar in weak]
            marks.tip((x[weak] - 2 * scene.pixel, x[weak] + 2 * scene.pixel), lane, tips)

    def _to_y(self, confidence: Floats | float) -> Floats | float:
        return self.lane.top + TICK + (1 - confidence) * (self.lane.height - TICK)

    def _lowest(self, scene: Scene) -> tuple[Int64s, Floats, Floats]:
        sites, x, confidence = self.bars(scene)
        chosen = scene.thin(x, BAR_ROOM, confidence)
        return sites[chosen], x[chosen], confidence[chosen]

    def click(self, scene: Scene, x: float, y: float) -> None:
        sites, centres, confidence = self._lowest(scene)
        if len(sites):
            # Among bars that are about as near, the weak one is the one that was meant.
            cost = np.abs(centres - x) / scene.pixel + 6 * confidence
            self.select(int(sites[cost.argmin()]))


class Junctions(ConfidenceBars):
    """The line is the slider's threshold."""

    name = "junctions"
    title = "Junction"
    kinds = ("boxes", "labels", "tips")
    heights = (FOLDED_HEIGHT, 26, 80)

    def bars(self, scene: Scene) -> tuple[Int64s, Floats, Floats]:
        sites = scene.among(self.summary.junctions)
        return sites, scene.junctions(sites), self.result.confidence.junctions[sites]

    def describe(self, site: int, confidence: float) -> str:
        return f"Junction before {self.store.positions[site] + 1:,}: {confidence:.0%}"

    def select(self, site: int) -> None:
        self.store.select_junction(site)


class Dosages(ConfidenceBars):
    """Only doubtful and revised dosages have a bar; a revised one also has a mark."""

    name = "dosage"
    title = "Dosage"
    kinds = ("boxes", "labels", "symbols", "tips")
    heights = (FOLDED_HEIGHT, 22, 80)

    def applies(self, scene: Scene) -> bool:
        return self.result.has_draws or bool(self.summary.revised.any())

    def titles(self) -> dict[float, str]:
        return super().titles() if self.result.has_draws else {self.lane.middle: "Revised"}

    def bars(self, scene: Scene) -> tuple[Int64s, Floats, Floats]:
        sites = scene.among(self.summary.notable_dosages)
        return sites, scene.axis.sites[sites], self.result.confidence.dosages[sites]

    def describe(self, site: int, confidence: float) -> str:
        return f"Dosage at {self.store.positions[site] + 1:,}: {confidence:.0%}"

    def select(self, site: int) -> None:
        self.store.select("site", site)

    def draw(self, scene: Scene, marks: Marks) -> None:
        if self.result.has_draws:
            super().draw(scene, marks)
        sites, x, _ = self.bars(scene)
        x, colour = x[self.summary.revised[sites]], rgba(self.store.theme.accent)
        if self.result.has_draws and not len(sites):
            self.write(scene, marks, self.lane.bottom - 8, "No dosage in view is in doubt")
        marks.symbol(x[scene.thin(x, 10)], self.lane.bottom - 4, REVISED, colour)

    def click(self, scene: Scene, x: float, y: float) -> None:
        if (site := scene.nearest_site(x)) is not None and not scene.binned:
            self.select(site)
        else:
            super().click(scene, x, y)
