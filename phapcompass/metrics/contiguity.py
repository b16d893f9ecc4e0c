"""How much is phased, and in how long blocks. It needs neither truth nor reads."""

from dataclasses import dataclass, field

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.switches import order_by_block
from phapcompass.uncertainty.blocks import n50


def _none() -> Int64s:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Contiguity:
    """A file's own heterozygous sites and phase sets. Several contigs add up with `+`.

    The paper's figures count an unphased site as a block of one, and measure blocks in sites.

    Attributes:
        lengths: (B,) bases from the first site of each block to its last.
        sizes: (B,) the sites of each block, without those of others that lie between.
    """

    sites: int = 0
    lengths: Int64s = field(default_factory=_none)
    sizes: Int64s = field(default_factory=_none)

    @classmethod
    def of(cls, phased: PhasedSites) -> "Contiguity":
        """Measure one contig."""
        return cls.of_phasing(phased.sites.positions, phased.phasing)

    @classmethod
    def of_phasing(cls, positions: Int64s, phasing: Phasing) -> "Contiguity":
        """The same, from (L,) positions."""
        members, bounds, _ = order_by_block(phasing)
        lengths = positions[members[bounds[1:] - 1]] - positions[members[bounds[:-1]]] + 1
        return cls(len(positions), lengths, np.diff(bounds))

    def __add__(self, other: "Contiguity") -> "Contiguity":
        return Contiguity(
            self.sites + other.sites,
            np.concatenate([self.lengths, other.lengths]),
            np.concatenate([self.sizes, other.sizes]),
        )

    @property
    def phased_sites(self) -> int:
        """How many sites are in a block."""
        return int(self.sizes.sum())

    @property
    def blocks(self) -> int:
        """How many blocks of two or more sites there are."""
        return len(self.lengths)

    @property
    def n50(self) -> int:
        """Blocks of at least this many bases hold half of all the blocks' bases."""
        return n50(self.lengths)

    @property
    def longest_block(self) -> int:
        """In bases."""
        return int(self.lengths.max(initial=0))

    @property
    def paper_blocks(self) -> int:
        """Blocks and unphased sites."""
        return self.blocks + self.sites - self.phased_sites

    @property
    def n50_snps(self) -> int:
        """The paper's N50: blocks of at least this many sites hold half of all sites."""
        return n50(np.append(self.sizes, np.ones(self.sites - self.phased_sites, np.int64)))

    @property
    def mean_block_snps(self) -> float:
        """The paper's mean block length, in sites."""
        return self.sites / max(self.paper_blocks, 1)
