"""The x axis that the tracks and the graphs share."""

import numpy as np
from numpy.typing import ArrayLike

from phapcompass.core.arrays import Floats, Int64s


class Axis:
    """Maps bases to x: as they are, or so that site l is at l."""

    def __init__(self, positions: Int64s, extent: tuple[int, int], equal: bool) -> None:
        self.equal = equal and len(positions) > 0
        centres = np.arange(len(positions)) if self.equal else positions + 0.5
        self.sites: Floats = centres.astype(np.float64)
        self._bases = np.concatenate([extent[:1], positions + 0.5, extent[1:]])
        self._columns = np.arange(-1.0, len(positions) + 1)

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
