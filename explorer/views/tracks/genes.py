"""The features of BED and GFF3 files."""

import numpy as np

from explorer.views.tracks.marks import CHARACTER_WIDTH, Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, Track
from phapcompass.api.files import Feature

ROW_HEIGHT = 12  # pixels
MAX_FEATURES = 150  # drawn with names and exons; more are drawn as bare boxes
_STRANDS = {"+": "{} ›", "-": "‹ {}"}


class Genes(Track):
    """A click on a feature selects its sites as a range."""

    name = "genes"
    title = "Genes"
    kinds = ("boxes", "labels", "tips")
    follows = ("features",)
    heights = (FOLDED_HEIGHT, 2 * ROW_HEIGHT, 6 * ROW_HEIGHT)

    _features: list[Feature] | None = None
    _placed: list[tuple[Feature, int]]

    @property
    def _rows(self) -> int:
        return int(self.lane.height) // ROW_HEIGHT

    def applies(self, scene: Scene) -> bool:
        return bool(self.store.features)

    def draw(self, scene: Scene, marks: Marks) -> None:
        features = self.store.features
        if features is not self._features:
            self._features = features
            self._extents = np.array([(feature.start, feature.end) for feature in features])
        left, right = scene.axis.to_x(self._extents.T)
        near = np.flatnonzero((right > scene.drawn[0]) & (left < scene.drawn[1]))
        self._placed = []
        if len(near) > MAX_FEATURES:
            near = near[np.unique(left[near] // (2 * scene.pixel), return_index=True)[1]]
            x = left[near], np.maximum(right[near], left[near] + scene.pixel)
            marks.level(x, self.lane.middle, rgba(self.store.theme.muted, 0.6), 8)
            return
        free = np.full(self._rows, -np.inf)
        for index in near[np.argsort(left[near], kind="stable")]:
            fits = free <= left[index]
            row = int(fits.argmax() if fits.any() else free.argmin())
            end = self._draw_feature(scene, marks, features[index], row, named=fits.any())
            free[row] = max(free[row], end)

    def _draw_feature(
        self, scene: Scene, marks: Marks, feature: Feature, row: int, *, named: bool
    ) -> float:
        """Draw a feature with its name after it, and say where its row is free again."""
        colour = rgba(self.store.theme.muted, 0.75)
        top, bottom = (edges[row] for edges in self.lane.rows(self._rows))
        y = (top + bottom) / 2
        left, right = scene.axis.to_x([feature.start, feature.end])
        exons = scene.axis.to_x(np.array(feature.exons or [(feature.start, feature.end)]).T)
        marks.level((left, right), y, colour)
        marks.level((exons[0], np.maximum(exons[1], exons[0] + scene.pixel)), y, colour, 8)
        tip = f"{feature.name} ({feature.kind}), {feature.start + 1:,}–{feature.end:,}"
        marks.tip((left, right), (top, bottom), tip)
        self._placed.append((feature, row))
        if not named or right < scene.left:  # or a part of its name would stand alone
            return right
        text = _STRANDS.get(feature.strand, "{}").format(feature.name[:30])
        room = (len(text) * CHARACTER_WIDTH + 20) * scene.pixel
        x = right + 4 * scene.pixel
        if left < scene.right < right + room:
            # Its end is out of sight, so the name goes over it.
            x = scene.right - room + 8 * scene.pixel
            cover = x - 4 * scene.pixel, scene.right
            marks.box(cover, (top, bottom), rgba(self.store.theme.background))
        marks.label(x, y, text, rgba(self.store.theme.ink), "left")
        return right + room

    def click(self, scene: Scene, x: float, y: float) -> None:
        base, row = scene.axis.to_bases(x), int((y - self.lane.top) / self.lane.height * self._rows)
        for feature, placed in self._placed:
            if placed == row and feature.start <= base < feature.end:
                self.store.select_bases(feature.start, feature.end)
                return
