"""Each allele of each site, spelt out between its flanks.

A base is a set of bits, as in BAM: A 1, C 2, G 4, T 8. So one that may be either of two, as at
a neighbouring site, has two bits, and an unknown one has all four.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int64s, UInt8s
from phapcompass.core.sites import Sites
from phapcompass.io.reads.parts import spread

FLANK = 8  # bases of a read that are realigned on each side of a site
BAND = 2  # how far a realignment may stray from the diagonals of its two ends
ANY_BASE = 15
NEAR_INDEL = 16  # a further bit: a neighbouring site may put a gap here
_MAX_REPEAT = 40  # bases that an indel is followed along a repeat

BASE_BITS = np.full(256, ANY_BASE, np.uint8)
BASE_BITS[list(b"ACGTacgt")] = [1, 2, 4, 8] * 2

SITE = np.dtype(
    [
        ("start", np.int64),  # of REF
        ("left", np.int64),  # a read's bases from here ...
        ("right", np.int64),  # ... to here are realigned
        ("origin", np.int64),  # position of the first base of the site's context
        ("width", np.int64),  # of the context
        ("slot", np.int64),  # where the context starts in Contexts.reference
        ("first_allele", np.int64),
        ("alleles", np.int64),
        ("is_snp", np.int64),
        ("star", np.int64),  # the number of the allele "*", or 0
        ("repeat", np.int64),  # how many times its own length an indel can slide
    ]
)


class Contexts(NamedTuple):
    """What the kernels need of the sites.

    Attributes:
        sites: (L,) of SITE.
        reference: the reference in each site's context, end to end.
        offsets: (A + 1,) where each allele starts in `haplotypes`; a symbolic one is empty.
        haplotypes: for each allele of each site, the context with that allele in it.
    """

    sites: np.ndarray
    reference: UInt8s
    offsets: Int64s
    haplotypes: UInt8s


@dataclass(frozen=True, eq=False)
class Alleles:
    """The (A,) alleles of all sites: whose they are, and where they lie in `bases`."""

    owners: Int64s
    starts: Int64s
    lengths: Int64s
    symbolic: Bools
    stars: Bools
    bases: UInt8s

    @classmethod
    def of(cls, sites: Sites) -> "Alleles":
        """Split the sites' allele strings, all at once."""
        text = np.frombuffer((",".join(sites.alleles) + ",").encode(errors="replace"), np.uint8)
        ends = np.flatnonzero(text == ord(","))
        starts = np.append(0, ends[:-1] + 1)
        odd = ((text < ord("A")) | (text > ord("Z"))) & (text != ord(","))
        owners = np.repeat(np.arange(len(sites)), sites.allele_counts)
        symbolic = np.logical_or.reduceat(odd, starts)
        symbolic &= np.diff(owners, prepend=-1) == 0
        stars = symbolic & (text[starts] == ord("*"))
        return cls(owners, starts, ends - starts, symbolic, stars, BASE_BITS[text])


def _shared_start(first: bytes, second: bytes) -> int:
    size = min(len(first), len(second))
    difference = int.from_bytes(first[:size]) ^ int.from_bytes(second[:size])
    return size - (difference.bit_length() + 7) // 8


