"""The distinct haplotypes of a locus, and which samples carry how many copies of each."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.region import Locus, Region, Regions
from phapcompass.io.reads.source import ReadSource
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.writers.locus_genotype import Calls, Genotype, Key, locus_genotype
from phapcompass.writers.sample_calls import ContigCalls, Spans, Variant, read_variants
from phapcompass.writers.subject import Subject, hull

# Draws are loaded for this many bases at a time: few loads, and at most some tens of MB each.
_BATCH_BASES = 2_000_000


class Haplotype(NamedTuple):
    """`alleles` is (S,): its allele at each site of the locus, or -1 where that is unknown."""

    name: str
    alleles: Int8s


class Carried(NamedTuple):
    """One haplotype of one sample.

    Attributes:
        slots: its places in GT, from 1; as many as it has copies.
        confidence: the share of the draws in which the sample has it; NaN without draws.
        copies_confidence: the share in which the sample has just this many copies of it.
        reads: the fragments that are assigned to it; None if the reads were not looked at.
    """

    sample: str
    haplotype: str
    slots: tuple[int, ...]
    confidence: float
    copies_confidence: float
    reads: int | None
    warnings: tuple[str, ...]

    @property
    def copies(self) -> int:
        """How many of the sample's K haplotypes it is."""
        return len(self.slots)


class SampleLocus(NamedTuple):
    """One sample at a locus. `confidence` is the share of the draws with all of its rows."""

    ploidy: int
    confidence: float
    phase_sets: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LocusHaplotypes:
    """A locus in several samples.

    Attributes:
        positions, alleles: (S,) the records at which any haplotype may differ from the reference.
        haplotypes: the commonest first.
        rows: by sample, and then in the order of `haplotypes`.
    """

    name: str
    region: Region
    positions: Int64s
    alleles: NDArray[np.object_]
    haplotypes: list[Haplotype]
    rows: list[Carried]
    samples: dict[str, SampleLocus]


def find_haplotypes(
    subjects: Sequence[Subject], loci: Sequence[Locus], sources: Mapping[str, ReadSource]
) -> Iterator[LocusHaplotypes]:
    """Each locus, contig by contig. Reads are counted for the samples that have a source."""
    first, by_contig = subjects[0], dict[str, list[Locus]]()
    first.require(first.variants.path)
    for locus in sorted(loci, key=lambda locus: locus.region.start):
        by_contig.setdefault(locus.region.contig, []).append(locus)
    file, scope = VariantFile(first.variants.path), Regions(locus.region for locus in loci)
    ploidies = {subject.sample: subject.inputs.ploidy for subject in subjects}
    contigs = read_variants(file, list(ploidies), scope, first.min_dosage_quality) if loci else ()
    for contig, calls in contigs:
        yield from _on_contig(subjects, by_contig.pop(contig), calls, sources, ploidies)
    for unlisted in by_contig.values():
        yield from _on_contig(
            subjects, unlisted, [ContigCalls()] * len(subjects), sources, ploidies
        )


def _on_contig(
    subjects: Sequence[Subject],
    loci: list[Locus],
    calls: list[ContigCalls],
    sources: Mapping[str, ReadSource],
    ploidies: dict[str, int | None],
) -> Iterator[LocusHaplotypes]:
    """`ploidies` remembers each sample's last, for a locus at which it has no site."""
    passed = [[variant for variant in own.variants if variant.passed] for own in calls]
    starts = [Spans([v.position for v in own], [v.position + 1 for v in own]) for own in passed]

    def within(number: int, locus: Locus) -> list[Variant]:
        rows = starts[number].overlapping(locus.region.start, locus.region.end)
        return [passed[number][row] for row in rows]

    for _, grouped in groupby(loci, lambda locus: locus.region.start // _BATCH_BASES):
        batch = list(grouped)
        variants = [[within(number, locus) for number in range(len(calls))] for locus in batch]
        snps = list(map(_snps, variants))
        genotypes: list[dict[str, Genotype]] = [{} for _ in batch]
        for number, subject in enumerate(subjects):
            sample, source = subject.sample, sources.get(subject.sample)
            fitted = subject.fitted(hull([locus.region for locus in batch]))
            stated = subject.inputs.ploidy or calls[number].ploidy or ploidies[sample]
            ploidy = fitted.phased.sites.ploidy if fitted else stated or _any_ploidy(subject)
            ploidies[sample] = ploidy
            for at, locus in enumerate(batch):
                own = Calls(locus.region, ploidy, variants[at][number], snps[at])
                genotypes[at][sample] = locus_genotype(own, fitted, source, subject.has_draws)
        yield from map(_named, batch, genotypes)


def _snps(variants: list[list[Variant]]) -> list[Key]:
    keys = {(each.position, each.alleles) for own in variants for each in own}
    return sorted(key for key in keys if re.fullmatch("[ACGT],[ACGT]", key[1]))


def _any_ploidy(subject: Subject) -> int:
    """For a sample that has shown no call so far: that of its first site, or else one row."""
    return next((phased.sites.ploidy for phased in subject.contigs()), 1)


def _named(locus: Locus, genotypes: dict[str, Genotype]) -> LocusHaplotypes:
    """Lay all samples' haplotypes on the same records, and name the distinct ones."""
    keys: list[Key] = sorted({key for genotype in genotypes.values() for key in genotype.keys})
    index, weights = {key: at for at, key in enumerate(keys)}, Counter[bytes]()
    carried: list[tuple[str, bytes, Carried]] = []
    for sample, genotype in genotypes.items():
        for found in genotype.haplotypes:
            alleles = np.zeros(len(keys), np.int8)
            alleles[[index[key] for key in genotype.keys]] = found.alleles
            row = Carried(sample, "", *found[1:])
            # In hundredths of a copy, so that a doubtful haplotype gets a late name.
            weights[alleles.tobytes()] += round(
                100 * row.copies * np.nan_to_num(row.confidence, nan=1)
            )
            carried.append((sample, alleles.tobytes(), row))
    ranked = sorted(weights, key=lambda alleles: (b"\xff" in alleles, -weights[alleles], alleles))
    ranks = {alleles: rank for rank, alleles in enumerate(ranked, 1)}
    order = {sample: at for at, sample in enumerate(genotypes)}
    carried.sort(key=lambda each: (order[each[0]], ranks[each[1]]))
    return LocusHaplotypes(
        name=locus.name,
        region=locus.region,
        positions=np.array([position for position, _ in keys], np.int64),
        alleles=np.array([alleles for _, alleles in keys], object),
        haplotypes=[
            Haplotype(f"hap{ranks[each]}", np.frombuffer(each, np.int8)) for each in ranked
        ],
        rows=[row._replace(haplotype=f"hap{ranks[alleles]}") for _, alleles, row in carried],
        samples={
            sample: SampleLocus(each.ploidy, each.confidence, each.phase_sets, each.warnings)
            for sample, each in genotypes.items()
        },
    )
