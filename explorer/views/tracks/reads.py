"""Reads, in a lane for each haplotype and one for those that could be from several."""

from typing import NamedTuple

import numpy as np

from explorer.state.selection import Highlight
from explorer.state.summary import summarise
from explorer.ui import theme
from explorer.views.tracks.marks import Marks, faded, rgba
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.track import HEADING, Track
from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.uncertainty.assignment import assign_reads

THINNEST_ROW, THICKEST_ROW = 4, 9  # pixels
LANE_GAP = 3  # pixels
MAX_SITES = 2_000  # in view
MAX_READS = 2_000  # weighed for one picture
MAX_TICKS = 4_000
TICK_ROOM = 12  # pixels a site on average; with less, only mismatches are marked


class Pile(NamedTuple):
    """The reads that found room. Arrays are (n,), but x is (n, 4) as in Fragments.extents."""

    reads: Int64s
    x: Floats
    top: Floats
    bottom: Floats
    haplotypes: Int64s  # K for the ambiguous
    probabilities: Floats
    blocks: Int64s


def pack(starts: Int64s, ends: Int64s, lanes: Int64s, rows: list[int]) -> Int64s:
    """The first row of its lane in which each span of pixels is free, or -1. Earlier ones win."""
    taken = [[0] * count for count in rows]  # a bit a pixel
    placed = np.full(len(starts), -1)
    spans = zip(starts.tolist(), ends.tolist(), lanes.tolist(), strict=True)
    for index, (start, end, lane) in enumerate(spans):
        wanted = (1 << end) - (1 << start)
        for row, used in enumerate(taken[lane]):
            if not used & wanted:
                taken[lane][row], placed[index] = used | wanted, row
                break
    return placed


