"""One visitor's store: the result on screen, and where they are looking."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import param

from explorer.state.selection import Highlight, Kind, Selection
from explorer.ui.theme import DARK, LIGHT, Theme
from phapcompass.api.analysis import Blocks, Comparison, analyse
from phapcompass.api.files import Feature
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.phasing import Phasing
from phapcompass.core.pins import Pin
from phapcompass.core.settings import Settings
from phapcompass.core.switches import align_rows
from phapcompass.plots.deciding import left_sides
from phapcompass.plots.focus import are_clustered

WHOLE_REGION = "Whole region"
MIN_VIEWPORT = 20  # bases
CONTEXT_SITES = 15  # shown on each side of a place that the viewport jumps to


@dataclass(frozen=True, eq=False)
class Other:
    """A truth, or another model's or tool's phasing, on the sites of the result.

    Attributes:
        name: a file's or model's name; escape it before it goes into markup.
        matched: its rows are matched to the result's uncut phasing.
        recut: the same for the blocks as the slider cuts them, where a switch at a break is none.
        result: a second model's, with its draws; None for a file.
    """

    name: str
    matched: Comparison
    recut: Comparison | None = None
    result: Result | None = None

    @property
    def as_cut(self) -> Comparison:
        """What the matrix shows."""
        return self.recut or self.matched


class Store(param.Parameterized):
    """Views read all of it, and write only the viewport, selection and highlight.

    Attributes:
        phasing, blocks: the result cut at `min_confidence`, and its table. They change in one
            batch with the result or the threshold, so watch `phasing` to follow both.
        viewport: 0-based, half-open bases; set it through `look_at`.
        draw: the draw that the matrix shows, or None for the best phasing.
        title: "Whole region", or "Part of chr1" where the contig has more sites than are loaded.
        status: why there is no result yet, for views that would otherwise be blank.
        clustered: whether the sites lie in a few tight groups, as those of capture or amplicons do.
        repin: asks for the result under just these pins; None where nothing can phase again.
    """

    result: Result | None = param.Parameter(None)
    min_confidence: float = param.Number(Settings().min_confidence, bounds=(0, 1))
    phasing: Phasing | None = param.Parameter(None)
    blocks: Blocks | None = param.Parameter(None)
    viewport: tuple[int, int] = param.Parameter((0, 1000))
    selection: Selection | None = param.Parameter(None)
    highlight: Highlight | None = param.Parameter(None)
    truth: Other | None = param.Parameter(None)
    comparison: Other | None = param.Parameter(None)
    features: list[Feature] = param.List([])
    draw: int | None = param.Integer(None, allow_None=True)
    equal_columns: bool = param.Boolean(False)
    dark: bool = param.Boolean(False)
    title: str = param.String(WHOLE_REGION)
    status: str = param.String("Choose variants and reads, then press Phase.")

    clustered = False
    repin: Callable[[tuple[Pin, ...]], None] | None = None
    _aligned: tuple[int, Phasing, Int8s] | None = None

    @property
    def theme(self) -> Theme:
        """The colours that differ between light and dark; watch `dark`."""
        return DARK if self.dark else LIGHT

    @property
    def positions(self) -> Int64s:
        """(L,) 0-based positions of the sites; empty without a result."""
        return np.empty(0, np.int64) if self.result is None else self.result.sites.positions

    @property
    def extent(self) -> tuple[int, int]:
        """The bases that the viewport may show: all sites, and a margin."""
        if not len(self.positions):
            return 0, 1000
        first, last = int(self.positions[0]), int(self.positions[-1])
        margin = max((last - first) // 50, 50)
        return max(first - margin, 0), last + margin

    @property
    def visible_sites(self) -> tuple[int, int]:
        """The sites in the viewport, as a half-open range of indices."""
        start, stop = np.searchsorted(self.positions, self.viewport)
        return int(start), int(stop)

    @property
    def shown_haplotypes(self) -> Int8s:
        """(L, K) the best phasing, or the chosen draw with its rows matched to it."""
        assert self.result is not None and self.phasing is not None
        if self.draw is None:
            return self.phasing.haplotypes
        if self._aligned is None or self._aligned[:2] != (self.draw, self.phasing):
            rows = align_rows(self.phasing, self.result.posterior.draws[self.draw])
            self._aligned = self.draw, self.phasing, rows
        return self._aligned[2]

    def show(self, result: Result, min_confidence: float | None = None) -> None:
        """Put a new result on screen, dropping all that referred to the sites of the old one."""
        with param.parameterized.batch_call_watchers(self):
            self.param.update(
                result=result, selection=None, highlight=None, truth=None, comparison=None
            )
            self.param.update(draw=None, features=[], viewport=self.extent)
            if are_clustered(self.positions) != self.clustered:
                self.equal_columns = self.clustered = not self.clustered
            self._cut(self.min_confidence if min_confidence is None else min_confidence)

    def cut_at(self, min_confidence: float) -> None:
        """Cut the blocks again, without phasing again."""
        if min_confidence != self.min_confidence:
            self._cut(min_confidence)

    def _cut(self, min_confidence: float) -> None:
        with param.parameterized.batch_call_watchers(self):
            self.min_confidence = min_confidence
            if (result := self.result) is None:
                return
            self.phasing = result.cut(min_confidence)
            self.blocks = analyse(result).blocks(self.phasing)
            if self.selection and self.selection.kind == "block":
                self.selection = self._block_of(self.selection.first)

    def look_at(self, start: float, end: float) -> None:
        """Move the viewport, keeping its width where the edge of the region is in the way."""
        low, high = self.extent
        width = min(max(round(end - start), MIN_VIEWPORT), high - low)
        left = min(max(round((start + end - width) / 2), low), high - width)
        self.viewport = left, left + width

    def zoom_to(self, first: int, last: int, context: int = 0) -> None:
        """Fit the viewport to the sites from first to last, and `context` more on each side."""
        start = self.positions[max(first - context, 0)]
        end = self.positions[min(last + context, len(self.positions) - 1)] + 1
        margin = max((end - start) * 0.04, 10)
        self.look_at(start - margin, end + margin)

    def select(self, kind: Kind, *sites: int) -> None:
        """Select sites, given in any order, and pan to them if none is in sight."""
        chosen = Selection(kind, tuple(sorted(int(site) for site in sites)))
        start, stop = self.visible_sites
        with param.parameterized.batch_call_watchers(self):
            self.param.update(selection=chosen, highlight=None)
            if chosen.last < start or chosen.first >= stop:
                self.zoom_to(chosen.first, chosen.last, CONTEXT_SITES)

    def pick_site(self, site: int) -> None:
        """A click on a site: the first selects it, and one on another site makes a pair."""
        held = self.selection
        if held is None or held.kind != "site":
            self.select("site", site)
        elif held.first == site:
            self.clear()
        else:
            self.select("pair", held.first, site)

    def select_junction(self, site: int) -> None:
        """Select the junction on the left of a site; a homozygous site is no side of one."""
        if self.result is not None and site > 0:
            self.select("junction", left_sides(self.result, np.array([site]))[0], site)

    def select_block(self, site: int) -> None:
        """Select the block that holds a site, and zoom to it."""
        if block := self._block_of(site):
            with param.parameterized.batch_call_watchers(self):
                self.zoom_to(block.first, block.last)
                self.param.update(selection=block, highlight=None)

    def select_bases(self, start: float, end: float) -> None:
        """Select the sites between two 0-based coordinates, if there are any."""
        first, stop = np.searchsorted(self.positions + 0.5, [start, end])
        if stop - first > 1:
            self.select("range", first, stop - 1)
        elif stop > first:
            self.select("site", first)

    def clear(self) -> None:
        """Select and highlight nothing."""
        self.param.update(selection=None, highlight=None)

    def _block_of(self, site: int) -> Selection | None:
        if self.phasing is None or self.phasing.blocks[site] < 0:
            return None
        members = np.flatnonzero(self.phasing.blocks == self.phasing.blocks[site])
        return Selection("block", (int(members[0]), int(members[-1])))
