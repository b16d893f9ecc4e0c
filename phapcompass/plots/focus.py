"""What a plot is of: a result, the part of it in view, and what is selected there."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from phapcompass.api.analysis import analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.plots.colours import LIGHT, Theme

SCREEN_COLUMNS = 300  # about how many cells of the matrix can be told apart


def are_clustered(positions: Int64s) -> bool:
    """Whether sites lie in a few tight groups, as in capture data, and so need equal columns."""
    if not len(positions):
        return False
    columns = (positions - positions[0]) * SCREEN_COLUMNS // (np.ptp(positions) + 1)
    return 5 * (int(np.count_nonzero(np.diff(columns))) + 1) < min(len(positions), SCREEN_COLUMNS)


class NothingToDraw(Exception):
    """Its text is the reason, and takes the place of the plot."""


@dataclass(frozen=True, eq=False)
class Focus:
    """Everything that decides how a plot looks.

    Attributes:
        phasing: the result cut at `min_confidence`.
        viewport: 0-based, half-open bases.
        kind, selected: the kind of selection (site, pair, triple, junction, block or range) and
            its sites. A junction has those on its two sides, a block or range its first and last.
        marked, marked_sites: (n, 2) pairs and (m,) sites that another view points out.
        equal_columns: whether x is a site's index and not its position.
        x_limits: the viewport's ends on that axis, if it must match another figure's.
        size: the width and height of the plot's frame, in pixels.
    """

    result: Result
    phasing: Phasing
    min_confidence: float
    viewport: tuple[int, int]
    kind: str = ""
    selected: tuple[int, ...] = ()
    marked: Int64s = field(default_factory=lambda: np.empty((0, 2), np.int64))
    marked_sites: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    equal_columns: bool = False
    x_limits: tuple[float, float] | None = None
    theme: Theme = LIGHT
    size: tuple[int, int] = (730, 220)

    @classmethod
    def on(
        cls, result: Result, region: Region | None = None, min_confidence: float | None = None
    ) -> "Focus":
        """A region of a result, or all of it, with nothing selected."""
        sites = result.sites
        if region and region.contig != sites.contig:
            raise InputError(f"The result is of {sites.contig}, not {region.contig}.")
        start, stop = 0, len(sites)
        if region:
            end = np.inf if region.end is None else region.end
            start, stop = np.searchsorted(sites.positions, [region.start, end]).tolist()
        viewport = (0, 0)
        if start < stop:
            first, last = sites.positions[[start, stop - 1]].tolist()
            margin = max((last - first) // 50, 10)
            low = sites.positions[start - 1] + 1 if start else 0
            high = sites.positions[stop] if stop < len(sites) else last + margin
            viewport = int(max(first - margin, low)), int(min(last + margin, high))
        threshold = result.settings.min_confidence if min_confidence is None else min_confidence
        equal = are_clustered(sites.positions[start:stop])
        return cls(result, result.cut(threshold), threshold, viewport, equal_columns=equal)

    @property
    def positions(self) -> Int64s:
        """(L,) 0-based."""
        return self.result.sites.positions

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """The sites in view, as a half-open range of indices."""
        start, stop = np.searchsorted(self.positions, self.viewport).tolist()
        return start, stop

    @property
    def sites(self) -> Int64s:
        """The sites in view."""
        return np.arange(*self.bounds)

    def in_view(self, sites: ArrayLike) -> Int64s:
        """Those of some sites that are in view, in order and each once."""
        (start, stop), sites = self.bounds, np.unique(np.asarray(sites, np.int64))
        return sites[(sites >= start) & (sites < stop)]

    @cached_property
    def heterozygous(self) -> Bools:
        """(L,) False where the model revised a call to homozygous, which leaves it no phase."""
        return analyse(self.result).heterozygous

    @property
    def is_stretch(self) -> bool:
        """Whether the selection takes in the sites between its ends."""
        return self.kind in ("block", "range")

    @cached_property
    def xs(self) -> Floats:
        """(L,) where each site lies on the axis of positions."""
        places = np.arange(len(self.positions)) if self.equal_columns else self.positions + 0.5
        return places.astype(np.float64, copy=False)

    @property
    def x_range(self) -> tuple[float, float]:
        """The ends of the viewport on that axis."""
        start, stop = self.bounds
        return self.x_limits or ((start - 0.5, stop - 0.5) if self.equal_columns else self.viewport)

    @property
    def locus(self) -> str:
        """From the first site in view to the last, as people write it."""
        ends = self.positions[slice(*self.bounds)] + 1
        contig = self.result.sites.contig
        return f"{contig}:{ends[0]:,}–{ends[-1]:,}" if len(ends) else contig

    def name(self, *sites: int) -> str:
        """The 1-based positions of one site or two."""
        return " and ".join(f"{self.positions[site] + 1:,}" for site in sites)

    def need_sites(self, count: int) -> None:
        """Refuse a viewport with fewer sites than one or two."""
        start, stop = self.bounds
        if stop - start < count:
            few = "No sites are" if start == stop else "Only one site is"
            raise NothingToDraw(f"{few} in view. Zoom out, or move along the contig.")

    def need_reads(self) -> None:
        """Refuse a result that came without its reads."""
        if not self.result.has_reads:
            raise NothingToDraw(
                "This graph joins the sites that a read covers, and the phasing was opened "
                "without its reads. Give the reads to see it."
            )

    def need_draws(self) -> None:
        """Refuse a phasing that came from a file."""
        if not self.result.has_draws:
            raise NothingToDraw(
                "This plot compares a model's draws, and a phased VCF has none. "
                "Phase the reads, or open a saved run, to see it."
            )
