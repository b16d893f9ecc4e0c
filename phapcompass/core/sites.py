"""The variants to be phased."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Bools, Float32s, Int8s, Int64s


@dataclass(frozen=True, eq=False)
class Sites:
    """One sample's phaseable variants on one contig, in order of position.

    Attributes:
        positions: (L,) 0-based position of each REF allele's first base.
        records: (L,) 0-based rank of each site among the data lines that its reader gave.
        alleles: (L,) strings; REF and the ALTs in upper case, joined by commas: "A,G". The ALT
            "*" is a deletion that starts before the site.
        allele_counts: (L,) how many alleles the site has, REF included.
        genotypes: (L, K) the allele that each copy carries, sorted along K.
        called: (L,) False where the file has no call of this ploidy. The genotype is then a
            first guess, and the dosage is estimated from the reads. The guess is homozygous only
            where the file has a homozygous call of another ploidy.
        call_qualities: (L,) Phred-scaled confidence of the call; NaN where the file has none.
        dosage_costs: (L, K + 1) Phred-scaled likelihood of each ALT dosage of a biallelic
            site, from PL or GL, with the best at 0; a row of NaN where the file has none.
        record_maps: (L,) strings, empty where a site equals one record. Else they lead from the
            site's alleles to those of its records; see `input_records`.
    """

    contig: str
    positions: Int64s
    records: Int64s
    alleles: NDArray[np.object_]
    allele_counts: Int8s
    genotypes: Int8s
    called: Bools
    call_qualities: Float32s
    dosage_costs: Float32s
    record_maps: NDArray[np.object_] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.record_maps is None:
            object.__setattr__(self, "record_maps", np.full(len(self.positions), "", object))

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def ploidy(self) -> int:
        """K, the number of haplotypes."""
        return int(self.genotypes.shape[1])

    @property
    def dosages(self) -> Int64s:
        """(L,) how many copies carry an allele other than REF."""
        return (self.genotypes > 0).sum(axis=1)

    def __getitem__(self, chosen: slice | Bools | Int64s) -> "Sites":
        return replace(self, **{name: getattr(self, name)[chosen] for name in _ARRAYS})


_ARRAYS = [field.name for field in fields(Sites) if field.name != "contig"]


def join_sites(batches: Sequence[Sites]) -> Sites:
    """Put consecutive batches of one contig's sites end to end."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(batch, name) for batch in batches]) for name in _ARRAYS
    }
    return replace(batches[0], **arrays)
