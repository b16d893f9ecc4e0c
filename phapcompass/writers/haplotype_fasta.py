"""Haplotype sequences: K for each phase set."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites, whole_contigs
from phapcompass.core.region import Region
from phapcompass.io.fasta import Reference
from phapcompass.io.text import list_names
from phapcompass.io.vcf.phased import read_calls
from phapcompass.io.vcf.variant_file import VariantSelection
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.subject import Subject

_LINE_BASES = 70


class _Change(NamedTuple):
    """A variant, and the bases that it puts on each haplotype."""

    position: int
    ref: str
    bases: list[str]


def write(path: Path, subject: Subject) -> None:
    """The export format."""
    write_haplotype_fasta(path, subject.phased(), subject.inputs.reference, subject.variants)


def write_haplotype_fasta(
    path: Path,
    stretches: Iterable[PhasedSites],
    reference: Path | None = None,
    variants: VariantSelection | None = None,
) -> None:
    """Write each phase set's haplotypes.

    Without a reference, a sequence is the alleles of the set's sites, end to end. With one it is
    the whole span of the set: `variants` then supplies the sample's homozygous ALT alleles, and
    a heterozygous variant outside the set is written as N.
    """
    inputs = [*(variants.inputs if variants else ()), *([reference] if reference else [])]
    genome = Reference(reference) if reference else None
    others = _OtherCalls(variants if reference else None)
    entries = (
        line
        for phased in whole_contigs(stretches)
        for line in _entries(phased, genome, others.on(phased))
    )
    write_lines(path, entries, inputs)


class _OtherCalls:
    """The sample's variants that are not among the sites, read along with the contigs."""

    def __init__(self, variants: VariantSelection | None) -> None:
        self._contigs = read_calls(variants) if variants else iter(())

    def on(self, phased: PhasedSites) -> list[_Change]:
        sites = phased.sites
        known = set(zip(sites.positions.tolist(), sites.alleles, strict=True))
        calls = next((calls for contig, calls in self._contigs if contig == sites.contig), ())
        return [
            _without_phase(call.position, call.alleles.text, call.genotype.alleles, sites.ploidy)
            for call in calls
            if call.passed
            and call.genotype.alleles[-1] > 0
            and (call.position, call.alleles.text) not in known
        ]


def _without_phase(position: int, alleles: str, genotype: Iterable[int], ploidy: int) -> _Change:
    bases, carried = alleles.split(","), set(genotype)
    sure = len(carried) == 1 and min(carried) >= 0
    allele = bases[min(carried)] if sure else "N" * len(bases[0])
    return _Change(position, bases[0], [allele] * ploidy)


def _with_phase(position: int, alleles: str, row: list[int]) -> _Change:
    bases = alleles.split(",")
    return _Change(position, bases[0], [bases[a] if a >= 0 else "N" * len(bases[0]) for a in row])


def _entries(phased: PhasedSites, genome: Reference | None, others: list[_Change]) -> Iterator[str]:
    sites, ends = phased.sites, phased.ends
    rows = phased.phasing.haplotypes.tolist()
    columns = list(zip(sites.positions.tolist(), sites.alleles, rows, strict=True))
    unphased = [_without_phase(*column, sites.ploidy) for column in columns] if genome else []
    background = sorted([*others, *unphased])
    for members in phased.members():
        changes = [_with_phase(*columns[site]) for site in members]
        start, end = changes[0].position, int(ends[members].max())
        span = Region(sites.contig, start, end)
        if genome is None:
            sequences = ["".join(row) for row in zip(*(c.bases for c in changes), strict=True)]
        else:
            near = background[bisect_left(background, (start,)) : bisect_left(background, (end,))]
            text = _reference_text(genome, span, changes)
            changes = sorted([*changes, *_clear_of(changes, near, end)])
            sequences = [_apply(text, start, changes, k) for k in range(sites.ploidy)]
        name = f"{'_'.join(sites.contig.split())}_PS{phased.phase_sets[members[0]] + 1}"
        for number, sequence in enumerate(sequences, 1):
            yield f">{name}_H{number} {span} sites={len(members)}"
            yield from (sequence[n : n + _LINE_BASES] for n in range(0, len(sequence), _LINE_BASES))


def _reference_text(genome: Reference, span: Region, changes: list[_Change]) -> str:
    assert span.end is not None
    if span.contig not in genome.contigs:
        raise InputError(
            f"{genome.path} has no contig '{span.contig}', but {list_names(genome.contigs)}. "
            "Give the reference that the variants were called on."
        )
    text = genome.fetch(span.contig, span.start, span.end).upper()
    for position, ref, _ in changes:
        found = text[position - span.start : position - span.start + len(ref)]
        if len(found) < len(ref) or (found != ref and not found.strip("ACGT")):
            raise InputError(
                f"{genome.path} has '{found}' at {span.contig}:{position + 1}, where REF is "
                f"'{ref}'. Give the reference that the variants were called on."
            )
    return text


def _clear_of(phased: list[_Change], others: list[_Change], end: int) -> list[_Change]:
    """The other changes that touch no phased site, and stay within the span."""
    taken = {position + n for position, ref, _ in phased for n in range(len(ref))}
    spans = (range(position, position + len(ref)) for position, ref, _ in others)
    return [c for c, s in zip(others, spans, strict=True) if s.stop <= end and taken.isdisjoint(s)]


def _apply(text: str, start: int, changes: list[_Change], haplotype: int) -> str:
    """One haplotype of the reference `text`. Of two changes that overlap, the first is made."""
    pieces, done = [], 0
    for position, ref, bases in changes:
        if bases[haplotype] != ref and position - start >= done:
            pieces += [text[done : position - start], bases[haplotype]]
            done = position - start + len(ref)
    return "".join([*pieces, text[done:]])
