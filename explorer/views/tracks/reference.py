"""The reference's bases, when the viewport is close enough to read them."""

import numpy as np

from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track
from phapcompass.api.analysis import analyse
from phapcompass.core.errors import InputError

BASE_WIDTH = 5.5  # pixels that a base needs; a viewport of about 130 bases, or one capture locus


class ReferenceBases(Track):
    """Bases under a site are drawn darker."""

    name = "reference"
    title = "Reference"
    kinds = ("labels",)
    heights = (11,)

    def applies(self, scene: Scene) -> bool:
        return not scene.axis.equal and scene.pixel * BASE_WIDTH <= 1

    def draw(self, scene: Scene, marks: Marks) -> None:
        start, end = max(int(scene.drawn[0]), 0), int(scene.drawn[1]) + 1
        try:
            bases = analyse(self.result).reference_bases(start, end)
        except InputError as error:
            self.write(scene, marks, self.lane.middle, str(error))
            return
        positions, theme = start + np.arange(len(bases)), self.store.theme
        at_site = np.isin(positions, self.store.positions[scene.sites])
        colours = np.where(at_site, rgba(theme.ink), rgba(theme.muted, 0.75))
        marks.label(positions + 0.5, self.lane.middle, list(bases), colours)
