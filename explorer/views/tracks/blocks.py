"""The block track: phase sets, their confidence, and why each starts."""

from weakref import WeakKeyDictionary

import numpy as np

from explorer.ui import theme
from explorer.views.causes import look_of
from explorer.views.tracks.marks import CHARACTER_WIDTH, Colours, Marks, rgba
from explorer.views.tracks.packing import pack
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.track import Track
from phapcompass.api.analysis import Blocks
from phapcompass.core.arrays import Floats, Int64s

MARK_ROW = 12  # pixels above the blocks, for the marks of the causes
MARK_WIDTH = 10  # pixels
BAR = 15  # pixels, of the upper row of blocks
ROWS = 3  # blocks that overlap still more are drawn over each other in the last
MAX_TIPS = 50

_rows: WeakKeyDictionary[Blocks, Int64s] = WeakKeyDictionary()


def block_rows(blocks: Blocks) -> Int64s:
    """(B,) each block's row: 0 unless it overlaps a larger one."""
    if blocks not in _rows:
        overlaps = blocks.first[1:] < np.maximum.accumulate(blocks.last)[:-1]
        among = np.flatnonzero(np.append(overlaps, False) | np.append(False, overlaps))
        among = among[np.argsort(-blocks.sizes[among], kind="stable")]
        placed = pack(blocks.first[among], blocks.last[among] + 1, among * 0, [ROWS - 1])
        _rows[blocks] = rows = np.zeros(len(blocks), np.int64)
        rows[among] = np.where(placed < 0, ROWS - 1, placed)
    return _rows[blocks]


def block_spans(scene: Scene, blocks: Blocks) -> tuple[Int64s, Floats, Floats]:
    """The blocks to draw, and their left and right. Of those in one pixel, the weakest stays."""
    x, rows = scene.axis.sites, block_rows(blocks)
    near = np.flatnonzero((x[blocks.last] > scene.drawn[0]) & (x[blocks.first] < scene.drawn[1]))
    left, right = scene.cells(blocks.first[near])[0], scene.cells(blocks.last[near])[1]
    wide = right - left > 3 * scene.pixel
    chosen = wide.copy()
    for inner in (False, True):
        narrow = np.flatnonzero(~wide & ((rows[near] > 0) == inner))
        chosen[narrow[scene.thin(left[narrow], 2, blocks.weakest[near[narrow]])]] = True
    inset = np.where(wide[chosen], scene.pixel * 0.75, -scene.pixel / 2)
    return near[chosen], left[chosen] + inset, right[chosen] - inset


def block_colours(scene: Scene, weakest: Floats) -> Colours:
    """By the weakest link; grey for a file whose confidence has not been measured."""
    assert scene.store.result is not None
    if not scene.store.result.has_draws:
        return np.full(len(weakest), rgba(theme.UNPHASED))
    return rgba(theme.CONFIDENCE_COLOURS)[theme.confidence_levels(weakest)]


