"""The truth, and the calls that a phaser is given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.simulate.calling import call_cells, call_dosages
from phapcompass.simulate.genome import Genome

SAMPLE = "sample"
UNPHASED, PHASED, CALLED = "GT", "GT:PS", "GT:GQ:AD"  # the FORMAT of each kind of file
_KEYS = {
    "GT": 'Number=1,Type=String,Description="Genotype"',
    "PS": 'Number=1,Type=Integer,Description="Phase set"',
    "GQ": 'Number=1,Type=Integer,Description="Genotype quality"',
    "AD": 'Number=R,Type=Integer,Description="Reads with each allele"',
}


def vcf_header(contigs: Mapping[str, int], keys: str, samples: Sequence[str] = (SAMPLE,)) -> str:
    """Everything before the first record."""
    lines = [
        "##fileformat=VCFv4.2",
        "##source=phapcompass simulate",
        *(f"##contig=<ID={contig},length={length}>" for contig, length in contigs.items()),
        *(f"##FORMAT=<ID={key},{_KEYS[key]}>" for key in keys.split(":")),
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    return "\n".join(lines) + "\n"


def true_records(genome: Genome, phased: bool) -> Iterator[str]:
    """A line a SNP: phased as one block, or with its alleles sorted so that no phase is left."""
    return records(genome, PHASED if phased else UNPHASED, true_cells(genome, phased))


def true_cells(genome: Genome, phased: bool) -> Iterator[str]:
    """The sample's column of true_records."""
    alleles = genome.haplotypes if phased else np.sort(genome.haplotypes, axis=1)
    columns, chosen = np.unique(alleles, axis=0, return_inverse=True)
    genotypes = [("|" if phased else "/").join(map(str, column)) for column in columns]
    cells = [f"{gt}:{genome.positions[0] + 1}" if phased else gt for gt in genotypes]
    return (cells[column] for column in chosen.ravel())


def called_records(sources: Genome, depths: Int64s, ploidy: int) -> Iterator[str]:
    """A line for each site at which (L, 2) REF and ALT reads give a call with an ALT allele."""
    variant = call_dosages(depths, ploidy)[0] > 0
    return records(sources.at(variant), CALLED, call_cells(depths[variant], ploidy))


def records(genome: Genome, keys: str, cells: Iterable[str]) -> Iterator[str]:
    """A line a SNP, which ends with the samples' text."""
    refs = genome.reference[genome.positions]
    for position, ref, alt, text in zip(
        genome.positions + 1, refs, genome.alternatives, cells, strict=True
    ):
        yield (
            f"{genome.contig}\t{position}\t.\t{'ACGT'[ref]}\t{'ACGT'[alt]}\t.\tPASS\t.\t"
            f"{keys}\t{text}\n"
        )
