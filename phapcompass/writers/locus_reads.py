"""What one sample's reads say of its haplotypes at one locus."""

from collections.abc import Mapping

import numpy as np

from phapcompass.core.arrays import Int8s, UInt64s
from phapcompass.core.counts import Counts
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.core.sites import Sites
from phapcompass.io.reads.extract import USABLE
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.source import ReadSource
from phapcompass.uncertainty.assignment import MIN_PROBABILITY, assign_reads
from phapcompass.writers.subject import Fitted

# The Phred odds at which a haplotype's reads are said to differ from a call. One good read is
# enough, since the allele that it shows is already known from another sample.
_MIN_EVIDENCE = 20


def count_fragments(source: ReadSource, region: Region) -> int | None:
    """The usable reads or pairs that overlap a region; None if there are only .frag files."""
    keys, end = set(), region.end or 2**31
    for file in source.alignments.values():
        rank = file.bam.ranks.get(region.contig, -1)
        origin = np.array([rank * CONTIG_STEP])
        for batch in file.bam.batches(origin + region.start, origin + end, Counts()):
            records = batch.records
            over = (records["start"] < end) & (records["end"] > region.start)
            over &= (records["contig"] == rank) & (file.verdicts(records) == USABLE)
            keys.update(file.keys(records[over]).tolist())
    return len(keys) if source.alignments else None


def assigned_fragments(
    source: ReadSource, fitted: Fitted, haplotypes: Int8s, groups: list[list[int]]
) -> list[UInt64s]:
    """The keys of the fragments that fit each group of identical haplotypes."""
    whole = Phasing(haplotypes, np.zeros(len(haplotypes), np.int64))
    fragments = source.fragments(fitted.phased.sites, Counts())
    shares = assign_reads(fragments, whole, fitted.diagnostics).probabilities
    return [fragments.keys[shares[:, group].sum(axis=1) >= MIN_PROBABILITY] for group in groups]


def differ_from_calls(
    source: ReadSource,
    contig: str,
    calls: Mapping[tuple[int, str], int],
    assigned: list[UInt64s] | None,
) -> list[bool]:
    """Whether each haplotype's fragments contradict any of some homozygous calls of SNPs.

    A caller misses the alleles of a haplotype with few reads, and no model sees such a site.

    Args:
        calls: the called allele at each position and pair of alleles, in order of position.
        assigned: None if the sample has one distinct haplotype, which has every fragment.
    """
    called = np.array([*calls.values()], np.int8)
    fragments = source.fragments(_sites(contig, list(calls)), Counts())
    against = np.where(fragments.alleles == called[fragments.sites], -1, 1) * fragments.qualities
    keys = np.repeat(fragments.keys, fragments.sizes)
    return [
        bool(np.bincount(fragments.sites, against * np.isin(keys, own), 1).max() >= _MIN_EVIDENCE)
        for own in ([keys] if assigned is None else assigned)
    ]


def _sites(contig: str, snps: list[tuple[int, str]]) -> Sites:
    """Made heterozygous, so that both alleles are looked for."""
    count = len(snps)
    return Sites(
        contig=contig,
        positions=np.array([position for position, _ in snps], np.int64),
        records=np.arange(count),
        alleles=np.array([alleles for _, alleles in snps], object),
        allele_counts=np.full(count, 2, np.int8),
        genotypes=np.tile(np.arange(2, dtype=np.int8), (count, 1)),
        called=np.zeros(count, bool),
        call_qualities=np.full(count, np.nan, np.float32),
        dosage_costs=np.full((count, 3), np.nan, np.float32),
    )
