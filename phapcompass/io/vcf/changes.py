"""An ALT allele as a change to the reference, whichever record spells it."""

from functools import lru_cache
from typing import NamedTuple

from phapcompass.io.vcf.calls import CACHED, Call, allele_fault

STAR = "*"  # the ALT for a haplotype on which an earlier record deletes this position


class Change(NamedTuple):
    """REF and one ALT, without the bases that both end in. `fault` is as in Alleles.

    Attributes:
        start, end: what it changes, in half bases from POS: base i is 2i + 1, and the gap before
            it 2i. So two insertions at one place overlap, but not a SNP and an insertion after it.
    """

    ref: str
    alt: str
    start: int
    end: int
    fault: str

    def deletes(self, offset: int) -> bool:
        """Whether this is a plain deletion of the base at an offset from POS."""
        return len(self.alt) <= offset < len(self.ref) and self.ref.startswith(self.alt)

    def overlaps(self, other: "Change", offset: int = 0) -> bool:
        """Whether both change the same place, if the other's POS is `offset` bases on."""
        return self.start < other.end + 2 * offset and other.start + 2 * offset < self.end

    def excludes(self, other: "Change", offset: int) -> bool:
        """Whether no haplotype can have both. Substitutions that agree may both be there."""
        if not self.overlaps(other, offset):
            return False
        if len(self.ref) != len(self.alt) or len(other.ref) != len(other.alt):
            return True
        shared = zip(self.ref[offset:], self.alt[offset:], other.alt, strict=False)
        return any(len({ref, ours, theirs}) == 3 for ref, ours, theirs in shared)


@lru_cache(CACHED)
def parse_changes(alleles: str) -> dict[int, Change]:
    """The change of each ALT but "*", by its number, from REF and ALTs joined by commas."""
    ref, *alts = alleles.split(",")
    return {number: _change(ref, alt) for number, alt in enumerate(alts, 1) if alt != STAR}


def star_number(call: Call) -> int | None:
    """The number of the record's "*" allele, if it has one."""
    alleles = call.alleles.text.split(",")
    return alleles.index(STAR, 1) if STAR in alleles[1:] else None


def carried_changes(call: Call) -> dict[int, Change]:
    """The changes that the genotype names."""
    changes = parse_changes(call.alleles.text)
    return {number: changes[number] for number in call.genotype.alleles if number in changes}


def _shared_start(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((count for count, (a, b) in pairs if a != b), min(len(first), len(second)))


def _change(ref: str, alt: str) -> Change:
    if not (ref.isalpha() and alt.isalpha()):
        return Change(ref, alt, 0, 0, "symbolic allele")
    shared = _shared_start(ref[:0:-1], alt[:0:-1])
    ref, alt = ref[: len(ref) - shared], alt[: len(alt) - shared]
    same = _shared_start(ref, alt)
    start = 2 * same + (len(ref) == len(alt))
    return Change(ref, alt, start, max(2 * len(ref), start + 1), allele_fault([ref, alt]))
