"""A small lab's files, with known haplotypes and faultless reads."""

import gzip
import subprocess
import sys
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import pysam
import pysam.bcftools

from phapcompass.core.counts import Counts
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.settings import Settings
from phapcompass.io.vcf import site_reader
from phapcompass.io.vcf.site_reader import SiteReader
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.pipeline.genome import Outputs, phase_files

COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
GT_LINE = '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">'
SEQUENCE = "".join(np.random.default_rng(1).choice(list("ACGT"), 1_500))
SITES = 12
READ_LENGTH = 420


def other_base(base, step=1):
    return "ACGT"[("ACGT".index(base) + step) % 4]


def ref_at(position, length=1):
    """Reference bases from a 1-based position."""
    return SEQUENCE[position - 1 : position - 1 + length]


@dataclass
class Variant:
    position: int  # 1-based
    alleles: list[str]
    column: list[int]


def snps(ploidy=4):
    """SNPs at 200, 300 and so on; any three in a row tell the haplotypes apart."""
    dosages = [1 + site // 4 % (ploidy - 1) for site in range(SITES)]
    columns = [[int((k - n) % ploidy < d) for k in range(ploidy)] for n, d in enumerate(dosages)]
    positions = range(200, 200 + 100 * SITES, 100)
    return [
        Variant(position, [ref_at(position), other_base(ref_at(position))], column)
        for position, column in zip(positions, columns, strict=True)
    ]


def record(variant, contig="chr1", offset=0):
    ref, *alts = variant.alleles
    genotype = "/".join(map(str, sorted(variant.column)))
    start = f"{contig}\t{variant.position + offset}\t.\t{ref}\t{','.join(alts)}"
    return f"{start}\t50\tPASS\t.\tGT\t{genotype}"


def _aligned_bases(variants, haplotype):
    """What the haplotype has at each base of the reference: none, one or several bases."""
    cells = list(SEQUENCE)
    for variant in variants:
        span, allele = len(variant.alleles[0]), variant.alleles[variant.column[haplotype]]
        parts = [allele[n : n + 1] for n in range(span - 1)] + [allele[span - 1 :]]
        cells[variant.position - 1 : variant.position - 1 + span] = parts
    return cells


def _cigar(cells):
    steps = "".join("M" + "I" * (len(cell) - 1) if cell else "D" for cell in cells)
    return "".join(f"{len(list(run))}{step}" for step, run in groupby(steps))


def write_bam(path, contigs, sample="plant", offset=0):
    """Reads from every haplotype of {contig: variants}, starting every 20 bases."""
    header = {
        "HD": {"VN": "1.6", "SO": "coordinate"},
        "SQ": [{"SN": name, "LN": offset + len(SEQUENCE)} for name in contigs],
        "RG": [{"ID": "group", "SM": sample}],
    }
    with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
        for number, variants in enumerate(contigs.values()):
            ploidy = len(variants[0].column) if variants else 0
            haplotypes = [_aligned_bases(variants, k) for k in range(ploidy)]
            for start in range(-290, len(SEQUENCE) - 100, 20):
                for k, bases in enumerate(haplotypes):
                    cells = bases[max(start, 0) : start + READ_LENGTH]
                    read = pysam.AlignedSegment(bam.header)
                    read.query_name = f"{number}.{start}.{k}"
                    read.reference_id, read.reference_start = number, offset + max(start, 0)
                    read.mapping_quality, read.cigarstring = 60, _cigar(cells)
                    read.query_sequence = "".join(cells)
                    read.query_qualities = [31] + [30] * (len(read.query_sequence) - 1)
                    read.set_tag("RG", "group")
                    bam.write(read)
    pysam.index(*(["-c"] if offset else []), str(path))


class Lab:
    """calls.vcf, reads.bam and ref.fa in a folder, and `header` and `records` to spoil."""

    def __init__(self, folder, contigs=None, offset=0):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.contigs = contigs or {"chr1": snps()}
        length = offset + len(SEQUENCE)
        self.header = [
            "##fileformat=VCFv4.2",
            *(f"##contig=<ID={name},length={length}>" for name in self.contigs),
            GT_LINE,
            f"{COLUMNS}\tplant",
        ]
        self.records = [record(v, name, offset) for name, vs in self.contigs.items() for v in vs]
        self.bam, self.reference = self.folder / "reads.bam", self.folder / "ref.fa"
        self.out = self.folder / "out.vcf"
        write_bam(self.bam, self.contigs, offset=offset)
        self.reference.write_text("".join(f">{name}\n{SEQUENCE}\n" for name in self.contigs))
        self.vcf = self.write(self.text, "calls.vcf")

    @property
    def text(self):
        return "\n".join([*self.header, *self.records, ""])

    def write(self, content, name="spoiled.vcf"):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def add(self, position, ref, alt, call, keys="GT", filters="PASS", info="."):
        """Put a record in its place on chr1, after any at the same position."""
        line = f"chr1\t{position}\t.\t{ref}\t{alt}\t50\t{filters}\t{info}\t{keys}\t{call}"
        self.records = sorted([*self.records, line], key=lambda text: int(text.split("\t")[1]))
        return line

    def phase(self, vcf=None, model="auto", **choices):
        """Run the whole pipeline on a file, or on `text`, into `out`; returns the account."""
        inputs = Inputs(vcf or self.write(self.text), (self.bam,), **choices)
        settings = Settings(model=model, samples=20, threads=1)
        return phase_files(inputs, Outputs(self.out), settings, None, Monitor())


def rows(path):
    """The cells of each record."""
    raw = Path(path).read_bytes()
    text = (gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw).decode()
    return [line.split("\t") for line in text.split("\n") if line and line[0] != "#"]


def fields(cells, column=0):
    return dict(zip(cells[8].split(":"), cells[9 + column].split(":"), strict=False))


def phase_of(path, column=0):
    """(contig, position, GT, PS, PQ) of each record that is phased."""
    calls = [(cells, fields(cells, column)) for cells in rows(path)]
    return [
        (cells[0], int(cells[1]), call["GT"], call.get("PS"), call.get("PQ"))
        for cells, call in calls
        if "|" in call.get("GT", "")
    ]


def is_true_phase(phase, variants):
    """Whether these are exactly the variants, in one block, with their haplotypes."""
    found = zip(*([int(a) for a in row[2].split("|")] for row in phase), strict=True)
    truth = zip(*(variant.column for variant in variants), strict=True)
    return len({row[3] for row in phase}) == 1 and sorted(found) == sorted(truth)


def assert_valid(path):
    """Conversion to BCF fails on anything undeclared or of the wrong type."""
    copy = Path(path).with_name("check.bcf")
    pysam.bcftools.view("-Ob", "-o", str(copy), str(path), catch_stdout=False)
    with pysam.VariantFile(str(copy)) as converted:
        assert sum(1 for _ in converted) == len(rows(path))


def read_sites(path, sample=None, region=None, ploidy=None):
    """A file's selection, batches of sites and counts, without any reads."""
    file, counts = VariantFile(path), Counts()
    chosen = VariantSelection(file.path, file.samples[file.column(sample)], region)
    reader = SiteReader(file, chosen, ploidy)
    batches = site_reader.read_sites([reader], {chosen.sample: counts}, Monitor())
    return chosen, [sites for _, sites in batches], counts


def one_block(sites):
    """Some phase for the sites: each genotype backwards, all in one block."""
    phasing = Phasing(sites.genotypes[:, ::-1], label_blocks(np.zeros(len(sites), np.int64)))
    return PhasedSites.of(sites, phasing, np.full(len(sites), 0.99, np.float32))


def command(*words, **options):
    """Run `phapcompass` in a process of its own."""
    start = [sys.executable, "-c", "from phapcompass.cli.main import main; main()"]
    return subprocess.run([*start, *map(str, words)], capture_output=True, text=True, **options)
