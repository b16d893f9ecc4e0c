"""Kinds of library that need more than the usual reading: linked, converted, without qualities."""

from dataclasses import replace

import numpy as np
import pysam
import pytest

from phapcompass.core.fragments import PART_BITS, READ_SHIFT
from phapcompass.io.reads.lookup import find_alignments
from tests.io.reads.files import (
    GENOME,
    HAPLOTYPES,
    READS,
    SITES,
    Read,
    carrying,
    content,
    extract,
    header,
    rows,
    sites_of,
    snps,
    write_bam,
)

LONG = GENOME * 50
POSITIONS = [100, 300, 20_000, 100_000]
FAR = snps(POSITIONS, LONG)
ALT = carrying(POSITIONS, LONG)


def at(site, name, tags="", flag=0):
    start = POSITIONS[site] - 30
    return Read(name, start, ALT[start : start + 60], flag=flag, tags=f"RG:Z:one {tags}")


def linked(tmp_path, reads, **options):
    bam = write_bam(tmp_path / "a.bam", reads, header({"chr1": len(LONG)}))
    return extract(bam, FAR, **options)


def test_reads_of_a_barcode_are_one_molecule_until_a_gap(tmp_path):
    tag = "BX:Z:ACGT-1"
    reads = [at(0, "a", tag, 0x41), at(1, "a", "", 0x81), at(2, "b", tag), at(3, "c", tag)]
    fragments, counts = linked(tmp_path, [*reads, at(2, "d", "BX:Z:ACGT-2")])
    assert rows(fragments) == [[(0, 1), (1, 1), (2, 1)], [(2, 1)], [(3, 1)]]
    assert (fragments.origins >> READ_SHIFT).tolist() == [0, 0, 1, 0, 0]
    assert (fragments.origins & PART_BITS > 0).tolist() == [False, True, False, False, False]
    assert (counts.reads_used, "(BX)" in counts.notes[0]) == (5, True)
    start, end = fragments.extents[0, [0, 3]]
    found = find_alignments([tmp_path / "a.bam"], None, "chr1", start, end, fragments.keys[0])
    assert [(each.name, each.mate) for each in found] == [("a", 1), ("b", 0)]
    assert linked(tmp_path, reads, model="long")[0].sizes.tolist() == [2, 1, 1]


@pytest.mark.parametrize(
    ("tags", "joined"),
    [
        ("BX:Z:A01C10B20D96", True),
        ("BX:Z:A01C00B20D96", False),
        ("BX:Z:10_200_30", True),
        ("BX:Z:10_0_30", False),
        ("VX:i:1 BX:Z:ACGT", True),
        ("VX:i:0 BX:Z:ACGT", False),
    ],
)
def test_an_unread_barcode_joins_nothing(tmp_path, tags, joined):
    assert len(linked(tmp_path, [at(0, "a", tags), at(2, "b", tags)])[0]) == (1 if joined else 2)


def test_one_barcode_on_all_reads_is_no_molecule(tmp_path, clean):
    reads = [replace(read, tags="RG:Z:one BX:Z:plate7") for read in READS]
    assert content(extract(write_bam(tmp_path / "a.bam", reads))[0]) == clean


def test_mates_too_far_apart_are_counted(tmp_path):
    parsed = pysam.AlignmentHeader.from_text(header({"chr1": len(LONG)}))
    with pysam.AlignmentFile(str(tmp_path / "a.bam"), "wb", header=parsed) as file:
        for name, site, mate, flag in [
            ("a", 0, 3, 65),
            ("b", 0, 2, 65),
            ("b", 2, 0, 129),
            ("a", 3, 0, 129),
        ]:
            read = pysam.AlignedSegment.fromstring(str(at(site, name, flag=0)), parsed)
            read.flag, read.next_reference_id = flag, 0
            read.next_reference_start = POSITIONS[mate] - 30
            file.write(read)
    fragments, counts = extract(tmp_path / "a.bam", FAR)
    assert (sorted(fragments.sizes), counts.reads_used, counts.reads_unlinked) == ([1, 1, 2], 4, 2)


def converted(read, rank, rng):
    """Even reads show C as T and odd ones G as A, except at the methylated fifth."""
    old, new = ("CT", "GA")[rank % 2]
    bases = (new if base == old and rng.random() < 0.8 else base for base in read.bases)
    return replace(read, bases="".join(bases))


@pytest.mark.parametrize("with_reference", [False, True])
def test_a_converted_base_is_no_evidence(tmp_path, bam, fasta, with_reference):
    rng, reference = np.random.default_rng(0), fasta if with_reference else None
    # Transitions, which conversion can fake, at sites where every haplotype has REF.
    partner = dict(zip("ACGT", "GTAC", strict=True))
    variants = dict(zip(SITES.positions.tolist(), SITES.alleles, strict=True))
    variants |= {p: f"{GENOME[p]},{partner[GENOME[p]]}" for p in (SITES.positions + 35).tolist()}
    sites = sites_of(dict(sorted(variants.items())))
    reads = [converted(read, rank, rng) for rank, read in enumerate(READS)]
    fragments, counts = extract(write_bam(tmp_path / "b.bam", reads), sites, reference)
    assert any("bisulfite" in note for note in counts.notes)
    faked = fragments.sites % 2 == 1
    assert faked.sum() > 400
    assert not fragments.alleles[faked].any()
    for row in rows(fragments):
        true = [(site // 2, allele) for site, allele in row if site % 2 == 0]
        assert np.all([HAPLOTYPES[site] == allele for site, allele in true], axis=0).any()
    plain, counts = extract(bam, sites, reference)
    assert (~faked).sum() == (plain.sites % 2 == 0).sum()
    assert not any("bisulfite" in note for note in counts.notes)


def test_noisy_reads_are_not_taken_for_converted(tmp_path):
    rng = np.random.default_rng(0)

    def noisy(read):
        bases = np.array(list(read.bases))
        return "".join(np.where(rng.random(300) < 0.25, rng.choice(list("ACGT"), 300), bases))

    bam = write_bam(tmp_path / "a.bam", [replace(read, bases=noisy(read)) for read in READS])
    assert not any("bisulfite" in note for note in extract(bam)[1].notes)


@pytest.mark.parametrize(
    ("qualities", "note"),
    [("*", "taken as Q20"), ("!" * 300, "taken as Q20"), ("I" * 300, "is Q40"), ("II5" * 100, "")],
    ids=["none", "zero", "constant", "true"],
)
def test_placeholder_qualities_get_a_note(tmp_path, qualities, note):
    bam = write_bam(tmp_path / "a.bam", [replace(read, qualities=qualities) for read in READS])
    notes = extract(bam)[1].notes
    assert [note in text and "placeholder" in text for text in notes] == [True] * bool(note)


@pytest.mark.parametrize("model", ["joint", "short"])
def test_a_mapping_quality_that_is_admitted_is_used(tmp_path, clean, model):
    bam = write_bam(tmp_path / "a.bam", [replace(read, mapq=0) for read in READS])
    fragments, counts = extract(bam, min_mapq=0, model=model)
    assert (sorted(rows(fragments)), counts.reads_dropped) == (sorted(clean[0]), {})
    assert set(fragments.qualities) == {6}


def test_low_base_qualities_are_counted_as_such(bam):
    assert extract(bam, min_base_quality=30)[1].reads_dropped == {"low base quality": len(READS)}
