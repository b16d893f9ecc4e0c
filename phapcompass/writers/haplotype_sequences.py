"""The bases of a sample's haplotypes: the reference, with alleles put in and unknown bases as N."""

from collections.abc import Sequence
from typing import NamedTuple

from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.fasta import Reference


class Column(NamedTuple):
    """A record, with each haplotype's allele number; -1 where that is not known.

    Attributes:
        end: the position after the last base that the record may change.
        alleles: as in Sites.alleles.
    """

    position: int
    end: int
    alleles: str
    numbers: Sequence[int]

    def bases(self, haplotype: int) -> str | None:
        """A haplotype's allele; None if it is unknown, symbolic or `*`."""
        number = self.numbers[haplotype]
        allele = self.alleles.split(",")[number] if number >= 0 else ""
        return allele if allele.isalpha() else None


def reference_text(genome: Reference, span: Region, columns: Sequence[Column]) -> str:
    """The bases of a span, after checking them against the REF of each known allele."""
    text = genome.fetch(span.contig, span.start, span.end or genome.contigs.get(span.contig, 0))
    for position, end, alleles, numbers in columns:
        ref = alleles.partition(",")[0]
        if max(numbers) < 0 or position < span.start or end > (span.end or end):
            continue
        found = text[position - span.start : position - span.start + len(ref)]
        if len(found) < len(ref) or (found != ref and not (found + ref).strip("ACGT")):
            raise InputError(
                f"{genome.path} has '{found[:60]}' at {span.contig}:{position + 1}, where REF is "
                f"'{ref[:60]}'. Give the reference that the variants were called on."
            )
    return text


def haplotype_sequence(text: str, start: int, columns: Sequence[Column], haplotype: int) -> str:
    """One haplotype of the reference `text`, which begins at `start`.

    The bases under an unknown allele are N, unless a known allele replaces them. So `*` is N only
    if its deletion is not known. Of two known alleles that overlap, the second counts as unknown.
    """
    background, edits = bytearray(text.encode("ascii", "replace")), []

    def mask(low: int, high: int) -> None:
        low, high = max(low, 0), min(high, len(text))
        background[low : max(low, high)] = b"N" * (high - low)

    for column in columns:
        ref, allele = column.alleles.partition(",")[0], column.bases(haplotype)
        low, high = column.position - start, column.end - start
        if allele is None:
            mask(low, high)
        elif allele != ref:
            edit = _within(*_trimmed(low, ref, allele), len(text))
            edits += [edit] if edit else []
    made, done = [], 0
    for low, high, bases in sorted(edits):
        if low >= done:
            made.append((done, low, bases))
            done = high
        else:
            mask(low, max(high, low + 1))
    masked = background.decode()
    return "".join([*(masked[low:high] + bases for low, high, bases in made), masked[done:]])


def _trimmed(position: int, ref: str, allele: str) -> tuple[int, int, str]:
    """The range that an allele replaces, and its bases, without those that it shares with REF."""
    while len(ref) > 1 and len(allele) > 1 and ref[-1] == allele[-1]:
        ref, allele = ref[:-1], allele[:-1]
    shared = 0
    while shared < min(len(ref), len(allele)) and ref[shared] == allele[shared]:
        shared += 1
    return position + shared, position + len(ref), allele[shared:]


def _within(low: int, high: int, bases: str, length: int) -> tuple[int, int, str] | None:
    """The part of an edit that lies in the text. An insertion goes with the base before it."""
    if low == high:
        return (low, high, bases) if 0 < low <= length else None
    if high <= 0 or low >= length:
        return None
    first = max(-low, 0)
    kept = bases[first:] if high <= length else bases[first : length - low]
    return max(low, 0), min(high, length), kept