class ReadTrack(Track):
    """The reads that bear on the selection are placed first, and drawn in the accent colour."""

    name = "reads"
    follows = ("phasing", "selection", "highlight")

    pile: Pile | None = None

    def _lanes(self) -> tuple[Floats, Floats]:
        """Tops and bottoms. The last lane has room by its share of the whole region's reads."""
        body, ploidy = self.lane.below(HEADING), self.result.sites.ploidy
        last = np.clip(summarise(self.result).ambiguous * body.height, 16, 0.4 * body.height)
        split = round(body.bottom - last)
        tops, bottoms = Lane(body.top, split - LANE_GAP).rows(ploidy, LANE_GAP)
        return np.append(tops, split), np.append(bottoms, body.bottom)

    def titles(self) -> dict[float, str]:
        tops, bottoms = self._lanes()
        if tops[1] - tops[0] < 10.5:
            middle = (tops[0] + bottoms[-2]) / 2
            return {
                middle: f"Reads of 1–{len(tops) - 1}",
                (tops[-1] + bottoms[-1]) / 2: "Ambiguous",
            }
        names = [*(f"Reads of {k + 1}" for k in range(len(tops) - 1)), "Ambiguous"]
        return dict(zip((tops + bottoms) / 2, names, strict=True))

    def draw(self, scene: Scene, marks: Marks) -> None:
        tops, bottoms = self._lanes()
        marks.box(scene.drawn, (tops, bottoms), rgba(self.store.theme.surface))
        marks.level(scene.drawn, bottoms[:-1] + 1, rgba(self.store.theme.line))
        self.pile = None
        if scene.visible > MAX_SITES:
            self.write_heading(scene, marks, f"Zoom in to {MAX_SITES:,} sites to see the reads")
            return
        reads = self._near(scene)
        linking = self._linking(reads)
        # Hashes put reads in an order that is fair, and the same after a pan.
        order = np.lexsort((self.result.fragments.keys[reads], ~linking))[:MAX_READS]
        self.pile = pile = self._pile(scene, reads[order], linking[order])
        self._draw_bodies(scene, marks, pile, np.isin(pile.reads, reads[linking]))
        self._draw_alleles(scene, marks, pile)
        self.write_heading(scene, marks, self._heading(scene, reads, int(linking.sum())))

    def _heading(self, scene: Scene, reads: Int64s, linking: int) -> str:
        assert self.pile is not None
        start, end = self.store.viewport
        extents = self.result.fragments.extents
        shown, total = (
            np.count_nonzero((extents[rows, 3] > start) & (extents[rows, 0] < end))
            for rows in (self.pile.reads, reads)
        )
        text = f"{total:,} reads" if shown == total else f"Thinned to {shown:,} of {total:,} reads"
        selection = self.store.selection
        if self.store.highlight and len(self.store.highlight.reads):
            text += f"  ·  {linking:,} highlighted"
        elif selection and not selection.is_stretch:
            verb = "cover" if selection.kind == "site" else "span"
            text += f"  ·  {linking:,} {verb} the selected {selection.kind}"
        return text

    def _near(self, scene: Scene) -> Int64s:
        """The reads that reach into what is drawn."""
        summary, (start, end) = summarise(self.result), scene.axis.to_bases(scene.drawn)
        first = int(np.searchsorted(summary.furthest_ends, start))
        stop = int(np.searchsorted(summary.earliest_starts, end))
        extents = self.result.fragments.extents[first:stop]
        return first + np.flatnonzero((extents[:, 3] > start) & (extents[:, 0] < end))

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

    def _pile(self, scene: Scene, reads: Int64s, linking: Bools) -> Pile:
        fragments = self.result.fragments.take(reads)
        assigned = assign_reads(fragments, self.phasing)
        best = assigned.probabilities.max(axis=1, initial=0)
        lanes = np.where(assigned.haplotypes >= 0, assigned.haplotypes, self.result.sites.ploidy)
        x = scene.axis.to_x(fragments.extents)
        x[:, 1::2] = np.maximum(x[:, 1::2], x[:, ::2] + scene.pixel)
        pixels = (np.clip(x[:, [0, 3]], *scene.drawn) - scene.drawn[0]) // scene.pixel
        tops, bottoms = self._lanes()
        counts = np.maximum((bottoms - tops) // THINNEST_ROW, 1).astype(int)
        starts, ends = pixels.astype(int).T
        order = np.lexsort((starts, ~linking))
        rows = np.empty(len(reads), np.int64)
        rows[order] = pack(starts[order], ends[order] + 3, lanes[order], counts.tolist())
        # Rows grow until some lane is full.
        steps = (bottoms - tops)[lanes] // np.maximum(rows + 1, 1)
        step = np.clip(steps.min(initial=THICKEST_ROW), 2, THICKEST_ROW)
        top = tops[lanes] + rows * step
        pile = Pile(reads, x, top, top + step - 1, lanes, best, assigned.blocks)
        return Pile._make(column[rows >= 0] for column in pile)

    def _draw_bodies(self, scene: Scene, marks: Marks, pile: Pile, linking: Bools) -> None:
        colours = self.store.theme
        shade = np.where(linking, rgba(colours.accent), rgba(colours.muted))
        shade = faded(shade, np.where(linking, 0.3, 0.1) + 0.3 * pile.probabilities)
        start, first_end, last_start, end = pile.x.T
        apart = last_start > first_end
        marks.box((start, np.where(apart, first_end, end)), (pile.top, pile.bottom), shade)
        y = pile.top[apart], pile.bottom[apart]
        marks.box((last_start[apart], end[apart]), y, shade[apart])
        marks.level((first_end[apart], last_start[apart]), (y[0] + y[1]) / 2, shade[apart], 0.6)

    def _draw_alleles(self, scene: Scene, marks: Marks, pile: Pile) -> None:
        fragments = self.result.fragments.take(pile.reads)
        owners, sites = fragments.owners, fragments.sites
        drawn = (sites >= scene.sites.start) & (sites < scene.sites.stop)
        wrong = drawn & self._mismatches(fragments, pile)
        palette = rgba(theme.ALLELE_COLOURS)
        colours = palette[np.minimum(fragments.alleles, len(palette) - 1)]
        colours[wrong] = rgba(self.store.theme.ink)
        close = scene.visible * TICK_ROOM <= scene.width and drawn.sum() <= MAX_TICKS
        ticks = np.flatnonzero(drawn if close else wrong)[:MAX_TICKS]
        y = pile.top[owners[ticks]], pile.bottom[owners[ticks]]
        width = max(4 if close else 1.5, 0 if scene.axis.equal else min(1 / scene.pixel, 40))
        marks.upright(scene.axis.sites[sites[ticks]], y, colours[ticks], width)

    def _mismatches(self, fragments: Fragments, pile: Pile) -> Bools:
        """(E,) where a read differs from its haplotype, in the block that it was assigned in."""
        phasing, ploidy = self.phasing, self.result.sites.ploidy
        owners, sites = fragments.owners, fragments.sites
        rows = pile.haplotypes[owners]
        expected = phasing.haplotypes[sites, np.minimum(rows, ploidy - 1)]
        judged = (rows < ploidy) & (phasing.blocks[sites] == pile.blocks[owners])
        return judged & (fragments.alleles != expected)

    def click(self, scene: Scene, x: float, y: float) -> None:
        if (pile := self.pile) is None:
            return
        distances = np.abs((pile.top + pile.bottom) / 2 - y)
        under = np.flatnonzero((pile.x[:, 0] <= x) & (x <= pile.x[:, 3]) & (distances < 5))
        if not len(under):
            self.store.highlight = None
            return
        read = int(pile.reads[under[distances[under].argmin()]])
        fragments = self.result.fragments
        sites = fragments.sites[fragments.offsets[read] : fragments.offsets[read + 1]]
        label = f"the {len(sites):,} sites of one read" if len(sites) > 1 else "a read's one site"
        self.store.highlight = Highlight(label, sites.astype(np.int64), reads=np.array([read]))
