"""Small alignment files with a known answer."""

from dataclasses import dataclass, replace

import numpy as np
import pysam

from phapcompass.core.counts import Counts
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import open_reads
from tests.builders import make_sites, random_haplotypes

GENOME = "".join(np.random.default_rng(5).choice(list("ACGT"), 3000))
NEXT_BASE = dict(zip("ACGT", "CGTA", strict=True))


@dataclass(frozen=True)
class Read:
    name: str
    start: int
    bases: str
    cigar: str = ""
    flag: int = 0
    mapq: int = 60
    qualities: str = ""
    contig: str = "chr1"
    tags: str = "RG:Z:one"

    def __str__(self):
        cigar = self.cigar or f"{len(self.bases)}M"
        fields = [self.name, self.flag, self.contig, self.start + 1, self.mapq, cigar, "*", 0, 0]
        fields += [self.bases, self.qualities or "5" * len(self.bases), *self.tags.split()]
        return "\t".join(map(str, fields))


def header(contigs=None, groups=None):
    contigs = {"chr1": len(GENOME)} if contigs is None else contigs
    groups = {"one": "plant"} if groups is None else groups
    lines = [f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in contigs.items()]
    return "".join(lines + [f"@RG\tID:{name}\tSM:{sample}\n" for name, sample in groups.items()])


def write_bam(path, reads, text=None, index="-b", sort=True):
    parsed = pysam.AlignmentHeader.from_text(text or header())
    records = [pysam.AlignedSegment.fromstring(str(read), parsed) for read in reads]
    if sort:
        records.sort(key=lambda read: (read.reference_id % 2**32, read.reference_start))
    with pysam.AlignmentFile(str(path), "wb", header=parsed) as file:
        for record in records:
            file.write(record)
    if index:
        pysam.index(index, str(path))
    return path


def write_fasta(path, bases=GENOME, contig="chr1"):
    lines = [bases[start : start + 70] for start in range(0, len(bases), 70)]
    path.write_text("\n".join([f">{contig}", *lines, ""]))
    return path


def sites_of(variants, contig="chr1"):
    """Diploid sites from {position: "REF,ALT"}."""
    sites = make_sites([[0, 1]] * len(variants), list(variants), contig)
    counts = np.array([alleles.count(",") + 1 for alleles in variants.values()], np.int8)
    return replace(sites, alleles=np.array([*variants.values()], object), allele_counts=counts)


def snps(positions, genome=GENOME):
    return sites_of({p: f"{genome[p]},{NEXT_BASE[genome[p]]}" for p in positions})


def carrying(positions, genome=GENOME):
    """The genome with the ALT of `snps` at these positions."""
    bases = list(genome)
    for position in positions:
        bases[position] = NEXT_BASE[bases[position]]
    return "".join(bases)


def _sample():
    rng = np.random.default_rng(1)
    positions = np.arange(100, 2900, 70)
    haplotypes = random_haplotypes(rng, len(positions), 3)
    sequences = [carrying(positions[row > 0]) for row in haplotypes.T]
    starts = np.sort(rng.integers(0, 2700, 240)).tolist()
    reads = [Read(f"r{i}", s, sequences[i % 3][s : s + 300]) for i, s in enumerate(starts)]
    sites = replace(make_sites(haplotypes, positions), alleles=snps(positions).alleles)
    return sites, haplotypes, reads


# A triploid; read i is an exact copy of a part of haplotype i % 3.
SITES, HAPLOTYPES, READS = _sample()


def extract(paths, sites=SITES, reference=None, only_sample=True, region=None, **options):
    """The fragments of sample "plant", and the counts."""
    counts, settings = Counts(), Settings(**options)
    paths = paths if isinstance(paths, list) else [paths]
    with open_reads(paths, "plant", only_sample, reference, settings, counts, region) as source:
        return source.fragments(sites, counts), counts


def rows(fragments):
    """Each fragment as a list of (site, allele)."""
    pairs = list(zip(fragments.sites.tolist(), fragments.alleles.tolist(), strict=True))
    return [pairs[a:b] for a, b in zip(fragments.offsets, fragments.offsets[1:], strict=False)]


def content(fragments):
    """All that a model sees, in its order."""
    return rows(fragments), fragments.qualities.tolist()
