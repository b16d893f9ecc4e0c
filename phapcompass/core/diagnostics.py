"""How the reads depart from K equally covered haplotypes, site by site."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Int8s, Int64s, UInt8s


class SiteWarning(IntFlag):
    """The words of the VCF's PW key."""

    EXTRA = 1  # more haplotypes than the ploidy
    MISSING = 2  # a haplotype has no reads here
    ARTEFACT = 4  # the allele follows a strand, or no haplotype

    @property
    def words(self) -> list[str]:
        """The warnings that are set, as PW spells them."""
        return [str(warning.name).lower() for warning in self]


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What a model fitted at each site, beside the phasing.

    Attributes:
        warnings: (L,) SiteWarning bits.
        shares: (L, K + 1) each haplotype's share of the reads around the site, in the row order
            of the best phasing, and last the share of an extra haplotype. A row sums to 1.
        extra: (L,) the extra haplotype's allele, or -1 where there is none.
    """

    warnings: UInt8s
    shares: Float32s
    extra: Int8s

    @classmethod
    def even(cls, length: int, ploidy: int) -> "Diagnostics":
        """Equal shares and no warning, for a model that fits neither."""
        shares = np.zeros((length, ploidy + 1), np.float32)
        shares[:, :ploidy] = 1 / ploidy
        return cls(np.zeros(length, np.uint8), shares, np.full(length, -1, np.int8))

    @classmethod
    def join(cls, parts: Sequence["Diagnostics"]) -> "Diagnostics":
        """Put consecutive runs of sites end to end."""
        return cls(
            np.concatenate([part.warnings for part in parts]),
            np.concatenate([part.shares for part in parts]),
            np.concatenate([part.extra for part in parts]),
        )

    def __getitem__(self, chosen: slice | Bools | Int64s) -> "Diagnostics":
        return Diagnostics(self.warnings[chosen], self.shares[chosen], self.extra[chosen])
