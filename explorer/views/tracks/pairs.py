"""Highlighted pairs of sites, as brackets that hang from the matrix."""

import numpy as np
import param

from explorer.state.store import CONTEXT_SITES, Store
from explorer.ui import theme
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.packing import pack
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, Track
from phapcompass.core.arrays import Floats, Int64s

NUMBERED = 10  # the most doubtful, which the inspector lists
ROW_HEIGHT = 10  # pixels
NUMBER_WIDTH = 16  # pixels


def select_pair(store: Store, rank: int) -> None:
    """Select one of the highlighted pairs, and keep them all highlighted."""
    highlight = store.highlight
    assert highlight is not None
    left, right = highlight.pairs[rank].tolist()
    start, stop = store.visible_sites
    with param.parameterized.batch_call_watchers(store):
        if left < start or right >= stop or stop - start > 10 * (right - left + CONTEXT_SITES):
            store.zoom_to(left, right, CONTEXT_SITES)
        store.select("pair", left, right)
        store.highlight = highlight


class Pairs(Track):
    """The selected pair and the most doubtful are placed first; numbers are the inspector's."""

    name = "pairs"
    title = "Pairs"
    follows = ("highlight", "selection")
    heights = (FOLDED_HEIGHT, 4 * ROW_HEIGHT, NUMBERED * ROW_HEIGHT)

    def applies(self, scene: Scene) -> bool:
        return self.store.highlight is not None and len(self.store.highlight.pairs) > 0

    def _brackets(self, scene: Scene) -> tuple[Int64s, Floats, Floats, Floats]:
        """The rank, left, right and y of each pair that is near and finds room."""
        assert self.store.highlight is not None
        x = scene.axis.sites[self.store.highlight.pairs]
        ranks = np.flatnonzero((x[:, 1] > scene.drawn[0]) & (x[:, 0] < scene.drawn[1]))
        if (selection := self.store.selection) and selection.kind == "pair":
            chosen = (self.store.highlight.pairs[ranks] == selection.sites).all(axis=1)
            ranks = ranks[np.argsort(~chosen, kind="stable")]
        starts, ends = ((np.clip(x[ranks], *scene.drawn) - scene.drawn[0]) // scene.pixel).T
        ends += 4 + NUMBER_WIDTH * (ranks < NUMBERED)
        rows = pack(
            starts.astype(np.int64),
            ends.astype(np.int64),
            ranks * 0,
            [int(self.lane.height) // ROW_HEIGHT],
        )
        ranks, rows = ranks[rows >= 0], rows[rows >= 0]
        return ranks, x[ranks, 0], x[ranks, 1], self.lane.top + (rows + 0.5) * ROW_HEIGHT

    def draw(self, scene: Scene, marks: Marks) -> None:
        ranks, left, right, y = self._brackets(scene)
        colours, listed = self.store.theme, ranks < NUMBERED
        if not ((right > scene.left) & (left < scene.right)).any():
            self.write(scene, marks, self.lane.middle, "None of the pairs is in view; zoom out")
        ink = np.where(listed, rgba(colours.ink), rgba(colours.muted, 0.6))
        marks.level((left, right), y, rgba(theme.HIGHLIGHT, 0.6), 6)
        marks.level((left, right), y, ink, 1.5)
        marks.upright(np.stack([left, right]), (self.lane.top - 4, y), ink)
        numbers = [str(rank + 1) for rank in ranks[listed]]
        marks.label(right[listed] + 3 * scene.pixel, y[listed], numbers, ink[listed], "left")

    def click(self, scene: Scene, x: float, y: float) -> None:
        ranks, left, right, heights = self._brackets(scene)
        under = (left - 3 * scene.pixel <= x) & (x <= right + NUMBER_WIDTH * scene.pixel)
        if under.any():
            select_pair(self.store, int(ranks[under][np.abs(heights[under] - y).argmin()]))
