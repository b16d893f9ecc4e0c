"""What many small contigs cost, beside the same sites and reads on one contig and beside WhatsHap.

    python -m benchmarks.small_contigs [CONTIGS...]

Each contig is a transcript of a tetraploid: 400 bases, 4 SNPs, and 4 reads of each haplotype.
"""

import argparse
from pathlib import Path

import numpy as np
import pysam

from benchmarks.speed import WORK, measure, medians, ours, print_header, print_row, whatshap

LENGTH, POSITIONS, PLOIDY, READS_A_HAPLOTYPE = 400, np.array([79, 159, 239, 319]), 4, 4
BASES = np.frombuffer(b"ACGT", np.uint8)
MAX_PEER_CONTIGS = 10_000  # WhatsHap needs minutes beyond this


def loci(count: int, joined: bool) -> Path:
    """A set of these many loci, each a contig or all end to end on one; made on first use."""
    folder = WORK / f"loci-{count}-{'joined' if joined else 'apart'}"
    if (folder / "reads.bam.bai").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(1)
    reference = rng.integers(4, size=(count, LENGTH), dtype=np.uint8)
    dosages = rng.integers(1, PLOIDY, size=(count, len(POSITIONS), 1))
    alleles = rng.permuted(np.arange(PLOIDY) < dosages, axis=2).astype(np.uint8)
    contigs = reference.reshape(1, -1) if joined else reference
    lengths = {f"c{number}": len(bases) for number, bases in enumerate(contigs)}
    texts = (f">c{number}\n{_letters(bases)}\n" for number, bases in enumerate(contigs))
    (folder / "ref.fa").write_text("".join(texts))
    pysam.faidx(str(folder / "ref.fa"))
    places = [(0, locus * LENGTH) if joined else (locus, 0) for locus in range(count)]
    _write_vcf(folder / "calls.vcf", lengths, places, reference, np.sort(alleles), "/")
    _write_vcf(folder / "truth.vcf", lengths, places, reference, alleles, "|")
    _write_bam(folder / "reads.bam", lengths, places, reference, alleles)
    return folder


def _letters(codes: np.ndarray) -> str:
    return BASES[codes % 4].tobytes().decode()


def _write_vcf(
    path: Path,
    lengths: dict[str, int],
    places: list[tuple[int, int]],
    reference: np.ndarray,
    alleles: np.ndarray,
    separator: str,
) -> None:
    with path.open("w") as file:
        file.write("##fileformat=VCFv4.2\n")
        file.writelines(f"##contig=<ID={name},length={size}>\n" for name, size in lengths.items())
        file.write('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n')
        file.write("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tplant\n")
        for (contig, start), bases, columns in zip(places, reference, alleles, strict=True):
            refs, alts = _letters(bases[POSITIONS]), _letters(bases[POSITIONS] + 1)
            for position, ref, alt, column in zip(POSITIONS, refs, alts, columns, strict=True):
                call = f"GT\t{separator.join(map(str, column))}"
                file.write(f"c{contig}\t{start + position + 1}\t.\t{ref}\t{alt}\t.\t.\t.\t{call}\n")


def _write_bam(
    path: Path,
    lengths: dict[str, int],
    places: list[tuple[int, int]],
    reference: np.ndarray,
    alleles: np.ndarray,
) -> None:
    header = {
        "SQ": [{"SN": name, "LN": size} for name, size in lengths.items()],
        "RG": [{"ID": "plant", "SM": "plant"}],
    }
    qualities = pysam.qualitystring_to_array("?I" * (LENGTH // 2))
    with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
        read = pysam.AlignedSegment(bam.header)
        read.mapping_quality, read.cigarstring = 60, f"{LENGTH}M"
        read.set_tag("RG", "plant")
        for locus, (read.reference_id, read.reference_start) in enumerate(places):
            for haplotype in range(PLOIDY):
                bases = reference[locus].copy()
                bases[POSITIONS] += alleles[locus, :, haplotype]
                read.query_sequence, read.query_qualities = _letters(bases), qualities
                for copy in range(READS_A_HAPLOTYPE):
                    read.query_name = f"{locus}.{haplotype}.{copy}"
                    bam.write(read)
    pysam.index(str(path))


def main() -> None:
    """Print a row for each number of contigs, after a run that compiles the kernels."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contigs", nargs="*", type=int, default=[250, 100_000])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    measure(ours(loci(10, joined=False)))
    print_header("contigs", "ours", "on one contig", "ratio", "WhatsHap")
    for count in options.contigs:
        apart = loci(count, joined=False)
        commands = [ours(apart), ours(loci(count, joined=True))]
        if count <= MAX_PEER_CONTIGS:  # on small contigs it is quickest with one thread
            commands.append([*whatshap(apart), "--threads=1"])
        many, one, *peer = medians(commands, options.repeats, limit=3_600)
        print_row(
            f"{count:,}",
            *(f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in (many, one)),
            f"{many.seconds / one.seconds:.2f}",
            "".join(f"{cost.seconds:.1f} s ({cost.seconds / many.seconds:.1f}×)" for cost in peer),
        )


if __name__ == "__main__":
    main()
