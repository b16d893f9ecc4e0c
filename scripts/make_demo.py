"""Make assets/demo: a tetraploid with confident blocks, and a break of each cause.

Run it from the project's folder: python scripts/make_demo.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam

from phapcompass.simulate.bam import open_bam
from phapcompass.simulate.genome import Genome, make_genome
from phapcompass.simulate.layout import Reads, place_reads
from phapcompass.simulate.sequences import write_fasta_record
from phapcompass.simulate.simulation import Simulation
from phapcompass.simulate.vcf import vcf_header, vcf_records

FOLDER = Path(__file__).parents[1] / "assets" / "demo"
CONTIG, LENGTH = "chr1", 24_000
SIMULATION = Simulation(
    ploidy=4, mutation_rate=0.0042, dosages="random", depth=50, read_length=150, insert_size=700
)
SEED = 11  # one that leaves few breaks besides the four below

IDENTICAL = (4_600, 6_600)  # haplotypes 1 and 2 are the same here
GAP = (10_400, 10_600)  # no read lies here
THIN = (14_500, 15_100)  # few reads lie here
THIN_SHARE = 0.06
CONFLICT = 19_500  # half of the reads of haplotypes 3 and 4 cross over here, as PCR chimeras do

# name, strand, exons
GENES = [
    ("DEMO1", "+", [(900, 1_400), (1_900, 2_300), (2_900, 3_600)]),
    ("DEMO2", "-", [(4_100, 4_700), (5_400, 5_800), (6_500, 7_400)]),
    ("DEMO3", "+", [(11_400, 12_000), (12_500, 13_200)]),
    ("DEMO4", "+", [(16_200, 16_900), (17_500, 18_100)]),
    ("DEMO5", "-", [(18_800, 19_300), (19_900, 20_400), (21_200, 22_300)]),
]


def demo_genome(rng: np.random.Generator) -> Genome:
    genome = make_genome(CONTIG, rng.integers(4, size=LENGTH, dtype=np.uint8), SIMULATION, rng)
    haplotypes = genome.haplotypes.copy()
    first, last = np.searchsorted(genome.positions, IDENTICAL)
    haplotypes[first:last, 1] = haplotypes[first:last, 0]
    return genome.with_haplotypes(haplotypes)


def with_chimeras(genome: Genome) -> Genome:
    """Two more haplotypes for reads to come from: the last two, crossed over at CONFLICT."""
    pair = genome.haplotypes[:, 2:]
    crossed = np.where(genome.positions[:, None] < CONFLICT, pair, pair[:, ::-1])
    return replace(genome, haplotypes=np.hstack([genome.haplotypes, crossed]))


def demo_reads(genome: Genome, rng: np.random.Generator) -> Reads:
    [(_, reads)] = place_reads(genome, SIMULATION.platform, SIMULATION.depth, rng)
    pairs = reads.reshape(-1, 2)
    starts, ends = pairs["start"][:, 0], pairs["start"][:, 1] + pairs["span"][:, 1]
    lost = (starts < GAP[1]) & (ends > GAP[0])
    lost |= (starts < THIN[1]) & (ends > THIN[0]) & (rng.random(len(pairs)) > THIN_SHARE)
    # Every other pair becomes a chimeric copy of the one before, so that the evidence is tied.
    crossing = np.flatnonzero(
        (starts < CONFLICT) & (ends > CONFLICT) & (pairs["haplotype"][:, 0] > 1)
    )
    originals, chimeras = crossing[:-1:2], crossing[1::2]
    lost[crossing[2 * len(chimeras) :]] = True
    names = pairs["name"][chimeras]
    pairs[chimeras] = pairs[originals]
    pairs["name"][chimeras] = names
    pairs["haplotype"][chimeras] += 2
    return pairs[~lost].ravel()


def gene_lines() -> list[str]:
    lines = ["##gff-version 3", "# These genes are made up."]
    for name, strand, exons in GENES:
        whole = (exons[0][0], exons[-1][1])
        features = [
            ("gene", whole, f"ID={name};Name={name}"),
            ("mRNA", whole, f"ID={name}.1;Parent={name}"),
            *(("exon", exon, f"Parent={name}.1") for exon in exons),
        ]
        lines += [
            f"{CONTIG}\tdemo\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t.\t{attributes}"
            for kind, (start, end), attributes in features
        ]
    return lines


def make_demo(folder: Path, seed: int = SEED) -> None:
    rng = np.random.default_rng(seed)
    genome, contigs = demo_genome(rng), {CONTIG: LENGTH}
    with (folder / "ref.fa").open("wb") as fasta:
        write_fasta_record(fasta, CONTIG, genome.reference)
    pysam.faidx(str(folder / "ref.fa"))
    for name, phased in (("calls.vcf", False), ("truth.vcf", True)):
        text = vcf_header(contigs, phased) + "".join(vcf_records(genome, phased))
        (folder / name).write_text(text)
    with open_bam(folder / "reads.bam", contigs, SIMULATION.platform, level=9) as bam:
        bam.write(with_chimeras(genome), demo_reads(genome, rng), LENGTH)
    (folder / "genes.gff3").write_text("\n".join(gene_lines()) + "\n")


if __name__ == "__main__":
    make_demo(FOLDER)
