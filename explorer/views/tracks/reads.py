"""Reads, in lanes by the haplotype that they come from."""

from typing import NamedTuple

import numpy as np

from explorer.state.selection import Highlight
from explorer.ui import theme
from explorer.views.tracks.lanes import AMBIGUOUS, EXTRA, Sorted, sort_reads
from explorer.views.tracks.marks import Marks, faded, rgba
from explorer.views.tracks.packing import pack
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, HEADING, Size, Track
from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.fragments import KNOWN_PHASE, Fragments

THINNEST_ROW, THICKEST_ROW = 4, 9  # pixels
LANE_GAP = 3  # pixels
MAX_SITES = 2_000  # in view
MAX_READS = 2_000  # weighed for one picture
READS_A_ROW = 30  # weighed for each row of the lanes; more would seldom find room
SHORTEST_PAIR = 30  # pixels
NEARLY_ALL = 0.8  # of the reads in view; where so many are ambiguous, their lane gets most room
MAX_TICKS = 4_000
TICK_ROOM = 12  # pixels a site on average; with less, only mismatches are marked


class Lanes(NamedTuple):
    """The lanes of one picture, from the top."""

    titles: list[str]
    tops: Floats
    bottoms: Floats
    of_haplotype: Int64s  # indexed by a row of the matrix, EXTRA or AMBIGUOUS


class Pileup(NamedTuple):
    """The reads that found room. Arrays are (n,), but x is (n, 4) as in Fragments.extents."""

    reads: Int64s
    x: Floats
    top: Floats
    bottom: Floats
    linking: Bools
    haplotypes: Int64s  # these four as in Sorted
    shared: Bools
    probabilities: Floats
    blocks: Int64s


