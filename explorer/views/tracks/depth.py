"""How many fragments cover each site."""

import numpy as np

from explorer.state.summary import summarise
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track


class Depth(Track):
    """The scale is the same all along the region; a bin shows its mean."""

    name = "depth"
    title = "Depth"
    kinds = ("boxes",)
    usual_height = 22

    def titles(self) -> dict[float, str]:
        return {self.lane.middle: f"Depth 0–{summarise(self.result).high_depth:,}×"}

    def draw(self, scene: Scene, marks: Marks) -> None:
        summary, columns, lane = summarise(self.result), scene.columns, self.lane
        depths = summary.depths[scene.sites]
        means = columns.reduce(np.add, depths) / columns.reduce(np.add, np.ones(len(depths)))
        tops = lane.bottom - np.minimum(means / summary.high_depth, 1) * lane.height
        theme = self.store.theme
        marks.level(scene.drawn, lane.bottom, rgba(theme.line))
        marks.box((columns.left, columns.right), (tops, lane.bottom), rgba(theme.faint))
