"""A banded pair hidden Markov model: the likelihood of a segment of a read, given a haplotype."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Floats, UInt8s
from phapcompass.core.kernel import inner
from phapcompass.io.reads.contexts import NEAR_INDEL

NEIGHBOUR_GAP = 0.2  # the weight of a gap where a neighbouring site has an indel allele

# What the model knows of each base of the segment.
BASE = np.dtype(
    [
        ("bits", np.int64),
        ("substitution", np.float64),  # that it is another base
        ("insertion", np.float64),  # that an insertion follows it
        ("as_inserted", np.float64),  # that an inserted base would be this one
    ]
)


class Band(NamedTuple):
    """Base i of the `length` bases may lie on bases i + low to i + high of the haplotype."""

    length: int
    low: int
    high: int
    deletion: float
    extension: float


@inner
def forward(segment: np.ndarray, haplotype: UInt8s, band: Band, cells: Floats) -> float:
    """Sum over the alignments of a segment that start and end anywhere in the band.

    `cells` is (len(haplotype) + 1, 2) work space. After a row, cells[j] holds the weight of going
    on to a match after j bases of the haplotype, and that of going on to an insertion there.
    """
    size, extension, closing = len(haplotype), band.extension, 1 - band.extension
    for column in range(size + 1):
        cells[column, 0] = 1.0 if band.low <= column <= band.high else 0.0
        cells[column, 1] = 0.0
    total = 0.0
    for row in range(band.length):
        base = segment[row]
        bits, opens, as_inserted = base["bits"], base["insertion"], base["as_inserted"]
        right, wrong = 1 - base["substitution"], base["substitution"] * (1 / 3)
        stays = 1 - opens - band.deletion
        first, last = max(row + band.low, 0), min(row + band.high + 1, size)
        if first >= last:
            return 0.0
        diagonal, deleted, total = cells[first, 0], 0.0, 0.0
        cells[first, 0] = 0.0
        # numba tests a signed index for being negative at every use.
        for column in range(uint64(first), uint64(last)):
            known, after = haplotype[column], column + uint64(1)
            matched = diagonal * (right if known & bits else wrong)
            inserted = cells[after, 1] * as_inserted
            loose = NEIGHBOUR_GAP if known & NEAR_INDEL else 0.0
            diagonal = cells[after, 0]
            cells[after, 0] = matched * stays + (inserted + deleted) * closing
            cells[after, 1] = matched * (opens + loose) + inserted * extension
            deleted = matched * (band.deletion + loose) + deleted * extension
            total += matched + inserted
    return total
