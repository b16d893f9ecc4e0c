"""What a visitor has chosen, in terms of the sites of the result on screen."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from phapcompass.core.arrays import Floats, Int64s

Kind = Literal["site", "pair", "triple", "junction", "block", "range"]

SITES_OF_KIND: dict[Kind, int] = {
    "site": 1,
    "pair": 2,
    "triple": 3,
    "junction": 2,
    "block": 2,
    "range": 2,
}


@dataclass(frozen=True)
class Selection:
    """The one thing that every view shows.

    Attributes:
        sites: increasing indices. A junction has the sites on its two sides; a block or range has
            its first and last; a triple is an edge of the line graph.
    """

    kind: Kind
    sites: tuple[int, ...]

    @property
    def first(self) -> int:
        """The leftmost site."""
        return self.sites[0]

    @property
    def last(self) -> int:
        """The rightmost site."""
        return self.sites[-1]

    @property
    def is_stretch(self) -> bool:
        """Whether it takes in the sites between its ends."""
        return self.kind in ("block", "range")


@dataclass(frozen=True, eq=False)
class Highlight:
    """Many sites or pairs that one view points out to the others; it leaves the selection alone.

    Attributes:
        label: says what they are, as plain text: "pairs 5 SNPs apart".
        sites: (n,) indices.
        pairs: (n, 2) indices, the left site first; the most doubtful pair comes first.
        distances: (n,) each pair's mean Hamming distance in alleles; empty if there is none.
        reads: (n,) indices of fragments.
    """

    label: str
    sites: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    pairs: Int64s = field(default_factory=lambda: np.empty((0, 2), np.int64))
    reads: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    distances: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def all_sites(self) -> Int64s:
        """The sites and the ends of the pairs, each once and in order."""
        return np.union1d(self.sites, self.pairs)
