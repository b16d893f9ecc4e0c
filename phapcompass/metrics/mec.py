"""Minimum error correction: how far the reads are from a phasing."""

from dataclasses import astuple, dataclass

import numpy as np

from phapcompass.core.arrays import Int8s, Int32s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True)
class Mec:
    """The paper's MEC, over the fragments that show two or more sites. Contigs add up with `+`.

    Cutting a block never adds an error within blocks. But each allele at a site that is left
    unphased is an error, so `standard` usually rises as blocks are cut.

    Attributes:
        errors: alleles to change so that, in each block, each read matches a haplotype, and
            all alleles at unphased sites.
        unphased_errors: those of them that are at unphased sites.
        penalty: 1 - 1/K for each block of a read after its first.
        observations: the alleles that the reads show.
    """

    errors: int = 0
    unphased_errors: int = 0
    penalty: float = 0
    observations: int = 0

    def __add__(self, other: "Mec") -> "Mec":
        return Mec(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def standard(self) -> float:
        """Errors an observation; 0 without observations."""
        return self.errors / max(self.observations, 1)

    @property
    def within_blocks(self) -> float:
        """The part of `standard` that is at phased sites, which cutting can only lower."""
        return (self.errors - self.unphased_errors) / max(self.observations, 1)

    @property
    def block_adjusted(self) -> float:
        """Errors and penalty an observation."""
        return (self.errors + self.penalty) / max(self.observations, 1)


def mec(fragments: Fragments, phasing: Phasing) -> Mec:
    """Score a phasing against the fragments at its sites."""
    count, ploidy = phasing.haplotypes.shape
    mismatches, unphased, crossings = _count(
        (fragments.offsets, fragments.sites, fragments.alleles),
        np.ascontiguousarray(phasing.haplotypes, np.int8),
        np.ascontiguousarray(phasing.blocks, np.int64),
        np.full(count, -1),
        np.empty(ploidy, np.int64),
    )
    observations = len(fragments.sites) - int((fragments.sizes == 1).sum())
    return Mec(mismatches + unphased, unphased, crossings * (1 - 1 / ploidy), observations)


@kernel
def _count(
    reads: tuple[Int64s, Int32s, Int8s],
    haplotypes: Int8s,
    blocks: Int64s,
    last_reader: Int64s,
    distances: Int64s,
) -> tuple[int, int, int]:
    """Mismatches, alleles at unphased sites, and blocks entered after a read's first."""
    offsets, sites, alleles = reads
    mismatches = unphased = crossings = 0
    for read in range(len(offsets) - 1):
        if offsets[read + 1] - offsets[read] < 2:
            continue
        entered = 0
        for first in range(offsets[read], offsets[read + 1]):
            block = blocks[sites[first]]
            if block < 0:
                unphased += 1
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
                mismatches += nearest
        crossings += max(entered - 1, 0)
    return mismatches, unphased, crossings
