"""Each haplotype's share of the reads, along the region."""

import numpy as np

from explorer.views.tracks.marks import Marks, equal_runs, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import FOLDED_HEIGHT, Size, Track
from explorer.views.tracks.warnings import warning_colour
from phapcompass.core.arrays import Floats
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots.alleles import THIN

STEPS = 16  # heights that a bar can have; neighbours of one height are sent as one box
UNEVEN = 0.45  # the track starts folded below it; chance gives evenly covered reads about 0.3
MAX_TIPS = 50


class Shares(Track):
    """A row a haplotype, in the matrix's order. A bar is half high at an even share."""

    name = "shares"
    title = "Read share"
    kinds = ("boxes", "tips")
    heights = (FOLDED_HEIGHT, 7, 18)  # the last two are of a row

    @property
    def _count(self) -> int:
        return self.result.sites.ploidy + (SiteWarning.EXTRA in self.summary.warnings)

    def applies(self, scene: Scene) -> bool:
        return self.summary.has_shares

    def usual_size(self) -> Size:
        warned = self.summary.warnings.keys() - {SiteWarning.ARTEFACT}
        return Size.NORMAL if warned or self.summary.unevenness > UNEVEN else Size.FOLDED

    def height(self, room: float) -> float:
        if self.folded:
            return FOLDED_HEIGHT
        return self._count * min(
            self.heights[self.size], max(room * self.size / 9 // self._count, 4)
        )

    def titles(self) -> dict[float, str]:
        tops, bottoms = self.lane.rows(self._count, 1)
        if self.lane.height < 10.5 * self._count:
            return {self.lane.middle - 6: "Read", self.lane.middle + 6: "share"}
        names = [*(f"Share of {k + 1}" for k in range(self.result.sites.ploidy)), "Extra share"]
        return dict(zip((tops + bottoms) / 2, names, strict=False))

    def draw(self, scene: Scene, marks: Marks) -> None:
        colours, ploidy, columns = self.store.theme, self.result.sites.ploidy, scene.columns
        tops, bottoms = self.lane.rows(self._count, 1)
        marks.box(scene.drawn, (tops, bottoms), rgba(colours.surface))
        if not len(columns.starts):
            return
        shares = columns.mean(self.result.posterior.diagnostics.shares[scene.sites, : self._count])
        levels = np.rint(np.minimum(shares * ploidy / 2, 1) * STEPS).T / STEPS
        # Shares change slowly, so bars reach over gaps between columns, unless those are wide.
        joined = columns.left[1:] - columns.right[:-1] < 60 * scene.pixel
        right = np.append(np.where(joined, columns.left[1:], columns.right[:-1]), columns.right[-1])
        rows, first, last = equal_runs(levels, joined)
        starts = np.unique(first)
        shown = (rows < ploidy) | (levels[rows, first] > 0)
        rows, first, last = rows[shown], first[shown], last[shown]
        level, extra = levels[rows, first], rows == ploidy
        fills = rgba(
            [colours.muted, *map(warning_colour, (SiteWarning.MISSING, SiteWarning.EXTRA))]
        )
        fills[0] = rgba(colours.muted, 0.6)
        fill = fills[np.where(extra, 2, level < THIN / 2 * shares[first, :ploidy].sum(axis=1))]
        heights = np.maximum(level * (bottoms - tops)[rows], 1)
        marks.box(
            (columns.left[first], right[last]), (bottoms[rows] - heights, bottoms[rows]), fill
        )
        starts = starts[:: len(starts) // MAX_TIPS + 1]
        x = columns.left[starts], right[np.append(starts[1:], len(right)) - 1]
        marks.tip(x, self.lane, [describe_shares(shares[start], ploidy) for start in starts])


def describe_shares(shares: Floats, ploidy: int) -> str:
    """Such as "H1 24%, H2 26%, extra 50%"."""
    named = [f"H{row + 1} {share:.0%}" for row, share in enumerate(shares[:ploidy])]
    return ", ".join(
        [*named, *(f"extra {share:.0%}" for share in shares[ploidy:] if share > 0.005)]
    )
