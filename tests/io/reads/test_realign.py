"""Alleles and qualities from realignment."""

from functools import cache
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.io.reads.contexts import NEAR_INDEL
from phapcompass.io.reads.realign import BASE, NEIGHBOUR_GAP, Band, forward
from tests.io.reads.files import (
    GENOME,
    NEXT_BASE,
    READS,
    Read,
    carrying,
    content,
    extract,
    header,
    rows,
    sites_of,
    snps,
    write_bam,
    write_fasta,
)

LEFT, RIGHT = GENOME[:99] + "G", "G" + GENOME[200:299]


def sum_over_paths(piece, haplotype, band):
    """The model as a recursion over what comes next, with `row` and `column` bases used up."""

    @cache
    def onward(row, column, state):
        if row == band.length:
            return 1.0
        total, base = 0.0, piece[row]
        opens = skips = 0.0
        if state == "match":
            loose = NEIGHBOUR_GAP * bool(haplotype[column - 1] & NEAR_INDEL)
            opens, skips = piece[row - 1]["insertion"] + loose, band.deletion + loose
            stays = 1 - piece[row - 1]["insertion"] - band.deletion
        elif state == "start":
            stays = 1.0
        else:
            stays = 1 - band.extension
            opens, skips = (band.extension, 0) if state == "insertion" else (0, band.extension)
        if column < len(haplotype) and band.low <= column - row <= band.high:
            error = base["substitution"]
            emitted = 1 - error if haplotype[column] & base["bits"] else error / 3
            total += stays * emitted * onward(row + 1, column + 1, "match")
        if column - 1 - row >= band.low:
            total += opens * base["as_inserted"] * onward(row + 1, column, "insertion")
        if column < len(haplotype) and column - row < band.high and skips:
            total += skips * onward(row, column + 1, "deletion")
        return total

    return sum(onward(0, column, "start") for column in range(len(haplotype)))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.integers(0, 2**32), st.integers(1, 8), st.integers(-3, 3), st.integers(3, 8))
def test_forward_sums_over_every_path(seed, length, low, width):
    rng = np.random.default_rng(seed)
    piece = np.zeros(length, BASE)
    piece["bits"] = 1 << rng.integers(0, 4, length)
    for name in ("substitution", "insertion", "as_inserted"):
        piece[name] = rng.uniform(0.01, 0.3, length)
    haplotype = rng.choice([1, 2, 4, 8, 5, 1 | NEAR_INDEL], 20).astype(np.uint8)
    band = Band(length, low, low + width, 0.05, 0.3)
    found = forward(piece, haplotype, band, np.full((21, 2), np.nan))
    assert found == pytest.approx(sum_over_paths(piece, haplotype, band), rel=1e-9, abs=0)


@pytest.fixture(params=["reference", "consensus"])
def observed(request, tmp_path):
    """What a read shows at some variants, among reads that equal the genome."""

    def observe(genome, variants, read):
        others = [Read(f"r{rank}", 0, genome) for rank in range(3)]
        bam = write_bam(tmp_path / "a.bam", [*others, read], header({"chr1": len(genome)}))
        fasta = write_fasta(tmp_path / "a.fa", genome) if request.param == "reference" else None
        fragments, _ = extract(bam, sites_of(variants), fasta)
        found = dict(zip(fragments.extents[:, 0].tolist(), rows(fragments), strict=True))
        assert found[0] == [(site, 0) for site in range(len(variants))]
        return [allele for _, allele in found.get(read.start, [])]

    return observe


@pytest.mark.parametrize(
    ("middle", "alleles", "shown", "cigar", "allele"),
    [
        ("A", "A,C,T", "T", "1M", 2),
        ("A", "A,*,T,<NON_REF>", "T", "1M", 2),
        ("A", "A,C", "T", "1M", None),
        ("A", "A,C", "", "1D", None),
        ("ACT", "ACT,TCA,ACA", "TCA", "3M", 1),
        ("ACT", "ACT,TCA,ACA", "ACA", "3M", 2),
        ("ACT", "ACT,TCA", "ACA", "3M", None),
        ("ACT", "ACT,A", "A", "1M2D", 1),
        ("A", "A,ACT", "ACT", "1M2I", 1),
        ("ACTTA", "ACTTA,TC,ACTTTTA", "TC", "3D2M", 1),
        ("ACTTA", "ACTTA,TC,ACTTTTA", "ACTTTTA", "4M2I1M", 2),
        ("A" + GENOME[500:545], f"A{GENOME[500:545]},A", "A", "1M45D", 1),
        ("A", f"A,A{GENOME[500:545]}", "A" + GENOME[500:545], "1M45I", 1),
        ("A" + "CT" * 12, "ACT,A", "A" + "CT" * 11, "23M2D", 1),
        ("A" + "T" * 14, "A,AT,ATT", "A" + "T" * 16, "15M2I", 2),
    ],
)
def test_every_kind_of_allele_wherever_the_aligner_put_the_gap(
    observed, middle, alleles, shown, cigar, allele
):
    read = Read("a", 50, LEFT[50:] + shown + RIGHT[:50], f"50M{cigar}50M")
    expected = [] if allele is None else [allele]
    assert observed(LEFT + middle + RIGHT, {100: alleles}, read) == expected


