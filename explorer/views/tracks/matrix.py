"""The haplotype matrix, the extra haplotype's row, and a second matrix to compare it with."""

from typing import ClassVar, NamedTuple

import numpy as np

from explorer.state.store import Other
from explorer.ui import theme
from explorer.views.tracks.blocks import block_rows
from explorer.views.tracks.marks import Marks, equal_runs, faded, mixed, rgba
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.track import HEADING, Size, Track
from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots.alleles import allele_labels, missing_cells

FAINTEST = 0.25  # the opacity of a cell that half of the draws, or more, disagree with
LETTER_WIDTH = 8.5  # pixels that a cell needs to show its base
LETTER_HEIGHT = 9  # pixels
INNER_INSET = 0.22  # of a row's height, above and below the cells of a block inside another
FADES = 5  # steps of opacity in a bin
MAX_TIPS = 150
SWITCH, FLIP = "plus", "circle"


class Cells(NamedTuple):
    """The drawn sites of one phasing."""

    haplotypes: Int8s  # (n, K)
    known: Bools  # (n,) phased or homozygous
    opacity: Floats  # (n, K)
    inner: Bools  # (n,) in a block that overlaps a larger one


class AlleleRows(Track):
    """Colour is the allele, and fade is doubt. In a bin, height is the share of ALT alleles."""

    @property
    def body(self) -> Lane:
        """The lane without its heading."""
        return self.lane.below(HEADING)

    def rows(self) -> tuple[Floats, Floats]:
        """The top and bottom of each haplotype."""
        return self.body.rows(self.result.sites.ploidy, 2 if self.body.height > 60 else 1)

    def paint(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        """Draw the rows."""
        marks.box(scene.drawn, self.rows(), rgba(self.store.theme.surface))
        (self._paint_bins if scene.binned else self._paint_sites)(scene, marks, cells)

    def has_letters(self, scene: Scene) -> bool:
        """Whether most cells have room for a base."""
        tops, bottoms = self.rows()
        return scene.visible * LETTER_WIDTH <= scene.width and bottoms[0] - tops[0] >= LETTER_HEIGHT

    def _paint_sites(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        left, right = scene.columns.left, scene.columns.right
        widths = (right - left) / scene.pixel
        inset = np.where(widths > 4, scene.pixel / 2, 0)
        known = cells.known[:, None] & (cells.haplotypes >= 0)
        palette = rgba(theme.ALLELE_COLOURS)
        colours = faded(palette[np.clip(cells.haplotypes, 0, len(palette) - 1)], cells.opacity)
        colours[~known] = faded(rgba(theme.UNPHASED), 0.45 * (cells.opacity[~known] > 0))
        tops, bottoms = self.rows()
        shrink = np.rint(cells.inner[:, None] * INNER_INSET * (bottoms - tops))
        x = (left + inset)[:, None], (right - inset)[:, None]
        marks.box(x, (tops + shrink, bottoms - shrink), colours)
        if not self.has_letters(scene):
            return
        # White reads on solid REF; dark reads on the lighter colours; faded cells show the page.
        inks = np.where(cells.haplotypes == 1, rgba(theme.LIGHT.ink), rgba("#ffffff"))
        too_short = bottoms - tops - 2 * shrink < LETTER_HEIGHT
        inks[(cells.opacity < 0.7) | ~known | too_short] = rgba(self.store.theme.ink)
        # Text is the dearest thing to paint, so the margins get none.
        lettered = (widths >= LETTER_WIDTH) & (right > scene.left) & (left < scene.right)
        letters = []
        for index in np.flatnonzero(lettered):
            alleles = self.result.sites.alleles[scene.sites.start + index]
            names = [*allele_labels(alleles, int(widths[index] / (LETTER_WIDTH - 1))), ""]
            letters.append([names[allele] for allele in cells.haplotypes[index]])
        if letters:
            centres = (left + right)[lettered, None] / 2
            marks.label(centres, (tops + bottoms) / 2 + 0.5, letters, inks[lettered])

    def _paint_bins(self, scene: Scene, marks: Marks, cells: Cells) -> None:
        columns, (tops, bottoms) = scene.columns, self.rows()
        known = cells.known[:, None]
        counts = columns.total(known)
        totals = np.maximum(counts, 1)
        shares = columns.total((cells.haplotypes > 0) & known) / totals
        opacity = np.minimum(columns.total(cells.opacity * known) / totals, 1)
        # Opaque colours let ALT be painted over REF, and a run of like bins be one box of REF.
        surface = rgba(self.store.theme.surface)
        opacity = np.rint(opacity * FADES) / FADES
        ref, alt = (mixed(rgba(colour), surface, opacity) for colour in theme.ALLELE_COLOURS[:2])
        grey = mixed(rgba(theme.UNPHASED), surface, 0.45 * (cells.opacity[columns.starts] > 0))
        under = np.where(counts, ref, grey).T
        rows, first, last = equal_runs(under, columns.left[1:] - columns.right[:-1] < scene.pixel)
        x = columns.left[first], columns.right[last]
        marks.box(x, (tops[rows], bottoms[rows]), under[rows, first])
        heights = shares * (bottoms - tops)
        bins, rows = np.nonzero(heights)
        y = bottoms[rows] - heights[bins, rows], bottoms[rows]
        marks.box((columns.left[bins], columns.right[bins]), y, alt[bins, rows])


class Matrix(AlleleRows):
    """The best phasing or a draw. Folding it only makes its rows thin."""

    name = "matrix"
    title = "Haplotypes"
    kinds: ClassVar[tuple[str, ...]] = ("boxes", "labels", "symbols", "tips")
    follows: ClassVar[tuple[str, ...]] = ("phasing", "draw", "truth")
    heights = (11, 28, 48)  # of a row, at most

    @property
    def folded(self) -> bool:
        return False

    def height(self, room: float) -> float:
        ploidy = self.result.sites.ploidy
        share = (0.1, 0.21, 0.45)[self.size] * (0.7 if self.store.comparison else 1)
        least = 5 if self.size == Size.FOLDED else 11
        return HEADING + ploidy * int(
            np.clip(room * share / ploidy, least, self.heights[self.size])
        )

    def titles(self) -> dict[float, str]:
        tops, bottoms = self.rows()
        if tops[1] - tops[0] < 10.5:
            return {self.body.middle: self.title}
        return {y: f"Haplotype {k + 1}" for k, y in enumerate((tops + bottoms) / 2)}

    def draw(self, scene: Scene, marks: Marks) -> None:
        store, sites = self.store, scene.sites
        labels, upper = self.phasing.blocks[sites], np.ones(len(self.phasing.blocks) + 1, bool)
        upper[self.blocks.first] = block_rows(self.blocks) == 0
        known = (labels >= 0) | ~self.summary.heterozygous[sites]
        haplotypes = store.shown_haplotypes[sites]
        missing = missing_cells(self.result.posterior.diagnostics, sites)
        if has_missing := missing.any():
            haplotypes = np.where(missing, np.int8(-1), haplotypes)
        self.paint(scene, marks, Cells(haplotypes, known, self._opacity(sites), ~upper[labels]))
        if has_missing:
            self._draw_missing(scene, marks, missing)
        breaks = scene.among(self.breaks.sites)
        self._draw_breaks(scene, marks, breaks[upper[self.phasing.blocks[breaks]]])
        heading = [*self._source(), self._extent(scene)]
        if store.truth and store.draw is None:
            differences = self._mark_differences(scene, marks, store.truth)
            heading.append(f"against the truth: {differences}")
        self.write_heading(scene, marks, "  ·  ".join(heading))
        if not scene.binned and len(labels) <= MAX_TIPS:
            tips = [self._describe(site) for site in range(sites.start, sites.stop)]
            marks.tip((scene.columns.left, scene.columns.right), self.body, tips)

    def _draw_missing(self, scene: Scene, marks: Marks, missing: Bools) -> None:
        """A line takes the place of a missing haplotype's cells, as for a deletion in a read."""
        columns, (tops, bottoms) = scene.columns, self.rows()
        mostly = (columns.mean(missing) > 0.5).T
        loci = self.summary.loci[scene.sites][columns.starts]
        rows, first, last = equal_runs(mostly, np.diff(loci) == 0)
        rows, first, last = (values[mostly[rows, first]] for values in (rows, first, last))
        x, y = (columns.left[first], columns.right[last]), (tops[rows], bottoms[rows])
        marks.box(x, y, rgba(self.store.theme.surface))
        marks.level(x, (y[0] + y[1]) / 2, rgba(theme.WARNING_COLOURS["missing"]), 2)

    def _opacity(self, sites: slice) -> Floats:
        confidence, homozygous = self.result.confidence, ~self.summary.heterozygous[sites]
        opacity = confidence.doubt[sites].astype(np.float32)
        opacity[homozygous] = 1 - confidence.dosages[sites][homozygous, None]
        opacity *= -2 * (1 - FAINTEST)
        opacity += 1
        return np.maximum(opacity, FAINTEST, out=opacity)

    def _source(self) -> list[str]:
        result, draw = self.result, self.store.draw
        if draw is not None and result.has_draws:
            return [f"Draw {draw + 1} of {len(result.posterior.draws)}"]
        if result.origin == "file":
            return ["The file's phasing", *["confidence not measured"] * (not result.has_draws)]
        return ["Best phasing", f"{result.posterior.model} model"]

    def _extent(self, scene: Scene) -> str:
        if not scene.visible:
            return "no sites in view; zoom out"
        return (
            _count(scene.visible, "site", "sites") + " in bins: height is ALT share" * scene.binned
        )

    def _draw_breaks(self, scene: Scene, marks: Marks, breaks: Int64s) -> None:
        if not scene.binned:
            x = scene.junctions(breaks)
            x = x[scene.thin(x, 3)]
            marks.upright(x, self.body, rgba(self.store.theme.background), 3)
            marks.upright(x, self.body, rgba(self.store.theme.ink, 0.7))

    def _mark_differences(self, scene: Scene, marks: Marks, other: Other) -> str:
        """Mark where the other phasing parts from the blocks as cut, and count those in view."""
        tops, bottoms = self.rows()
        heights = tops + 1 if self.has_letters(scene) else (tops + bottoms) / 2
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
        state = f"confidence {result.confidence.sites[site]:.0%}" if result.has_draws else "phased"
        if self.phasing.blocks[site] < 0:
            state = "unphased" if self.summary.heterozygous[site] else "homozygous"
        return f"{result.sites.positions[site] + 1:,}  {ref[:40]} › {alts[:80]}, {state}"


class ExtraRow(AlleleRows):
    """The alleles of a haplotype beyond the ploidy, where the reads show one."""

    name = "extra"
    title = "Extra"
    heights = (13,)

    @property
    def body(self) -> Lane:
        return self.lane

    def applies(self, scene: Scene) -> bool:
        return SiteWarning.EXTRA in self.summary.warnings and self.summary.has_extra

    def rows(self) -> tuple[Floats, Floats]:
        return self.lane.rows(1)

    def draw(self, scene: Scene, marks: Marks) -> None:
        alleles = self.result.posterior.diagnostics.extra[scene.sites, None]
        there = alleles >= 0
        self.paint(
            scene,
            marks,
            Cells(alleles, there[:, 0], there.astype(float), np.zeros(len(there), bool)),
        )


class SecondMatrix(Matrix):
    """Another model's or tool's phasing, with its rows matched to the first matrix."""

    name = "comparison"
    title = "Comparison"
    kinds = ("boxes", "labels", "symbols")
    follows = ("comparison",)

    def applies(self, scene: Scene) -> bool:
        return self.store.comparison is not None

    def draw(self, scene: Scene, marks: Marks) -> None:
        other = self.store.comparison
        assert other is not None
        blocks, haplotypes = other.as_cut.blocks, other.as_cut.haplotypes[scene.sites]
        phased = blocks[scene.sites] >= 0
        self.paint(
            scene, marks, Cells(haplotypes, phased, np.ones(haplotypes.shape), phased & False)
        )
        self._draw_breaks(scene, marks, np.flatnonzero(blocks == np.arange(len(blocks)))[1:])
        differences = self._mark_differences(scene, marks, other)
        self.write_heading(scene, marks, f"Compared with {other.name}  ·  {differences}")


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
