"""How many reads cover each site."""

import numpy as np

from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, Track


class Depth(Track):
    """The scale is the same all along the region; a bin shows its mean."""

    name = "depth"
    title = "Depth"
    kinds = ("boxes",)
    heights = (FOLDED_HEIGHT, 22, 70)

    def applies(self, scene: Scene) -> bool:
        return self.result.has_reads

    def titles(self) -> dict[float, str]:
        middle = self.lane.middle
        return {middle - 6: self.title, middle + 6: f"0–{self.summary.high_depth:,}×"}

    def draw(self, scene: Scene, marks: Marks) -> None:
        summary, columns, lane = self.summary, scene.columns, self.lane
        means = columns.mean(summary.depths[scene.sites])
        tops = lane.bottom - np.minimum(means / summary.high_depth, 1) * lane.height
        theme = self.store.theme
        marks.level(scene.drawn, lane.bottom, rgba(theme.line))
        marks.box((columns.left, columns.right), (tops, lane.bottom), rgba(theme.faint))
