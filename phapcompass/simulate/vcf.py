"""The truth, and the calls that a phaser is given."""

from collections.abc import Iterator, Mapping

import numpy as np

from phapcompass.simulate.genome import Genome

SAMPLE = "sample"


def vcf_header(contigs: Mapping[str, int], phased: bool) -> str:
    """Everything before the first record."""
    lines = [
        "##fileformat=VCFv4.2",
        "##source=phapcompass simulate",
        *(f"##contig=<ID={contig},length={length}>" for contig, length in contigs.items()),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        *['##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Phase set">'] * phased,
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{SAMPLE}",
    ]
    return "\n".join(lines) + "\n"


def vcf_records(genome: Genome, phased: bool) -> Iterator[str]:
    """A line a SNP: phased as one block, or with its alleles sorted so that no phase is left."""
    alleles = genome.haplotypes if phased else np.sort(genome.haplotypes, axis=1)
    columns, chosen = np.unique(alleles, axis=0, return_inverse=True)
    genotypes = [("|" if phased else "/").join(map(str, column)) for column in columns]
    calls = [
        f"GT:PS\t{gt}:{genome.positions[0] + 1}" if phased else f"GT\t{gt}" for gt in genotypes
    ]
    for position, ref, alt, call in zip(
        genome.positions + 1,
        genome.reference[genome.positions],
        genome.alternatives,
        chosen.ravel(),
        strict=True,
    ):
        yield (
            f"{genome.contig}\t{position}\t.\t{'ACGT'[ref]}\t{'ACGT'[alt]}\t.\tPASS\t.\t"
            f"{calls[call]}\n"
        )
