"""Minimum error correction: how far the reads are from a phasing."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Int8s, Int32s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True)
class Mec:
    """The paper's two MEC figures; both are 0 without observations.

    Attributes:
        errors: alleles to change so that, in each block, each read matches a haplotype. An
            allele at an unphased site counts as one.
        observations: the alleles that the reads show.
        standard: errors an observation.
        block_adjusted: the same, with 1 - 1/K added for each block of a read after its first.
    """

    errors: int
    observations: int
    standard: float
    block_adjusted: float


def mec(fragments: Fragments, phasing: Phasing) -> Mec:
    """Score a phasing against the fragments at its sites."""
    count, ploidy = phasing.haplotypes.shape
    errors, crossings = _count(
        (fragments.offsets, fragments.sites, fragments.alleles),
        np.ascontiguousarray(phasing.haplotypes, np.int8),
        np.ascontiguousarray(phasing.blocks, np.int64),
        np.full(count, -1),
        np.empty(ploidy, np.int64),
    )
    total = max(len(fragments.sites), 1)
    adjusted = errors + crossings * (1 - 1 / ploidy)
    return Mec(errors, len(fragments.sites), errors / total, adjusted / total)


@kernel
def _count(
    reads: tuple[Int64s, Int32s, Int8s],
    haplotypes: Int8s,
    blocks: Int64s,
    last_reader: Int64s,
    distances: Int64s,
) -> tuple[int, int]:
    """Errors, and blocks entered after a read's first. Blocks may interleave."""
    offsets, sites, alleles = reads
    errors = crossings = 0
    for read in range(len(offsets) - 1):
        entered = 0
        for first in range(offsets[read], offsets[read + 1]):
            block = blocks[sites[first]]
            if block < 0:
                errors += 1
            elif last_reader[block] != read:
                last_reader[block] = read
                entered += 1
                for k in range(len(distances)):
                    distances[k] = 0
                for entry in range(first, offsets[read + 1]):
                    if blocks[sites[entry]] == block:
                        for k in range(len(distances)):
                            distances[k] += haplotypes[sites[entry], k] != alleles[entry]
                nearest = distances[0]
                for k in range(len(distances)):
                    nearest = min(nearest, distances[k])
                errors += nearest
        crossings += max(entered - 1, 0)
    return errors, crossings
