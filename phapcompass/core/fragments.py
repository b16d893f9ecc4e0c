"""What the reads show at the sites."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int32s, Int64s, UInt8s, UInt16s, UInt64s

# The bits of Fragments.origins. A part is one alignment, or several that overlap.
REVERSE, SUPPLEMENTARY, KNOWN_PHASE = 1, 2, 4
PART_SHIFT, PART_BITS = 3, 0x00F8  # the part's number within its read, modulo 32
READ_SHIFT, READ_BITS = 8, 0xFF00  # the read's number within a barcode's molecule, modulo 256


@dataclass(frozen=True, eq=False)
class Fragments:
    """Reads, with mates joined, as compressed sparse rows of allele observations.

    Every fragment has at least one observation. Fragments are ordered by first site and then by
    content, so that neither read names nor the order of the files can sway a model.

    Attributes:
        offsets: (R + 1,) fragment r owns observations offsets[r] to offsets[r + 1].
        sites: (E,) index into the Sites, strictly increasing within a fragment.
        alleles: (E,) the allele seen; 0 is REF.
        qualities: (E,) Phred-scaled probability that the allele seen is wrong.
        extents: (R, 4) for display: 0-based start and end of the first aligned part, and of the
            last one (the mate). A read in one part has the same pair twice.
        keys: (R,) hash of the read's name, to find it again when a BAM is tagged.
        origins: (E,) bits that say which strand and which part of the fragment showed each allele;
            all 0 if not given. KNOWN_PHASE marks a fragment that is a given haplotype, not a read.
    """

    offsets: Int64s
    sites: Int32s
    alleles: Int8s
    qualities: UInt8s
    extents: Int64s
    keys: UInt64s
    origins: UInt16s = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.origins is None:
            object.__setattr__(self, "origins", np.zeros(len(self.sites), np.uint16))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> Int64s:
        """(R,) how many sites each fragment covers."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> Int64s:
        """(E,) the fragment of each observation."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def first_sites(self) -> Int32s:
        """(R,) the first site of each fragment."""
        return self.sites[self.offsets[:-1]]

    @property
    def last_sites(self) -> Int32s:
        """(R,) the last site of each fragment."""
        return self.sites[self.offsets[1:] - 1]

    def take(self, rows: Int64s) -> "Fragments":
        """The fragments with these indices, in this order."""
        sizes = self.sizes[rows]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.repeat(self.offsets[rows] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return Fragments(
            offsets,
            self.sites.take(entries),
            self.alleles.take(entries),
            self.qualities.take(entries),
            self.extents.take(rows, axis=0),
            self.keys.take(rows),
            self.origins.take(entries),
        )

    def keep(self, observations: Bools) -> "Fragments":
        """Only the observations marked in an (E,) mask, still ordered by first site."""
        ends = np.concatenate([[0], np.cumsum(observations)])[self.offsets]
        alive = np.diff(ends) > 0
        kept = Fragments(
            np.concatenate([[0], ends[1:][alive]]),
            self.sites[observations],
            self.alleles[observations],
            self.qualities[observations],
            self.extents[alive],
            self.keys[alive],
            self.origins[observations],
        )
        return kept.take(np.argsort(kept.first_sites, kind="stable"))
