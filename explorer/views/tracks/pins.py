"""The sites whose phase the user has fixed."""

import numpy as np

from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track
from phapcompass.core.arrays import Int64s


class Pins(Track):
    """A line for each pin, with a mark at each of its sites. A click selects them."""

    name = "pins"
    title = "Pins"
    kinds = ("boxes",)
    heights = (9,)

    def applies(self, scene: Scene) -> bool:
        return bool(self.result.pins)

    def _sites(self) -> list[Int64s]:
        return [np.searchsorted(self.store.positions, pin.positions) for pin in self.result.pins]

    def draw(self, scene: Scene, marks: Marks) -> None:
        colour = rgba(self.store.theme.accent)
        for sites in self._sites():
            x = np.clip(scene.axis.sites[sites], *scene.drawn)
            marks.level((x[0], x[-1]), self.lane.middle, colour, 1.5)
            marks.upright(x, self.lane, colour, 4)

    def click(self, scene: Scene, x: float, y: float) -> None:
        for sites in self._sites():
            left, right = scene.axis.sites[sites[[0, -1]]]
            if left - 4 * scene.pixel <= x <= right + 4 * scene.pixel:
                self.store.select("pair" if len(sites) == 2 else "range", sites[0], sites[-1])
                return
