"""Make the explorer's three demos in assets/demo.

Run it from the project's folder: python -m scripts.make_demo
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam

from phapcompass.simulate.bam import open_bam
from phapcompass.simulate.calling import call_cells
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.genome import TREE_LENGTH, Genome, make_genome
from phapcompass.simulate.layout import Reads, place_reads
from phapcompass.simulate.library import Library
from phapcompass.simulate.sequences import write_fasta_record
from phapcompass.simulate.simulation import Simulation
from phapcompass.simulate.troubles import make_troubles
from phapcompass.simulate.vcf import (
    CALLED,
    PHASED,
    UNPHASED,
    records,
    true_cells,
    true_records,
    vcf_header,
)

FOLDER = Path(__file__).parents[1] / "assets" / "demo"
CONTIG = "chr1"
Gene = tuple[str, str, list[tuple[int, int]]]  # name, strand, exons

# The first demo: a tetraploid with confident blocks, and a break of each cause. Links point into
# it, so it must not change.
LENGTH = 24_000
SIMULATION = Simulation(
    ploidy=4, mutation_rate=0.0042, dosages="random", depth=50, read_length=150, insert_size=700
)
SEED = 11  # one that leaves few breaks besides the four below

IDENTICAL = (4_600, 6_600)  # haplotypes 1 and 2 are the same here
GAP = (10_400, 10_600)  # no read lies here
THIN = (14_500, 15_100)  # few reads lie here
THIN_SHARE = 0.06
CONFLICT = 19_500  # half of the reads of haplotypes 3 and 4 cross over here, as PCR chimeras do

GENES: list[Gene] = [
    ("DEMO1", "+", [(900, 1_400), (1_900, 2_300), (2_900, 3_600)]),
    ("DEMO2", "-", [(4_100, 4_700), (5_400, 5_800), (6_500, 7_400)]),
    ("DEMO3", "+", [(11_400, 12_000), (12_500, 13_200)]),
    ("DEMO4", "+", [(16_200, 16_900), (17_500, 18_100)]),
    ("DEMO5", "-", [(18_800, 19_300), (19_900, 20_400), (21_200, 22_300)]),
]


PARALOG = Simulation(
    reads="accurate",
    read_length=1_800,
    depth=48,
    length=20_000,
    mutation_rate=0.003,
    dosages="random",
    paralogs=1,
    deletions=1,
    trouble_length=3_000,
    paralog_divergence=0.015,
    sequences=False,
)

# The family: the parents' eight haplotypes, and the amplicons that are read from each plant.
FOUNDERS = Simulation(ploidy=8, mutation_rate=0.004, dosages="related", seed=2)
PLANT = Simulation(amplicons=4, amplicon_length=300, read_length=150, depth=150, error_rate=0.001)
FAMILY_LENGTH = 4 * TREE_LENGTH  # so that each locus has a tree of its own
PLANTS = ["mother", "father", *(f"offspring{number}" for number in range(1, 9))]
THIN_PLANT, THIN_DEPTH = "offspring8", 12  # too few reads to be sure of its copies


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


def write_genes(folder: Path, genes: list[Gene]) -> None:
    lines = ["##gff-version 3", "# These genes are made up."]
    for name, strand, exons in genes:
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
    (folder / "genes.gff3").write_text("\n".join(lines) + "\n")


def write_reference(folder: Path, genome: Genome) -> None:
    with (folder / "ref.fa").open("wb") as fasta:
        write_fasta_record(fasta, CONTIG, genome.reference)
    pysam.faidx(str(folder / "ref.fa"))


def merge_reads(folder: Path, samples: dict[str, Path]) -> None:
    """Write reads.bam, small, with a read group for each sample."""
    groups, reads = [], []
    for number, (sample, path) in enumerate(samples.items(), 1):
        with pysam.AlignmentFile(str(path)) as bam:
            header = bam.header.to_dict()
            groups.append(header["RG"][0] | {"ID": str(number), "SM": sample})
            for read in bam:
                read.query_name = f"{number}{read.query_name}"
                read.set_tag("RG", str(number))
                reads.append(read)
    target = str(folder / "reads.bam")
    with pysam.AlignmentFile(
        target,
        "wb",
        header=header | {"RG": groups},
        format_options=[b"level=9"],  # type: ignore[list-item]
    ) as merged:
        for read in sorted(reads, key=lambda read: read.reference_start):
            merged.write(read)
    pysam.index(target)


def make_first(folder: Path, seed: int = SEED) -> None:
    rng = np.random.default_rng(seed)
    genome, contigs = demo_genome(rng), {CONTIG: LENGTH}
    write_reference(folder, genome)
    for name, phased in (("calls.vcf", False), ("truth.vcf", True)):
        text = vcf_header(contigs, PHASED if phased else UNPHASED) + "".join(
            true_records(genome, phased)
        )
        (folder / name).write_text(text)
    with open_bam(folder / "reads.bam", contigs, SIMULATION.platform, level=9) as bam:
        bam.write(with_chimeras(genome), demo_reads(genome, rng), LENGTH)
    write_genes(folder, GENES)


def make_paralog(folder: Path, scratch: Path) -> None:
    """A tetraploid with a gene under a collapsed paralog, one in a deletion, and one in neither."""
    simulate_dataset(scratch, PARALOG)
    for name in ("ref.fa", "ref.fa.fai", "calls.vcf", "truth.vcf", "trouble.bed"):
        shutil.copy(scratch / name, folder)
    merge_reads(folder, {"sample": scratch / "reads.bam"})
    rows = [line.split() for line in (scratch / "trouble.bed").read_text().splitlines()]
    (first, first_end), (second, second_end) = ((int(row[1]), int(row[2])) for row in rows)
    spans = [(first, first_end), (first_end + 500, second - 500), (second, second_end)]
    exons = [[(start + 200, start + 700), (end - 900, end - 200)] for start, end in spans]
    write_genes(folder, [(f"GENE{n}", "+-"[n % 2], each) for n, each in enumerate(exons, 1)])


def make_family(folder: Path, scratch: Path) -> None:
    """Two tetraploid parents, and offspring with two haplotypes of each parent at each locus."""
    rng, contigs = np.random.default_rng(FOUNDERS.seed), {CONTIG: FAMILY_LENGTH}
    reference = rng.integers(4, size=FAMILY_LENGTH, dtype=np.uint8)
    whole = make_troubles(make_genome(CONTIG, reference, FOUNDERS, rng), PLANT, rng)
    founders = whole.truth
    loci = np.searchsorted(whole.amplicons[:, 0], founders.positions, "right") - 1
    truths, calls = [], []
    for number, plant in enumerate(PLANTS):
        columns = np.tile(np.arange(4) + 4 * number, (PLANT.amplicons, 1))
        if number > 1:
            gametes = rng.permuted(
                np.tile(np.arange(8).reshape(2, 4), (len(columns), 1, 1)), axis=2
            )
            columns = gametes[:, :, :2].reshape(-1, 4)
        genome = replace(
            founders, haplotypes=np.take_along_axis(founders.haplotypes, columns[loci], 1)
        )
        library = replace(PLANT, depth=THIN_DEPTH) if plant == THIN_PLANT else PLANT
        troubles, depths = make_troubles(genome, library, rng), np.zeros((len(loci), 2), np.int64)
        with open_bam(scratch / f"{plant}.bam", contigs, library.platform) as bam:
            for frontier, reads in Library(troubles, library, rng).place_reads():
                reads["name"] += frontier * 1_000  # each batch counts from 0
                bam.write(troubles.sources, reads, frontier, depths)
        by_locus = (genome.at(loci == locus) for locus in range(len(columns)))
        truths.append([cell for part in by_locus for cell in true_cells(part, phased=True)])
        calls.append(call_cells(depths, 4))
    write_reference(folder, founders)
    merge_reads(folder, {plant: scratch / f"{plant}.bam" for plant in PLANTS})
    for name, keys, cells in (("truth.vcf", PHASED, truths), ("calls.vcf", CALLED, calls)):
        lines = records(founders, keys, map("\t".join, zip(*cells, strict=True)))
        (folder / name).write_text(vcf_header(contigs, keys, PLANTS) + "".join(lines))
    (folder / "loci.bed").write_text(whole.amplicon_bed().replace(f"{CONTIG}_amplicon", "LOCUS"))


def make_demos(folder: Path) -> None:
    make_first(folder)
    for name, make in (("paralog", make_paralog), ("family", make_family)):
        (folder / name).mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            make(folder / name, Path(scratch))


if __name__ == "__main__":
    make_demos(FOLDER)
