"""The x axis that the tracks and the graphs share."""

import numpy as np
from numpy.typing import ArrayLike

from phapcompass.core.arrays import Floats, Int64s

# In equal columns a site's base takes up nearly all of its cell, so a viewport holds whole cells.
HALF_CELL = 0.48


class Axis:
    """Maps bases to x: as they are, or so that site l is at l."""

    def __init__(self, positions: Int64s, extent: tuple[int, int], equal: bool) -> None:
        self.equal = equal and len(positions) > 0
        centres = np.arange(len(positions)) if self.equal else positions + 0.5
        self.sites: Floats = centres.astype(np.float64)
        if self.equal:
            bases = np.concatenate(
                [extent[:1], np.add.outer(positions, [0, 1]).ravel(), extent[1:]]
            )
            cells = np.add.outer(self.sites, [-HALF_CELL, HALF_CELL]).ravel()
            self._bases = np.maximum.accumulate(bases).astype(float)  # sites may share a position
            self._columns = np.concatenate([[-1], cells, [len(positions)]])

    def to_x(self, bases: ArrayLike) -> Floats:
        """The x of 0-based coordinates."""
        if self.equal:
            return np.interp(np.asarray(bases, float), self._bases, self._columns)
        return np.asarray(bases, float)

    def to_bases(self, x: ArrayLike) -> Floats:
        """The inverse of `to_x`."""
        if self.equal:
            return np.interp(np.asarray(x, float), self._columns, self._bases)
        return np.asarray(x, float)
