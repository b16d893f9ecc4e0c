"""One answer: haplotypes, and the blocks within which their rows mean something."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s

UNPHASED = -1


@dataclass(frozen=True, eq=False)
class Phasing:
    """Alleles on haplotypes, for the sites of a Sites.

    Attributes:
        haplotypes: (L, K) the allele of each haplotype. A site in no block still holds its
            genotype. Only in another tool's partly phased genotype is an entry -1, left open.
        blocks: (L,) the index of the first site of each site's block, or -1 for a site in none.
            A block has two or more sites, and blocks may interleave.
    """

    haplotypes: Int8s
    blocks: Int64s


def label_blocks(groups: Int64s) -> Int64s:
    """Turn any (L,) group numbers, negative for none, into the labels that Phasing.blocks has."""
    _, first, group, size = np.unique(
        groups, return_index=True, return_inverse=True, return_counts=True
    )
    return np.where((groups >= 0) & (size[group] > 1), first[group], UNPHASED)
