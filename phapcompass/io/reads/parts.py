"""The aligned parts of reads, and what each shows at the sites."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int32s, Int64s, UInt8s

# Bases between two parts of a read, or two linked reads, that are still joined. Wider gaps are
# mostly misalignments, or two molecules with one barcode.
MAX_GAP = 50_000
# In place of an allele: several fit alike, none fits, or the best is under --min-base-quality.
UNCLEAR, FOREIGN, LOW_QUALITY = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Parts:
    """(P,) alignments or .frag lines, and their (E,) observations end to end.

    Attributes:
        keys: equal for the parts of one read.
        barcodes: equal for the linked reads of one barcode; 0 without one.
        mate_gaps: about how many bases lie between it and a mate on its contig; else 0.
        roles: 1 for a read or a first mate, 2 for a second mate, 0 for a supplementary part.
        strands: 1 for the reverse strand, else 0.
        sizes: how many observations each part has.
    """

    keys: Int64s
    barcodes: Int64s
    mate_gaps: Int64s
    starts: Int64s
    ends: Int64s
    roles: Int64s
    strands: Int64s
    sizes: Int64s
    sites: Int32s
    alleles: Int8s
    qualities: UInt8s

    @classmethod
    def join(cls, batches: Sequence["Parts"]) -> "Parts":
        """Put batches end to end."""
        types = [np.int64] * 8 + [np.int32, np.int8, np.uint8]
        columns = (
            np.concatenate([np.zeros(0, kind), *(getattr(batch, field.name) for batch in batches)])
            for field, kind in zip(fields(cls), types, strict=True)
        )
        return cls(*columns)

    def keep(self, observations: Bools) -> "Parts":
        """The same parts, with only the observations marked in an (E,) mask."""
        kept = np.flatnonzero(observations)
        if len(kept) == len(observations):
            return self
        return replace(
            self,
            sizes=np.diff(np.append(0, np.cumsum(observations))[np.cumsum(self.sizes)], prepend=0),
            sites=self.sites[kept],
            alleles=self.alleles[kept],
            qualities=self.qualities[kept],
        )


def spread(starts: Int64s, sizes: Int64s) -> Int64s:
    """The ranges with these starts and sizes, end to end."""
    ends = np.cumsum(sizes)
    return np.repeat(starts - (ends - sizes), sizes) + np.arange(ends[-1] if len(ends) else 0)