def test_a_read_that_ends_in_a_repeat_does_not_count_for_ref(observed):
    genome = LEFT + "A" + "CT" * 12 + RIGHT
    assert observed(genome, {100: "ACT,A"}, Read("a", 50, genome[50:119])) == []


def test_an_indel_at_a_reads_end_that_was_aligned_as_mismatches(observed):
    read = Read("a", 50, LEFT[50:] + "A" + RIGHT[:5])
    assert observed(LEFT + "ACT" + RIGHT, {100: "ACT,A"}, read) == [1]


@pytest.mark.parametrize(
    ("start", "bases", "cigar", "expected"),
    [
        (50, LEFT[50:] + "TGA" + RIGHT[:4], "50M7S", [1]),
        (103, LEFT[96:] + "TGA" + RIGHT[:50], "7S50M", [1]),
        (50, LEFT[50:] + "TGATCGGAAGAGC", "50M13S", []),
    ],
    ids=["end", "start", "adapter"],
)
def test_a_clipped_allele_is_found_but_not_in_adapter(observed, start, bases, cigar, expected):
    read = Read("a", start, bases, cigar, qualities="I" * len(bases))
    assert observed(LEFT + "ACT" + RIGHT, {100: "ACT,TGA"}, read) == expected


def test_a_snp_that_the_aligner_hid_in_two_gaps(observed):
    read = Read("a", 50, LEFT[50:] + "C" + RIGHT[:50], "50M1I1D50M")
    assert observed(LEFT + "A" + RIGHT, {100: "A,C"}, read) == [1]


def test_neighbours_may_have_either_allele(observed):
    read = Read("a", 50, LEFT[50:] + "CTGAC" + RIGHT[:50], "55M3D50M")
    variants = {100: "A,C", 101: "C,T", 102: "T,G", 104: "CTTA,C"}
    assert observed(LEFT + "ACTACTTA" + RIGHT, variants, read) == [1, 1, 1, 1]


def test_sites_at_the_ends_of_a_contig(observed):
    genome = GENOME[:60]
    variants = {p: f"{genome[p]},{NEXT_BASE[genome[p]]}" for p in (1, 59)}
    assert observed(genome, variants, Read("a", 1, carrying([1, 59], genome)[1:])) == [1, 1]


def noisy_read(rng, name, haplotype):
    """A copy with 9% errors, and its true alignment."""
    bases, steps = [], []
    for base, event in zip(haplotype, rng.random(len(haplotype)), strict=True):
        if event < 0.03 and steps:
            steps.append("D")
            continue
        bases.append(rng.choice([b for b in "ACGT" if b != base]) if event > 0.97 else base)
        steps.append("M")
        if 0.03 < event < 0.06:
            bases.append(rng.choice(list("ACGT")))
            steps.append("I")
    cigar = "".join(f"{len(list(run))}{step}" for step, run in groupby(steps))
    return Read(name, 0, "".join(bases), cigar, qualities="+" * len(bases))


def test_mixed_technologies_in_one_file_or_several_are_each_read_as_alone(tmp_path, bam, fasta):
    rng = np.random.default_rng(4)
    noisy = [noisy_read(rng, f"long{rank}", GENOME) for rank in range(4)]
    paths = [bam, write_bam(tmp_path / "long.bam", noisy)]
    alone = [extract(path, reference=fasta)[0] for path in paths]
    several = extract(paths, reference=fasta)[0]
    merged = extract(write_bam(tmp_path / "both.bam", READS + noisy), reference=fasta)[0]
    assert content(several) == content(merged)
    assert sorted(rows(merged)) == sorted(rows(alone[0]) + rows(alone[1]))
    assert sorted(merged.qualities) == sorted([*alone[0].qualities, *alone[1].qualities])


def test_qualities_of_noisy_reads_are_honest_for_both_alleles(tmp_path, fasta):
    rng, positions = np.random.default_rng(3), range(20, 2980, 20)
    for allele, haplotype in enumerate([GENOME, carrying(positions)]):
        reads = [noisy_read(rng, f"r{rank}", haplotype) for rank in range(60)]
        fragments, _ = extract(write_bam(tmp_path / "a.bam", reads), snps(positions), fasta)
        stated = (10 ** (fragments.qualities / -10)).mean()
        assert len(fragments.sites) > 0.9 * 60 * len(positions)
        assert (fragments.alleles != allele).mean() == pytest.approx(stated, rel=0.3)
