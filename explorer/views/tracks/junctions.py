"""The confidence of every junction, against the slider's threshold."""

import numpy as np

from explorer.ui import theme
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track
from phapcompass.core.arrays import Floats, Int64s

TICK = 2.5  # pixels of a bar that is certain


class Junctions(Track):
    """A bar hangs from 100% down to its junction's confidence, so doubt is what stands out."""

    name = "junctions"
    title = "Confidence"
    kinds = ("boxes", "labels", "tips")
    follows = ("phasing",)
    usual_height = 34

    def titles(self) -> dict[float, str]:
        lane = self.lane
        return {lane.middle - 6: "Junction", lane.middle + 6: "confidence"}

    def draw(self, scene: Scene, marks: Marks) -> None:
        lane, colours = self.lane, self.store.theme
        marks.box(scene.drawn, lane, rgba(colours.surface))
        threshold = self._to_y(self.store.min_confidence)
        marks.level(scene.drawn, threshold, rgba(colours.muted, 0.45))
        corner = scene.left + 2 * scene.pixel, lane.bottom - 7
        marks.label(*corner, "0%", rgba(colours.muted, 0.8), "left")
        sites, x, confidence = self._bars(scene)
        # From far enough every pixel holds a weak junction, and solid bars would be a wall.
        crowded = np.count_nonzero(confidence < theme.CONFIDENCE_STEPS[1]) > scene.width / 5
        palette = rgba(theme.CONFIDENCE_COLOURS, 0.4 if crowded else 1)
        palette = palette[theme.confidence_levels(confidence)]
        marks.upright(x, (lane.top, self._to_y(confidence)), palette, 2.5)
        weak = np.flatnonzero(confidence < 1)
        tips = [
            f"Junction before {self.store.positions[sites[i]] + 1:,}: {confidence[i]:.0%}"
            for i in weak
        ]
        marks.tip((x[weak] - 2 * scene.pixel, x[weak] + 2 * scene.pixel), lane, tips)

    def _to_y(self, confidence: Floats | float) -> Floats | float:
        return self.lane.top + TICK + (1 - confidence) * (self.lane.height - TICK)

    def _bars(self, scene: Scene) -> tuple[Int64s, Floats, Floats]:
        """The weakest junction in every few pixels: its site, x and confidence."""
        sites = np.arange(max(scene.sites.start, 1), scene.sites.stop)
        x, confidence = scene.junctions(sites), self.result.confidence.junctions[sites]
        chosen = scene.thin(x, 3, confidence)
        return sites[chosen], x[chosen], confidence[chosen]

    def click(self, scene: Scene, x: float, y: float) -> None:
        sites, centres, confidence = self._bars(scene)
        if len(sites):
            # Among bars that are about as near, the weak one is the one that was meant.
            cost = np.abs(centres - x) / scene.pixel + 6 * confidence
            self.store.select_junction(int(sites[cost.argmin()]))
