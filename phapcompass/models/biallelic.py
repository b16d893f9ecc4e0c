"""The input as both published models take it: alleles 0 and 1, and columns as bit masks.

Bit k of a column is the allele of haplotype k. Kernels index tables by these 2^K numbers.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.components import connected_blocks
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites


class Columns(NamedTuple):
    """The C(K, g) columns of each dosage g."""

    masks: Int64s  # (2^K,) those of dosage g are masks[bounds[g] : bounds[g + 1]]
    bounds: Int64s  # (K + 2,)
    dosages: Int64s  # (2^K,) the dosage of each mask: its number of set bits


@cache
def list_columns(ploidy: int) -> Columns:
    """Group all columns by dosage."""
    dosages = np.bitwise_count(np.arange(2**ploidy)).astype(np.int64)
    masks = np.argsort(dosages, kind="stable")
    return Columns(masks, np.searchsorted(dosages[masks], np.arange(ploidy + 2)), dosages)


@dataclass(frozen=True, eq=False)
class Problem:
    """The N sites that reads connect, and the fragments that cover two or more of them.

    Attributes:
        sites: all L sites.
        blocks: (L,) connected components, as in Phasing.
        dosages: (N,) from 1 to K - 1.
        fragments: with sites numbered from 0 to N - 1.
    """

    sites: Sites
    blocks: Int64s
    dosages: Int64s
    fragments: Fragments

    @classmethod
    def of(cls, sites: Sites, fragments: Fragments) -> "Problem":
        """Leave out what says nothing about phase."""
        if sites.genotypes.max(initial=0) > 1:
            raise ValueError("The published models take biallelic sites only.")
        fragments = fragments.keep(fragments.alleles <= 1)
        blocks = connected_blocks(fragments, sites.genotypes)
        connected = blocks >= 0
        fragments = fragments.keep(connected[fragments.sites])
        fragments = fragments.take(np.flatnonzero(fragments.sizes > 1))
        ranks = (np.cumsum(connected) - 1).astype(np.int32)
        renumbered = replace(fragments, sites=ranks[fragments.sites])
        return cls(sites, blocks, sites.dosages[connected], renumbered)

    @property
    def ploidy(self) -> int:
        """K, the number of haplotypes."""
        return self.sites.ploidy

    def posterior(self, model: str, columns: Int64s, scores: Floats, converged: bool) -> Posterior:
        """From (1 + D, N) columns and their (1 + D,) scores: the best phasing, then the draws."""
        connected: Bools = self.blocks >= 0
        haplotypes: Int8s = np.repeat(self.sites.genotypes[None], len(columns), axis=0)
        for row in range(self.ploidy):
            haplotypes[:, connected, row] = columns >> row & 1
        best = Phasing(haplotypes[0], self.blocks)
        return Posterior(model, best, haplotypes[1:], scores[1:], ~connected | converged)
