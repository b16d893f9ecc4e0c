"""How much is phased, and in how long blocks. It needs neither truth nor reads."""

from dataclasses import dataclass, field

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.switches import order_by_block
from phapcompass.uncertainty.blocks import n50
from phapcompass.writers.phased_vcf import PhasedSites


@dataclass(frozen=True, eq=False)
class Contiguity:
    """A file's own heterozygous sites and phase sets. Several contigs add up with `+`.

    Attributes:
        lengths: (B,) bases from the first site of each block to its last.
    """

    sites: int = 0
    phased_sites: int = 0
    lengths: Int64s = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of(cls, phased: PhasedSites) -> "Contiguity":
        """Measure one contig."""
        members, bounds, _ = order_by_block(phased.phasing)
        positions = phased.sites.positions[members]
        lengths = positions[bounds[1:] - 1] - positions[bounds[:-1]] + 1
        return cls(len(phased.sites), len(members), lengths)

    def __add__(self, other: "Contiguity") -> "Contiguity":
        return Contiguity(
            self.sites + other.sites,
            self.phased_sites + other.phased_sites,
            np.concatenate([self.lengths, other.lengths]),
        )

    @property
    def blocks(self) -> int:
        """How many blocks there are."""
        return len(self.lengths)

    @property
    def n50(self) -> int:
        """Blocks of at least this many bases hold half of all the blocks' bases."""
        return n50(self.lengths)

    @property
    def longest_block(self) -> int:
        """In bases."""
        return int(self.lengths.max(initial=0))
