"""A banded pair hidden Markov model: the likelihood of a piece of a read, given a haplotype."""

from typing import NamedTuple

from phapcompass.arrays import Floats, UInt8s
from phapcompass.io.alignments.contexts import NEAR_INDEL
from phapcompass.kernel import inner

MAX_PIECE = 256  # bases of a read
MAX_HAPLOTYPE = 512
GAP_EXTENSION = 0.2
NEIGHBOUR_GAP = 0.2  # the chance of a gap where a neighbouring site has an indel allele

# The columns of a piece: for each base of the read, its bits and three probabilities.
BASE, SUBSTITUTION, INSERTION, DELETION = range(4)


class Band(NamedTuple):
    """Base i of a piece of `length` bases may lie on bases i + low to i + high of the haplotype."""

    length: int
    low: int
    high: int


@inner
def forward(piece: Floats, haplotype: UInt8s, band: Band, cells: Floats) -> float:
    """Sum over the alignments of a (MAX_PIECE, 4) piece that start and end anywhere in the band.

    `cells` is (MAX_HAPLOTYPE, 2) work space. After a row, cells[j] holds the weight of going on
    to a match after j bases of the haplotype, and of going on to an insertion there.
    """
    size = len(haplotype)
    for column in range(size + 1):
        cells[column, 0] = 1.0 if band.low <= column <= band.high else 0.0
        cells[column, 1] = 0.0
    total = 0.0
    for row in range(band.length):
        base, error = int(piece[row, BASE]), piece[row, SUBSTITUTION]
        opens, skips = piece[row, INSERTION], piece[row, DELETION]
        right, wrong, stays = 1 - error, error / 3, 1 - opens - skips
        first, last = max(row + band.low, 0), min(row + band.high + 1, size)
        if first >= last:
            return 0.0
        diagonal, deleted, total = cells[first, 0], 0.0, 0.0
        cells[first, 0] = 0.0
        for column in range(first, last):
            known = haplotype[column]
            matched = diagonal * (right if known & base else wrong)
            inserted = cells[column + 1, 1] * 0.25
            extra = matched * NEIGHBOUR_GAP if known & NEAR_INDEL else 0.0
            diagonal = cells[column + 1, 0]
            cells[column + 1, 0] = matched * stays + (inserted + deleted) * (1 - GAP_EXTENSION)
            cells[column + 1, 1] = matched * opens + extra + inserted * GAP_EXTENSION
            deleted = matched * skips + extra + deleted * GAP_EXTENSION
            total += matched + inserted
    return total