class ReadTrack(Track):
    """The reads that bear on the selection are placed first, and drawn in the accent colour."""

    name = "reads"
    title = "Reads"
    follows = ("phasing", "selection", "highlight")
    heights = (FOLDED_HEIGHT, 5, 5)  # the last two are the least of a lane; it gets what is left

    _pileup: Pileup | None = None
    _lanes: Lanes | None = None

    def height(self, room: float) -> float:
        lanes = self.result.sites.ploidy + 2
        return FOLDED_HEIGHT if self.folded else HEADING + lanes * self.heights[self.size]

    def titles(self) -> dict[float, str]:
        if (lanes := self._lanes) is None:
            return {self.lane.top + HEADING / 2: self.title}
        middles = (lanes.tops + lanes.bottoms) / 2
        if np.diff(middles).min() < 10.5:
            return {(middles[0] + middles[-2]) / 2 - 2: "By haplotype", middles[-1]: "Ambiguous"}
        return dict(zip(middles, lanes.titles, strict=True))

    def draw(self, scene: Scene, marks: Marks) -> None:
        self._pileup = self._lanes = None
        if reason := self._why_hidden(scene):
            self.write_heading(scene, marks, reason)
            return
        reads = self._near(scene)
        linking = self._linking(reads)
        most = min(int(self.lane.height) // THINNEST_ROW * READS_A_ROW, MAX_READS)
        # Hashes put reads in an order that is fair, and the same after a pan.
        order = np.lexsort((self.result.fragments.keys[reads], ~linking))[:most]
        found = sort_reads(self.result, self.phasing, self.result.fragments.take(reads[order]))
        self._lanes = lanes = self._make_lanes(found, self._in_view(reads[order]))
        self._pileup = pileup = self._pile_up(scene, lanes, reads[order], linking[order], found)
        marks.box(scene.drawn, (lanes.tops, lanes.bottoms), rgba(self.store.theme.surface))
        marks.level(
            scene.drawn, (lanes.bottoms[:-1] + lanes.tops[1:]) / 2, rgba(self.store.theme.line)
        )
        self._draw_bodies(scene, marks, pileup)
        self._draw_alleles(scene, marks, pileup)
        self.write_heading(scene, marks, self._heading(pileup, reads, int(linking.sum())))

    def _why_hidden(self, scene: Scene) -> str:
        if self.result.has_reads:
            return f"Zoom in to {MAX_SITES:,} sites to see the reads" * (scene.visible > MAX_SITES)
        if self.result.origin == "file":
            return "No reads were given with this file. Add them under Reads to see them here."
        return "This run's reads are missing or have changed, so they cannot be shown."

    def _make_lanes(self, found: Sorted, in_view: Bools) -> Lanes:
        """A lane's height goes by its haplotypes, the last's by the share of ambiguous reads."""
        ploidy, body = self.result.sites.ploidy, self.lane.below(HEADING)
        titles = [_title(group) for group in found.groups]
        weights = [float(len(group)) for group in found.groups]
        of_haplotype = np.empty(ploidy + 2, np.int64)
        for lane, group in enumerate(found.groups):
            of_haplotype[group] = lane
        of_haplotype[EXTRA] = len(titles)
        if (found.haplotypes == EXTRA).any():
            titles, weights = [*titles, "Extra"], [*weights, 1]
        of_haplotype[AMBIGUOUS] = len(titles)
        share = np.clip(self.summary.ambiguous, 0.1, 0.3)
        if np.count_nonzero(found.haplotypes[in_view] == AMBIGUOUS) > NEARLY_ALL * in_view.sum():
            share = 0.6
        weights.append(max(sum(weights) * share / (1 - share), 1))
        edges = np.cumsum([0, *weights]) / sum(weights)
        gap = LANE_GAP if body.height > 4 * LANE_GAP * len(weights) else 1
        edges = np.rint(body.top + edges * (body.height + gap))
        return Lanes([*titles, "Ambiguous"], edges[:-1], edges[1:] - gap, of_haplotype)

    def _heading(self, pileup: Pileup, reads: Int64s, linking: int) -> str:
        placed, near = self._in_view(pileup.reads), self._in_view(reads)
        shown, total = np.count_nonzero(placed), np.count_nonzero(near)
        parts = [
            f"{total:,} reads" if shown == total else f"Thinned to {shown:,} of {total:,} reads"
        ]
        selection = self.store.selection
        if self.store.highlight and len(self.store.highlight.reads):
            parts.append(f"{linking:,} highlighted")
        elif selection and not selection.is_stretch:
            verb = "cover" if selection.kind == "site" else "span"
            parts.append(f"{linking:,} {verb}{'s' * (linking == 1)} the selected {selection.kind}")
        if pileup.shared[placed].any():
            parts.append("identical haplotypes share their reads")
        return "  ·  ".join(parts)

    def _in_view(self, reads: Int64s) -> Bools:
        (start, end), extents = self.store.viewport, self.result.fragments.extents
        return (extents[reads, 3] > start) & (extents[reads, 0] < end)

    def _near(self, scene: Scene) -> Int64s:
        """The reads that reach into what is drawn."""
        fragments, (start, end) = self.result.fragments, scene.axis.to_bases(scene.drawn)
        first = int(np.searchsorted(self.summary.furthest_ends, int(start)))
        stop = int(np.searchsorted(self.summary.earliest_starts, int(end) + 1))
        extents = fragments.extents[first:stop]
        reads = first + np.flatnonzero((extents[:, 3] > start) & (extents[:, 0] < end))
        return reads[fragments.origins[fragments.offsets[reads]] & KNOWN_PHASE == 0]

    def _linking(self, reads: Int64s) -> Bools:
        """Which reads are highlighted, cross the selected junction or cover all selected."""
        selection, highlight = self.store.selection, self.store.highlight
        if highlight and len(highlight.reads):
            return np.isin(reads, highlight.reads)
        if selection is None or selection.is_stretch:
            return np.zeros(len(reads), bool)
        fragments = self.result.fragments
        first = fragments.sites[fragments.offsets[reads]]
        last = fragments.sites[fragments.offsets[reads + 1] - 1]
        linking = (first <= selection.first) & (last >= selection.last)
        if selection.kind != "junction":
            spanning = fragments.take(reads[linking])
            hits = spanning.owners[np.isin(spanning.sites, selection.sites)]
            linking[linking] = np.bincount(hits, minlength=len(spanning)) == len(selection.sites)
        return linking

    def _pile_up(
        self, scene: Scene, lanes: Lanes, reads: Int64s, linking: Bools, found: Sorted
    ) -> Pileup:
        x = scene.axis.to_x(self.result.fragments.extents[reads])
        x[:, 1::2] = np.maximum(x[:, 1::2], x[:, ::2] + scene.pixel)
        pixels = (np.clip(x[:, [0, 3]], *scene.drawn) - scene.drawn[0]) // scene.pixel
        starts, ends = pixels.astype(int).T
        lane, heights = lanes.of_haplotype[found.haplotypes], lanes.bottoms - lanes.tops
        large = self.size == Size.LARGE
        counts = np.maximum(heights // (THINNEST_ROW + large), 1).astype(int)
        # A highlighted read keeps its place, so that it does not move from under a click.
        first = linking & (np.count_nonzero(linking) > 1)
        order = np.lexsort((starts, ~first))
        rows = np.empty(len(reads), np.int64)
        rows[order] = pack(starts[order], ends[order] + 3, lane[order], counts.tolist())
        if linking.any() and rows[linking].max() < 0:
            order = np.lexsort((starts, ~linking))
            rows[order] = pack(starts[order], ends[order] + 3, lane[order], counts.tolist())
        # Rows grow until some lane is full.
        thickest = THICKEST_ROW + 4 * large
        step = max((heights[lane] // np.maximum(rows + 1, 1)).min(initial=thickest), 2)
        top = lanes.tops[lane] + rows * step
        pileup = Pileup(reads, x, top, top + step - 1, linking, *found[:4])
        return Pileup._make(column[rows >= 0] for column in pileup)

    def _draw_bodies(self, scene: Scene, marks: Marks, pileup: Pileup) -> None:
        colours = self.store.theme
        shade = np.where(pileup.linking, rgba(colours.accent), rgba(colours.muted))
        shade[(pileup.haplotypes == EXTRA) & ~pileup.linking] = rgba(theme.WARNING_COLOURS["extra"])
        shade = faded(shade, np.where(pileup.linking, 0.3, 0.1) + 0.3 * pileup.probabilities)
        start, first_end, last_start, end = pileup.x.T
        # From afar mates are one box, which is a third of the marks to paint.
        apart = (last_start > first_end) & (end - start > SHORTEST_PAIR * scene.pixel)
        marks.box((start, np.where(apart, first_end, end)), (pileup.top, pileup.bottom), shade)
        y = pileup.top[apart], pileup.bottom[apart]
        marks.box((last_start[apart], end[apart]), y, shade[apart])
        marks.level((first_end[apart], last_start[apart]), (y[0] + y[1]) / 2, shade[apart], 0.6)

    def _draw_alleles(self, scene: Scene, marks: Marks, pileup: Pileup) -> None:
        fragments = self.result.fragments.take(pileup.reads)
        owners, sites = fragments.owners, fragments.sites
        drawn = (sites >= scene.sites.start) & (sites < scene.sites.stop)
        wrong = drawn & self._mismatches(fragments, pileup)
        palette = rgba(theme.ALLELE_COLOURS)
        colours = palette[np.minimum(fragments.alleles, len(palette) - 1)]
        colours[wrong] = rgba(self.store.theme.ink)
        close = scene.visible * TICK_ROOM <= scene.width and drawn.sum() <= MAX_TICKS
        ticks = np.flatnonzero(drawn if close else wrong)
        if not close:
            ticks = ticks[: MAX_TICKS // 2]
        y = pileup.top[owners[ticks]], pileup.bottom[owners[ticks]]
        width = max(4 if close else 1.5, 0 if scene.axis.equal else min(1 / scene.pixel, 40))
        marks.upright(scene.axis.sites[sites[ticks]], y, colours[ticks], width)

    def _mismatches(self, fragments: Fragments, pileup: Pileup) -> Bools:
        """(E,) where a read differs from its haplotype, in the block that it was assigned in."""
        phasing, owners, sites = self.phasing, fragments.owners, fragments.sites
        rows = pileup.haplotypes[owners]
        expected = phasing.haplotypes[sites, np.maximum(rows, 0)]
        judged = (rows >= 0) & (expected >= 0) & (phasing.blocks[sites] == pileup.blocks[owners])
        return judged & (fragments.alleles != expected)

    def click(self, scene: Scene, x: float, y: float) -> None:
        if (pileup := self._pileup) is None:
            return
        distances = np.abs((pileup.top + pileup.bottom) / 2 - y)
        under = np.flatnonzero((pileup.x[:, 0] <= x) & (x <= pileup.x[:, 3]) & (distances < 7))
        if not len(under):
            self.store.highlight = None
            return
        read = int(pileup.reads[under[distances[under].argmin()]])
        fragments = self.result.fragments
        sites = fragments.sites[fragments.offsets[read] : fragments.offsets[read + 1]]
        label = f"the {len(sites):,} sites of one read" if len(sites) > 1 else "a read's one site"
        self.store.highlight = Highlight(label, sites.astype(np.int64), reads=np.array([read]))


def _title(rows: list[int]) -> str:
    """At most 15 letters, which is what the margin holds."""
    names = "+".join(str(row + 1) for row in rows)
    return next(t for t in (f"Reads of {names}", names, f"{len(rows)} identical") if len(t) <= 15)
