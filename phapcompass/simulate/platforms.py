"""The kinds of read, and their base qualities."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import UInt8s


class Platform(NamedTuple):
    """A sequencing technology.

    Attributes:
        name: as a read group's PL field spells it.
        read_length: of each mate, or the mean of long reads.
        error_rate: errors of all kinds a base.
        insertions, deletions: the share of errors of each kind; the rest are substitutions.
        quality_bins: (Phred above the lowest bin, sixty-fourths of all bases) for each bin.
    """

    name: str
    paired: bool
    read_length: int
    error_rate: float
    insertions: float
    deletions: float
    quality_bins: tuple[tuple[int, int], ...]
    insert_size: int = 0


PLATFORMS = {
    "short": Platform("ILLUMINA", True, 125, 0.002, 0, 0, ((0, 1), (12, 3), (24, 60))),
    "noisy": Platform(
        "ONT", False, 9_000, 0.05, 0.25, 0.35, ((0, 6), (4, 10), (8, 16), (13, 18), (19, 14))
    ),
    "accurate": Platform(
        "PACBIO", False, 15_000, 0.003, 0.35, 0.4, ((0, 1), (10, 3), (20, 10), (30, 50))
    ),
}


def quality_table(platform: Platform) -> UInt8s:
    """(64,) equally likely base qualities, shifted so that they average to the error rate."""
    steps, counts = np.array(platform.quality_bins).T
    qualities = np.repeat(steps, counts)
    shift = 10 * np.log10(np.mean(10 ** (-qualities / 10)) / max(platform.error_rate, 1e-12))
    return np.clip(qualities + round(shift), 1, 93).astype(np.uint8)
