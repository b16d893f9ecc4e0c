"""The block track: phase sets, their confidence, and why each ends."""

import numpy as np

from explorer.ui import theme
from explorer.views.tracks.marks import CHARACTER_WIDTH, Marks, rgba
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.track import Track
from phapcompass.core.arrays import Floats, Int64s
from phapcompass.uncertainty.blocks import Blocks
from phapcompass.uncertainty.causes import Cause

CAUSE_MARKERS = {
    Cause.NO_READ: "x",
    Cause.FEW_READS: "inverted_triangle",
    Cause.CONFLICT: "diamond",
    Cause.IDENTICAL: "square",
}
MARK_ROW = 12  # pixels above the blocks, for the marks of the breaks
MARK_WIDTH = 11  # pixels
MAX_TIPS = 200


def block_spans(scene: Scene, blocks: Blocks) -> tuple[Int64s, Floats, Floats]:
    """The blocks to draw, and their left and right. Of those in one pixel, the weakest stays."""
    left, right = scene.cells(blocks.first)[0], scene.cells(blocks.last)[1]
    wide = right - left > 3 * scene.pixel
    near = (right > scene.drawn[0]) & (left < scene.drawn[1])
    narrow = np.flatnonzero(near & ~wide)
    narrow = narrow[scene.thin(left[narrow], 2, blocks.weakest[narrow])]
    chosen = np.union1d(np.flatnonzero(near & wide), narrow)
    inset = np.where(wide[chosen], scene.pixel * 0.75, -scene.pixel / 2)
    return chosen, left[chosen] + inset, right[chosen] - inset


class BlockTrack(Track):
    """A block has the colour of its weakest place; one that lies within another is drawn thin."""

    name = "blocks"
    title = "Blocks"
    kinds = ("boxes", "labels", "symbols", "tips")
    follows = ("phasing",)
    usual_height = 30

    @property
    def blocks(self) -> Blocks:
        """The table of the blocks on screen."""
        assert self.store.blocks is not None
        return self.store.blocks

    def titles(self) -> dict[float, str]:
        return {self.lane.top + 4: "Breaks", self.lane.below(MARK_ROW).middle: self.title}

    def draw(self, scene: Scene, marks: Marks) -> None:
        blocks, bar = self.blocks, self.lane.below(MARK_ROW)
        if not len(blocks):
            text = "No blocks: see the account, or lower the minimum confidence"
            marks.label(scene.left, bar.middle, text, rgba(self.store.theme.muted), "left")
            return
        chosen, left, right = block_spans(scene, blocks)
        nested = self._nested()[chosen]
        levels = theme.confidence_levels(blocks.weakest[chosen])
        top = np.where(nested, bar.bottom - 5, bar.top)
        cover = left[nested] - scene.pixel, right[nested] + scene.pixel
        colours = rgba(theme.CONFIDENCE_COLOURS)[levels]
        marks.box((left[~nested], right[~nested]), bar, colours[~nested])
        marks.box(cover, (bar.bottom - 6.5, bar.bottom), rgba(self.store.theme.background))
        marks.box((left[nested], right[nested]), (top[nested], bar.bottom), colours[nested])
        self._label(scene, marks, chosen[~nested], (left[~nested], right[~nested]))
        if len(chosen) <= MAX_TIPS:
            marks.tip((left, right), (top, bar.bottom), [self._describe(i) for i in chosen])
        self._mark_breaks(scene, marks)

    def _nested(self) -> np.ndarray:
        reached = np.maximum.accumulate(self.blocks.last)
        return np.concatenate([[False], self.blocks.first[1:] < reached[:-1]])

    def _label(self, scene: Scene, marks: Marks, chosen: Int64s, x: tuple[Floats, Floats]) -> None:
        left, right = np.maximum(x[0], scene.left), np.minimum(x[1], scene.right)
        room = (right - left) / scene.pixel / CHARACTER_WIDTH - 1
        y = self.lane.below(MARK_ROW).middle
        for index in np.flatnonzero(room > 7):
            block = chosen[index]
            short = f"{self.blocks.sizes[block]:,} sites"
            full = f"{short} · {self.blocks.ends[block] - self.blocks.starts[block]:,} bp"
            text = next((text for text in (full, short) if len(text) <= room[index]), "")
            dim = self.blocks.weakest[block] < theme.CONFIDENCE_STEPS[1]
            colour = theme.DARK.ink if dim else theme.LIGHT.ink
            marks.label((left[index] + right[index]) / 2, y, text, rgba(colour))

    def _describe(self, block: int) -> str:
        blocks = self.blocks
        return (
            f"Block {blocks.starts[block] + 1:,}–{blocks.ends[block]:,}, "
            f"{blocks.sizes[block]:,} sites. Weakest place {blocks.weakest[block]:.0%}."
            + ("" if blocks.converged[block] else " Not converged.")
        )

    def _breaks(self, scene: Scene) -> tuple[Int64s, Floats]:
        sites = self.store.breaks
        x = scene.junctions(sites)
        chosen = scene.thin(x, MARK_WIDTH, self.result.confidence.junctions[sites])
        return sites[chosen], x[chosen]

    def _mark_breaks(self, scene: Scene, marks: Marks) -> None:
        row = Lane(self.lane.top, self.lane.top + MARK_ROW - 2)
        count = int(np.diff(np.searchsorted(self.store.breaks, self.store.visible_sites))[0])
        if count * MARK_WIDTH > 2 * scene.width:
            text, left = f"{count:,} breaks; zoom in for their causes", scene.left + 2 * scene.pixel
            marks.label(left, row.middle, text, rgba(self.store.theme.muted), "left")
            return
        sites, x = self._breaks(scene)
        causes = [Cause(max(cause, 0)) for cause in self.store.causes[sites]]
        markers = [CAUSE_MARKERS[cause] for cause in causes]
        marks.symbol(x, row.middle, markers, rgba(self.store.theme.ink, 0.8))
        reach = 4 * scene.pixel
        marks.tip((x - reach, x + reach), row, [f"Break: {cause.label}" for cause in causes])

    def click(self, scene: Scene, x: float, y: float) -> None:
        sites, breaks = self._breaks(scene)
        distances = np.abs(breaks - x) / scene.pixel
        chosen, left, right = block_spans(scene, self.blocks)
        under = chosen[(left - scene.pixel <= x) & (x <= right + scene.pixel)]
        on_marks = y < self.lane.top + MARK_ROW
        if len(under) and not on_marks:
            inner = y > self.lane.bottom - 7
            self.store.select_block(int(self.blocks.first[under[-1 if inner else 0]]))
        elif len(sites) and distances.min() < 10:
            self.store.select_junction(int(sites[distances.argmin()]))
