"""The haplotype matrix, and a second one to compare it with."""

from typing import ClassVar, NamedTuple

import numpy as np

from explorer.state.store import Other
from explorer.ui import theme
from explorer.views.tracks.marks import Marks, faded, rgba
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.track import HEADING, Track
from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s

FAINTEST = 0.25  # the opacity of a cell that half of the draws, or more, disagree with
LETTER_WIDTH = 8.5  # pixels that a cell needs to show its base
MAX_TIPS = 300
SWITCH, FLIP, REVISED = "plus", "circle", "triangle"
FOOT = 8  # pixels under the rows, for the marks of revised dosages


class Cells(NamedTuple):
    """The drawn sites of one phasing."""

    haplotypes: Int8s  # (n, K)
    phased: Bools  # (n,)
    opacity: Floats  # (n, K)


class Matrix(Track):
    """Colour is the allele, and fade is doubt. In a bin, height is the share of ALT alleles."""

    name = "matrix"
    kinds: ClassVar[tuple[str, ...]] = ("boxes", "labels", "symbols", "tips")
    follows: ClassVar[tuple[str, ...]] = ("phasing", "draw", "truth")

    @property
    def body(self) -> Lane:
        """The lane without its heading and foot."""
        return Lane(self.lane.top + HEADING, self.lane.bottom - FOOT)

    def height(self, room: float) -> float:
        ploidy = self.result.sites.ploidy
        share = 0.17 if self.store.comparison else 0.24
        return HEADING + FOOT + ploidy * int(np.clip(room * share / ploidy, 11, 30))

    def titles(self) -> dict[float, str]:
        tops, bottoms = self._rows()
        return {y: f"Haplotype {k + 1}" for k, y in enumerate((tops + bottoms) / 2)}

    def draw(self, scene: Scene, marks: Marks) -> None:
        store, sites = self.store, scene.sites
        doubt = self.result.confidence.doubt[sites]
        opacity = np.maximum(1 - 2 * (1 - FAINTEST) * doubt, FAINTEST)
        phased = self.phasing.blocks[sites] >= 0
        cells = Cells(store.shown_haplotypes[sites], phased, opacity)
        self._paint(scene, marks, cells, store.breaks)
        self._mark_revised(scene, marks, cells)
        draws = len(self.result.posterior.draws)
        heading = ["Best phasing" if store.draw is None else f"Draw {store.draw + 1} of {draws}"]
        heading += [f"{self.result.posterior.model} model", self._extent(scene)]
        if store.truth and store.draw is None:
            heading.append(
                f"against the truth: {self._mark_differences(scene, marks, store.truth)}"
            )
        self.write_heading(scene, marks, "  ·  ".join(heading))
        if not scene.binned and len(phased) <= MAX_TIPS:
            tips = [self._describe(site) for site in range(sites.start, sites.stop)]
            marks.tip(scene.columns[:2], self.body, tips)

    def _extent(self, scene: Scene) -> str:
        if not scene.visible:
            return "no sites in view; zoom out"
        return f"{scene.visible:,} sites" + (" in bins: height is ALT share" * scene.binned)

    def _rows(self) -> tuple[Floats, Floats]:
        return self.body.rows(self.result.sites.ploidy, 2 if self.body.height > 60 else 1)

    def _paint(self, scene: Scene, marks: Marks, cells: Cells, breaks: Int64s) -> None:
        colours = self.store.theme
        marks.box(scene.drawn, self._rows(), rgba(colours.surface))
        if scene.binned:
            self._paint_bins(scene, marks, cells)
            return
        self._paint_sites(scene, marks, cells)
        x = scene.junctions(breaks)
        x = x[scene.thin(x, 3)]
        marks.upright(x, self.body, rgba(colours.background), 3)
        marks.upright(x, self.body, rgba(colours.ink, 0.7))

    def _paint_sites(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        left, right, _ = scene.columns
        widths = (right - left) / scene.pixel
        inset = np.where(widths > 4, scene.pixel / 2, 0)
        known = cells.phased[:, None] & (cells.haplotypes >= 0)
        palette = rgba(theme.ALLELE_COLOURS)
        colours = faded(palette[np.clip(cells.haplotypes, 0, len(palette) - 1)], cells.opacity)
        colours[~known] = rgba(theme.UNPHASED, 0.45)
        tops, bottoms = self._rows()
        marks.box(((left + inset)[:, None], (right - inset)[:, None]), (tops, bottoms), colours)
        if not self._has_letters(scene):
            return
        # White reads on solid REF; dark reads on the lighter colours; faded cells show the page.
        inks = np.where(cells.haplotypes == 1, rgba(theme.LIGHT.ink), rgba("#ffffff"))
        inks[(cells.opacity < 0.7) | ~known] = rgba(self.store.theme.ink)
        # Text is the dearest thing to paint, so the margins get none.
        lettered = (widths >= LETTER_WIDTH) & (right > scene.left) & (left < scene.right)
        for index in np.flatnonzero(lettered):
            alleles = self.result.sites.alleles[scene.sites.start + index].split(",")
            letters = [_letters(alleles, a, widths[index]) for a in cells.haplotypes[index]]
            x = (left[index] + right[index]) / 2
            marks.label(x, (tops + bottoms) / 2 + 0.5, letters, inks[index])

    def _has_letters(self, scene: Scene) -> bool:
        return scene.visible * LETTER_WIDTH <= scene.width

    def _paint_bins(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        columns, (tops, bottoms) = scene.columns, self._rows()
        phased = cells.phased[:, None]
        counts = columns.reduce(np.add, phased.astype(np.int32))
        totals = np.maximum(counts, 1)
        shares = columns.reduce(np.add, ((cells.haplotypes > 0) & phased).astype(np.int32)) / totals
        opacity = columns.reduce(np.add, cells.opacity * phased) / totals
        split = bottoms - shares * (bottoms - tops)
        x = columns.left[:, None], columns.right[:, None]
        upper = np.where(counts, rgba(theme.ALLELE_COLOURS[0], opacity), rgba(theme.UNPHASED, 0.45))
        marks.box(x, (tops, split), upper)
        marks.box(x, (split, bottoms), rgba(theme.ALLELE_COLOURS[1], opacity))

    def _mark_revised(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        if scene.binned:
            return
        sites, drawn = self.result.sites, scene.sites
        revised = (np.sort(cells.haplotypes, axis=1) != sites.genotypes[drawn]).any(axis=1)
        x = scene.axis.sites[drawn][revised & sites.called[drawn]]
        marks.symbol(x, self.lane.bottom - 2, REVISED, rgba(self.store.theme.accent))

    def _mark_differences(self, scene: Scene, marks: Marks, other: Other) -> str:
        """Mark where the other phasing parts from the blocks as cut, and count those in view."""
        tops, bottoms = self._rows()
        heights = tops + 1 if self._has_letters(scene) else (tops + bottoms) / 2
        start, stop = self.store.visible_sites
        counts = []
        for found, marker in ((other.as_cut.switches, SWITCH), (other.as_cut.flips, FLIP)):
            sites = np.flatnonzero(found[scene.sites].any(axis=1)) + scene.sites.start
            counts.append(int(((sites >= start) & (sites < stop)).sum()))
            sites = sites[scene.thin(scene.axis.sites[sites], 5)]
            index, rows = np.nonzero(found[sites])
            x, y = scene.axis.sites[sites[index]], heights[rows]
            marks.symbol(x, y, marker, rgba(self.store.theme.ink))
        return f"{_count(counts[0], 'switch', 'switches')}, {_count(counts[1], 'flip', 'flips')}"

    def _describe(self, site: int) -> str:
        result = self.result
        ref, _, alts = result.sites.alleles[site].partition(",")
        state = f"confidence {result.confidence.sites[site]:.0%}"
        if self.phasing.blocks[site] < 0:
            state = "unphased"
        return f"{result.sites.positions[site] + 1:,}  {ref[:20]} › {alts[:40]}, {state}"


class SecondMatrix(Matrix):
    """Another model's or tool's phasing, with its rows matched to the first matrix."""

    name = "comparison"
    kinds = ("boxes", "labels", "symbols")
    follows = ("comparison",)

    def height(self, room: float) -> float:
        return super().height(room) if self.store.comparison else 0

    def draw(self, scene: Scene, marks: Marks) -> None:
        other = self.store.comparison
        assert other is not None
        blocks, haplotypes = other.as_cut.blocks, other.as_cut.haplotypes[scene.sites]
        cells = Cells(haplotypes, blocks[scene.sites] >= 0, np.ones(haplotypes.shape))
        self._paint(scene, marks, cells, np.flatnonzero(blocks == np.arange(len(blocks)))[1:])
        differences = self._mark_differences(scene, marks, other)
        self.write_heading(scene, marks, f"Compared with {other.name}  ·  {differences}")


def _letters(alleles: list[str], allele: int, width: float) -> str:
    if allele < 0:
        return ""
    bases = alleles[allele]
    return bases if len(bases) * (LETTER_WIDTH - 1) <= width else "…"


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