class BlockTrack(Track):
    """A block thins to a line over the sites that it leaves out; blocks among those lie below."""

    name = "blocks"
    title = "Blocks"
    kinds = ("boxes", "labels", "symbols", "tips")
    follows = ("phasing",)
    heights = (MARK_ROW + BAR + 9,)

    def titles(self) -> dict[float, str]:
        return {self.lane.top + 4: "Breaks", self.lane.top + MARK_ROW + BAR / 2: self.title}

    def _edges(self, blocks: Int64s) -> tuple[Floats, Floats]:
        """The tops and bottoms of some blocks."""
        top, rows = self.lane.top + MARK_ROW, block_rows(self.blocks)[blocks]
        edges = top + np.array([0, BAR + 1, BAR + 6, BAR + 10], float)
        return edges[rows], edges[rows + 1] - 1

    def draw(self, scene: Scene, marks: Marks) -> None:
        blocks = self.blocks
        if not len(blocks):
            text = "No blocks: see the account, or lower the minimum confidence"
            self.write(scene, marks, self.lane.top + MARK_ROW + BAR / 2, text)
            return
        chosen, left, right = block_spans(scene, blocks)
        marks.box((left, right), self._edges(chosen), block_colours(scene, blocks.weakest[chosen]))
        if not ((right > scene.left + scene.pixel) & (left < scene.right)).any():
            text = "No block here" + " at this minimum confidence" * self.result.has_draws
            self.write(scene, marks, self.lane.top + MARK_ROW + BAR / 2, text)
        gaps = self._draw_passed_over(scene, marks)
        upper = block_rows(blocks)[chosen] == 0
        self._label(scene, marks, chosen[upper], (left[upper], right[upper]), gaps)
        if len(chosen) <= MAX_TIPS:
            marks.tip((left, right), self._edges(chosen), [self._describe(i) for i in chosen])
        self._mark_causes(scene, marks)

    def _draw_passed_over(self, scene: Scene, marks: Marks) -> Floats:
        """Thin the bars where there is room to see it; gives (n, 2) those x in the upper row."""
        pairs, x = self.breaks.passed_over, scene.axis.sites
        start, end = x[pairs.T]
        pairs = pairs[
            (end > scene.drawn[0]) & (start < scene.drawn[1]) & (end - start > 4 * scene.pixel)
        ]
        left, right = scene.cells(pairs[:, 0] + 1)[0], scene.cells(pairs[:, 1] - 1)[1]
        owners = np.searchsorted(self.blocks.first, self.phasing.blocks[pairs[:, 0]])
        top, bottom = self._edges(owners)
        middle, page = (top + bottom) / 2, rgba(self.store.theme.background)
        marks.box((left, right), (top - 0.6, middle - 1), page)
        marks.box((left, right), (middle + 1, bottom + 0.6), page)
        return np.column_stack([left, right])[block_rows(self.blocks)[owners] == 0]

    def _label(
        self, scene: Scene, marks: Marks, chosen: Int64s, x: tuple[Floats, Floats], gaps: Floats
    ) -> None:
        left, right = np.maximum(x[0], scene.left), np.minimum(x[1], scene.right)
        y, letter = self.lane.top + MARK_ROW + BAR / 2 + 0.5, CHARACTER_WIDTH * scene.pixel
        for index in np.flatnonzero(right - left > 8 * letter):
            block = chosen[index]
            start, end = _widest_between(left[index], right[index], gaps)
            parts = self._figures(block)
            texts = (" · ".join(parts[:count]) for count in (3, 2, 1))
            if text := next((text for text in texts if (len(text) + 1) * letter < end - start), ""):
                dim = self.blocks.weakest[block] < theme.CONFIDENCE_STEPS[1]
                colour = theme.DARK.ink if dim else theme.LIGHT.ink
                marks.label((start + end) / 2, y, text, rgba(colour))

    def _figures(self, block: int) -> list[str]:
        blocks = self.blocks
        figures = [f"{blocks.sizes[block]:,} sites"]
        if revised := self.breaks.revised[block]:
            figures.append(f"{revised:,} revised")
        return [*figures, f"{blocks.ends[block] - blocks.starts[block]:,} bp"]

    def _describe(self, block: int) -> str:
        blocks = self.blocks
        return (
            f"Block {blocks.starts[block] + 1:,}–{blocks.ends[block]:,}: "
            f"{', '.join(self._figures(block))}."
            + f" Weakest link {blocks.weakest[block]:.0%}." * self.result.has_draws
            + " Not converged." * (not blocks.converged[block])
        )

    def _marked(self, scene: Scene) -> tuple[Int64s, Floats]:
        """The breaks and the sites left out that have room for a mark, and its x."""
        breaks = self.breaks
        x = np.concatenate([scene.junctions(breaks.sites), scene.axis.sites[breaks.left_out]])
        ranks = np.append(self.result.confidence.strengths[breaks.sites], 2.0 + breaks.left_out)
        chosen = scene.thin(x, MARK_WIDTH / 2, ranks)
        chosen = chosen[np.argsort(ranks[chosen], kind="stable")]
        starts = ((x[chosen] - scene.drawn[0]) / scene.pixel).astype(np.int64)
        chosen = chosen[pack(starts, starts + MARK_WIDTH, chosen * 0, [1]) == 0]
        return chosen, x[chosen]

    def _mark_causes(self, scene: Scene, marks: Marks) -> None:
        breaks, row = self.breaks, Lane(self.lane.top, self.lane.top + MARK_ROW - 2)
        count = int(np.diff(np.searchsorted(breaks.sites, self.store.visible_sites))[0])
        if count * MARK_WIDTH > 2 * scene.width:
            self.write(scene, marks, row.middle, f"{count:,} breaks; zoom in for their causes")
            return
        chosen, x = self._marked(scene)
        causes = np.concatenate([breaks.causes, self.summary.left_out_causes[breaks.left_out]])
        looks = [look_of(self.result, cause) for cause in causes[chosen]]
        kinds = np.concatenate([breaks.between_loci, np.full(len(breaks.left_out), 2)])[chosen]
        colours = rgba(self.store.theme.ink, np.where(kinds, 0.35, 0.8))
        marks.symbol(x, row.middle, [look.marker for look in looks], colours)
        names = "Break", "A gap between loci", "Left unphased"
        tips = [f"{names[kind]}: {look.label}" for kind, look in zip(kinds, looks, strict=True)]
        marks.tip((x - 4 * scene.pixel, x + 4 * scene.pixel), row, tips)

    def click(self, scene: Scene, x: float, y: float) -> None:
        chosen, left, right = block_spans(scene, self.blocks)
        under = chosen[(left - scene.pixel <= x) & (x <= right + scene.pixel)]
        if len(under) and y >= self.lane.top + MARK_ROW:
            tops, bottoms = self._edges(under)
            away = np.maximum(tops - y, y - bottoms)
            self.store.select_block(int(self.blocks.first[under[away.argmin()]]))
            return
        marked, centres = self._marked(scene)
        distances, breaks = np.abs(centres - x) / scene.pixel, self.breaks
        if len(marked) and distances.min() < 10:
            index = marked[distances.argmin()]
            if index < len(breaks.sites):
                self.store.select_junction(int(breaks.sites[index]))
            else:
                self.store.select("site", breaks.left_out[index - len(breaks.sites)])


def _widest_between(left: float, right: float, gaps: Floats) -> tuple[float, float]:
    """The widest stretch from left to right that is in none of (n, 2) disjoint gaps."""
    inside = np.clip(gaps[(gaps[:, 1] > left) & (gaps[:, 0] < right)], left, right)
    stretches = np.sort(np.concatenate([[left, right], inside.ravel()])).reshape(-1, 2)
    start, end = stretches[np.diff(stretches).argmax()]
    return start, end