class Flanks:
    """The range of reference around each site, its context, before its bases are known.

    Attributes:
        table: (L,) of SITE.
        ends: (L,) where each REF allele ends.
        positions: the position of every base of every context; some lie off the contig.
        variant_bits: for each of `positions`, the bits that the sites there add to the reference's.
    """

    def __init__(self, sites: Sites) -> None:
        self.alleles = alleles = Alleles.of(sites)
        self.table = table = np.zeros(len(sites), SITE)
        self._firsts = firsts = np.searchsorted(alleles.owners, np.arange(len(sites)))
        self._lengths = lengths = alleles.lengths[firsts]
        self._growth = np.where(alleles.symbolic, 0, alleles.lengths - lengths[alleles.owners])
        change = np.maximum.reduceat(np.abs(self._growth), firsts)
        self._has_indel = change > 0
        self._pads = FLANK + BAND + 1 + np.where(self._has_indel, _MAX_REPEAT + change, 0)
        self.ends = sites.positions + lengths
        sizes = lengths + 2 * self._pads
        table["start"], table["origin"] = sites.positions, sites.positions - self._pads
        table["left"], table["right"] = sites.positions - FLANK, self.ends + FLANK
        table["width"], table["slot"] = sizes, np.cumsum(sizes) - sizes
        table["first_allele"], table["alleles"] = firsts, sites.allele_counts
        table["is_snp"] = (lengths == 1) & ~self._has_indel
        stars = np.flatnonzero(alleles.stars)
        table["star"][alleles.owners[stars]] = stars - firsts[alleles.owners[stars]]
        self.positions = spread(table["origin"], sizes)
        self.variant_bits = self._neighbours()
        self._ref_slots = spread(table["slot"] + self._pads, lengths)
        self._ref_bases = alleles.bases[spread(alleles.starts[firsts], lengths)]

    def disagreeing(self, reference: UInt8s) -> Bools:
        """(L,) where REF differs from these bases at `positions`."""
        differs = reference[self._ref_slots] & self._ref_bases == 0
        return np.logical_or.reduceat(differs, np.cumsum(self._lengths) - self._lengths)

    def contexts(self, reference: UInt8s) -> Contexts:
        """Put each allele between its flanks, given the bases at `positions`."""
        alleles, owners = self.alleles, self.alleles.owners
        reference = reference.copy()
        reference[self._ref_slots] = self._ref_bases
        slots, pads = self.table["slot"][owners], self._pads[owners]
        starts = [slots, len(reference) + alleles.starts, slots + pads + self._lengths[owners]]
        sizes = np.stack([pads, alleles.lengths, pads], axis=1) * ~alleles.symbolic[:, None]
        sources = spread(np.stack(starts, axis=1).ravel(), sizes.ravel())
        offsets = np.append(0, np.cumsum(sizes.sum(axis=1)))
        table = self.table.copy()
        self._cover_repeats(table, np.append(reference, alleles.bases)[sources].tobytes(), offsets)
        haplotypes = np.append(reference | self.variant_bits, self._tolerant_bases())[sources]
        return Contexts(table, reference, offsets, haplotypes)

    def _tolerant_bases(self) -> UInt8s:
        """The alleles' bases, which at an indel also admit the SNPs that overlap its REF."""
        alleles, owners = self.alleles, self.alleles.owners
        is_ref = np.diff(owners, prepend=-1) > 0
        substitutes = (self._growth == 0) & ~is_ref & ~alleles.symbolic
        plain = self._has_indel & ~np.logical_or.reduceat(substitutes, self._firsts)
        # Of an ALT, only the first base is sure to lie on the reference, and only if it is REF's.
        anchored = (
            alleles.bases[alleles.starts] == alleles.bases[alleles.starts[self._firsts]][owners]
        )
        sizes = np.where(is_ref, alleles.lengths, anchored) * (plain[owners] & ~alleles.symbolic)
        slots = spread((self.table["slot"] + self._pads)[owners], sizes)
        bases = alleles.bases.copy()
        bases[spread(alleles.starts, sizes)] |= self.variant_bits[slots] & ANY_BASE
        return bases

    def _neighbours(self) -> UInt8s:
        alleles, owners = self.alleles, self.alleles.owners
        sizes = np.where(self._growth == 0, alleles.lengths, self._lengths[owners])
        sizes[alleles.symbolic] = 0
        places = spread(self.table["start"][owners], sizes)
        bases = np.take(alleles.bases, spread(alleles.starts, sizes), mode="clip")
        bits = np.where(np.repeat(self._growth == 0, sizes), bases, NEAR_INDEL)
        varied, which = np.unique(places, return_inverse=True)
        merged = np.zeros(len(varied), np.uint8)
        np.bitwise_or.at(merged, which, bits)
        nearest = np.minimum(np.searchsorted(varied, self.positions), len(varied) - 1)
        return merged[nearest] * (varied[nearest] == self.positions)

    def _cover_repeats(self, table: np.ndarray, haplotypes: bytes, offsets: Int64s) -> None:
        """Widen what is realigned at an indel to the whole repeat in which it can slide."""
        for allele in np.flatnonzero(self._growth).tolist():
            index = self.alleles.owners[allele]
            site, first = table[index], self._firsts[index]
            ref = haplotypes[offsets[first] : offsets[first + 1]]
            alt = haplotypes[offsets[allele] : offsets[allele + 1]]
            prefix, suffix = _shared_start(ref, alt), _shared_start(ref[::-1], alt[::-1])
            deleted = max(len(ref) - len(alt), 0)
            left = max(site["origin"] + len(ref) - suffix - deleted, site["start"] - _MAX_REPEAT)
            right = min(site["origin"] + prefix + deleted, self.ends[index] + _MAX_REPEAT)
            site["left"] = min(site["left"], left - FLANK)
            site["right"] = max(site["right"], right + FLANK)
            slide = prefix + suffix - min(len(ref), len(alt))
            site["repeat"] = max(site["repeat"], slide // abs(len(ref) - len(alt)))
