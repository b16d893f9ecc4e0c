"""Where sites fall on the screen, in genomic or in equal-width columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from explorer.state.axis import Axis
from explorer.state.store import Store
from phapcompass.core.arrays import Floats, Int64s

# Ranges are reported when a drag ends, so this share of a screen is drawn on each side of it.
MARGIN = 0.25
WIDEST_CELL = 16  # pixels, in genomic columns
NARROWEST_CELL = 1.5  # pixels on average; with less room, sites are drawn in bins
BIN_WIDTH = 5  # pixels


class Lane(NamedTuple):
    """The rows of pixels that a track has, from the top of the figure."""

    top: float
    bottom: float

    @property
    def height(self) -> float:
        """In pixels."""
        return self.bottom - self.top

    @property
    def middle(self) -> float:
        """Where a label is centred."""
        return (self.top + self.bottom) / 2

    def below(self, pixels: float) -> "Lane":
        """What is left under a heading."""
        return Lane(self.top + pixels, self.bottom)

    def rows(self, count: int, gap: float = 2) -> tuple[Floats, Floats]:
        """The tops and bottoms of equal rows."""
        edges = np.linspace(self.top, self.bottom + gap, count + 1).round()
        return edges[:-1], edges[1:] - gap


class Columns(NamedTuple):
    """What is drawn side by side: one site each, or when far, the sites of a bin."""

    left: Floats
    right: Floats
    starts: Int64s  # the first site of each column, counted from the first that is drawn

    def total(self, values: NDArray) -> NDArray[np.float32]:
        """The sum of each column, from one row a drawn site."""
        values = values.astype(np.float32, copy=False)
        return np.add.reduceat(values, self.starts) if len(self.starts) else values

    def mean(self, values: NDArray) -> Floats:
        """The mean of each column, from one row a drawn site."""
        return (self.total(values).T / np.diff(self.starts, append=len(values))).T


@dataclass(frozen=True, eq=False)
class Scene:
    """A store's result from `left` to `right` on an axis, across `width` pixels."""

    store: Store
    axis: Axis
    left: float
    right: float
    width: int

    @property
    def pixel(self) -> float:
        """The width of a pixel in x."""
        return (self.right - self.left) / self.width

    @property
    def drawn(self) -> tuple[float, float]:
        """The viewport with its margins, in x."""
        margin = (self.right - self.left) * MARGIN
        return self.left - margin, self.right + margin

    @cached_property
    def sites(self) -> slice:
        """The sites that are drawn."""
        return slice(*np.searchsorted(self.axis.sites, self.drawn).tolist())

    @cached_property
    def visible(self) -> int:
        """How many sites are in the viewport."""
        return int(np.diff(np.searchsorted(self.axis.sites, [self.left, self.right]))[0])

    @cached_property
    def binned(self) -> bool:
        """Whether there are too many sites to draw each, or they would hide each other."""
        x = self.axis.sites[self.sites]
        if max(self.visible, len(x) / (2 + 2 * MARGIN)) > self.width / NARROWEST_CELL:
            return True
        return len(x) > 2 * len(np.unique(x // self.pixel))

    @cached_property
    def columns(self) -> Columns:
        """The columns that hold the drawn sites."""
        if not self.binned:
            sites = np.arange(self.sites.start, self.sites.stop)
            return Columns(*self.cells(sites), sites - self.sites.start)
        width = BIN_WIDTH * self.pixel
        edges = np.arange(self.drawn[0] // width, self.drawn[1] // width + 2) * width
        bounds = np.searchsorted(self.axis.sites[self.sites], edges)
        filled = np.flatnonzero(np.diff(bounds))
        # Edges fall on whole pixels, which Bokeh puts at halves, or seams would show.
        left = edges[filled] + (self.left / self.pixel % 1 - 0.5) * self.pixel
        return Columns(left, left + width, bounds[filled])

    def cells(self, sites: ArrayLike) -> tuple[Floats, Floats]:
        """The left and right of sites: half-way to each neighbour, but not far from the site."""
        centres, sites = self.axis.sites, np.asarray(sites, np.int64)
        reach = max(0.5, 0 if self.axis.equal else WIDEST_CELL / 2 * self.pixel)
        x, last = centres[sites], len(centres) - 1
        before = np.where(sites > 0, x - centres[sites - 1], np.inf)
        after = np.where(sites < last, centres[np.minimum(sites + 1, last)] - x, np.inf)
        left, right = (np.clip(gap / 2, self.pixel / 2, None) for gap in (before, after))
        reach = max(reach, self.pixel / 2)
        return x - np.minimum(left, reach), x + np.minimum(right, reach)

    def junctions(self, sites: ArrayLike) -> Floats:
        """The x of the junctions on the left of sites."""
        sites = np.asarray(sites, np.int64)
        return (self.axis.sites[np.maximum(sites - 1, 0)] + self.axis.sites[sites]) / 2

    def thin(self, x: Floats, pixels: float, rank: Floats | None = None) -> Int64s:
        """Indices of the drawn x, left to right: the lowest in rank of every so many pixels."""
        inside = np.flatnonzero((x >= self.drawn[0]) & (x <= self.drawn[1]))
        width = pixels * self.pixel
        # The bins stay put in a pan, and as 16-bit numbers they are sorted in linear time.
        bins = (x[inside] / width - self.drawn[0] // width).astype(np.int16)
        order = np.argsort(bins, kind="stable")
        inside, starts = inside[order], np.flatnonzero(np.diff(bins[order], prepend=-1))
        if rank is None or not len(inside):
            return inside[starts]
        ranks = rank[inside]
        least = np.repeat(np.minimum.reduceat(ranks, starts), np.diff(starts, append=len(ranks)))
        lowest = np.flatnonzero(ranks == least)
        return inside[lowest[np.searchsorted(lowest, starts)]]

    def among(self, sites: Int64s) -> Int64s:
        """Those of some increasing sites that are drawn."""
        return sites[slice(*np.searchsorted(sites, [self.sites.start, self.sites.stop]))]

    def nearest_site(self, x: float) -> int | None:
        """The site whose cell is at x, or within a few pixels of it."""
        after = int(np.searchsorted(self.axis.sites, x))
        near = np.clip([after - 1, after], 0, len(self.axis.sites) - 1)
        site = int(near[np.argmin(np.abs(self.axis.sites[near] - x))])
        left, right = self.cells(site)
        return site if left - 4 * self.pixel <= x <= right + 4 * self.pixel else None
