"""A phase that the user knows for certain."""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.sites import Sites

# A pin is written out in the page's address, and a server takes about 64 kB of that.
MAX_PIN_SITES = 200
MAX_PINS = 20
# Sites from a pin's first to its last. All are phased again, in one call of the model.
MAX_PIN_SPAN = 3_000
_TEXT = re.compile(r"([^:]*):(.+):([0-9]{1,10}(?:-[0-9]{1,10})+):([0-9a-f]+(?:-[0-9a-f]+)+)", re.S)


@dataclass(frozen=True, order=True)
class Pin:
    """How the alleles of two or more sites combine in one sample.

    Attributes:
        positions: 0-based and increasing.
        rows: the haplotypes, sorted, with a hexadecimal digit for the allele at each position.
    """

    sample: str
    contig: str
    positions: tuple[int, ...]
    rows: tuple[str, ...]

    @classmethod
    def of(cls, sample: str, sites: Sites, chosen: Int64s, haplotypes: Int8s) -> "Pin":
        """Pin (n, K) haplotypes at n increasing sites, but for those that are homozygous."""
        kept = (haplotypes != haplotypes[:, :1]).any(axis=1)
        positions = sites.positions[chosen]
        # A pin names sites by position, so of several sites at one it can hold only the first.
        kept &= np.searchsorted(sites.positions, positions) == chosen
        if not 2 <= kept.sum() <= MAX_PIN_SITES or np.ptp(chosen[kept]) > MAX_PIN_SPAN:
            raise InputError(
                f"A pin holds 2 to {MAX_PIN_SITES} heterozygous sites, at most {MAX_PIN_SPAN:,} "
                "sites apart. Select a stretch of that size, or use --known-phase."
            )
        rows = ("".join(f"{allele:x}" for allele in row) for row in haplotypes[kept].T.tolist())
        return cls(sample, sites.contig, tuple(positions[kept].tolist()), tuple(sorted(rows)))

    @classmethod
    def parse(cls, text: str) -> "Pin":
        """Read what `str` gives, such as "plant:chr1:9120-9310:00-01-10-11"."""
        if found := _TEXT.fullmatch(text):
            positions = [int(number) - 1 for number in found[3].split("-")]
            rows = sorted(found[4].split("-"))
            rising = sorted(set(positions)) == positions and len(positions) <= MAX_PIN_SITES
            if rising and {len(row) for row in rows} == {len(positions)}:
                return cls(unquote(found[1]), found[2], tuple(positions), tuple(rows))
        raise InputError(f"The pin '{text[:200]}' cannot be read. Copy the whole link again.")

    def __str__(self) -> str:
        positions = "-".join(str(position + 1) for position in self.positions)
        return f"{quote(self.sample, safe='')}:{self.contig}:{positions}:{'-'.join(self.rows)}"

    @property
    def haplotypes(self) -> Int8s:
        """(n, K) the alleles."""
        return np.array([[int(digit, 16) for digit in row] for row in self.rows], np.int8).T.copy()

    @property
    def locus(self) -> str:
        """From its first site to its last, as people write it."""
        return f"{self.contig}:{self.positions[0] + 1:,}-{self.positions[-1] + 1:,}"

    def contradicts(self, other: "Pin") -> bool:
        """Whether the two cannot both hold at the sites that they share."""
        if (self.sample, self.contig) != (other.sample, other.contig):
            return False
        ours = self.haplotypes[np.isin(self.positions, other.positions)]
        theirs = other.haplotypes[np.isin(other.positions, self.positions)]
        return sorted(ours.T.tolist()) != sorted(theirs.T.tolist())

    def find(self, sites: Sites) -> Int64s | None:
        """(n,) its sites' indices, or None unless all are there."""
        if sites.contig != self.contig or not np.isin(self.positions, sites.positions).all():
            return None
        return np.searchsorted(sites.positions, self.positions)


def pinned_sites(pins: tuple[Pin, ...], sites: Sites) -> Bools:
    """(L,) whether a site is in one of a sample's pins."""
    positions = [
        position for pin in pins if pin.contig == sites.contig for position in pin.positions
    ]
    return np.isin(sites.positions, positions) & (np.diff(sites.positions, prepend=-1) > 0)
