"""Which reads are used: samples, assemblies, flags, mates and depth."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import open_reads
from tests.io.reads.files import (
    GENOME,
    READS,
    SITES,
    Read,
    carrying,
    content,
    extract,
    header,
    rows,
    snps,
    write_bam,
    write_fasta,
)

TWO = snps([100, 200])
ALT = carrying([100, 200])


def from_reads(tmp_path, reads, sites=TWO, **options):
    return extract(write_bam(tmp_path / "a.bam", reads), sites, **options)


@pytest.mark.parametrize(("groups", "note"), [({}, "no read groups"), ({"one": "x"}, "of 'x'")])
def test_no_sample_or_another_name_is_used_with_a_note(tmp_path, clean, groups, note):
    fragments, counts = extract(write_bam(tmp_path / "a.bam", READS, header(groups=groups)))
    assert content(fragments) == clean
    assert note in counts.notes[0]


def test_read_groups_pick_the_sample(tmp_path, clean):
    others = [replace(read, tags="NM:i:0 RG:Z:one2") for read in READS]
    text = header(groups={"one": "plant", "one2": "weed"})
    fragments, counts = extract(write_bam(tmp_path / "a.bam", READS + others, text))
    assert content(fragments) == clean
    assert counts.reads_dropped == {"another sample": len(READS)}


def test_a_file_of_another_sample(tmp_path, bam, clean):
    other = write_bam(tmp_path / "other.bam", READS, header(groups={"one": "weed"}))
    fragments, counts = extract([other, bam])
    assert content(fragments) == clean
    assert "'weed', not 'plant'" in counts.notes[0]
    with pytest.raises(InputError, match=r"'plant'.*'weed'.*--sample"):
        extract(other, only_sample=False)


def test_contig_names_that_differ_are_both_shown(bam, tmp_path):
    with pytest.raises(InputError, match=r"'1'.*'chr1'"):
        extract(bam, replace(SITES, contig="1"))
    with pytest.raises(InputError, match=r"'chr1'.*'1'"):
        extract(bam, reference=write_fasta(tmp_path / "a.fa", contig="1"))
    with open_reads([bam], "plant", True, None, Settings(), Counts()) as source:
        source.check_contigs(["scaffold", "chr1"])
        with pytest.raises(InputError, match=r"'scaffold'.*'chr1'"):
            source.check_contigs(["scaffold"])


@pytest.mark.parametrize("contig", ["listed", "unlisted"])
def test_a_contig_with_no_reads_is_fine(tmp_path, contig):
    bam = write_bam(tmp_path / "a.bam", READS, header({"listed": 3000, "chr1": 3000}))
    assert len(extract(bam, replace(SITES, contig=contig))[0]) == 0


def test_another_assembly(bam, tmp_path):
    other = GENOME[::-1]
    reference = write_fasta(tmp_path / "other.fa", other)
    share = np.mean([GENOME[p] != other[p] for p in SITES.positions])
    with pytest.raises(InputError, match=f"{share:.0%} of the REF alleles"):
        extract(bam, reference=reference)
    for given in (None, reference):
        with pytest.raises(InputError, match=r"At \d+% of the sites.*another assembly"):
            extract(bam, snps(SITES.positions, other), given)


def test_one_wrong_ref_allele_is_a_note(bam, tmp_path, clean):
    reference = write_fasta(tmp_path / "a.fa", carrying([100]))
    fragments, counts = extract(bam, reference=reference)
    assert content(fragments) == clean
    assert "REF alleles disagree" in counts.notes[0]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"flag": 0x400}, "duplicate"),
        ({"flag": 0x100}, "secondary alignment"),
        ({"flag": 0x200}, "failed quality checks"),
        ({"flag": 0x4, "start": 100}, "unmapped"),
        ({"mapq": 19}, "low mapping quality"),
        ({"bases": "*", "qualities": "*", "cigar": "300M"}, "no bases stored"),
        ({"bases": "N" * 300}, "no clear allele"),
    ],
)
def test_unusable_reads_are_dropped_and_counted(tmp_path, clean, change, reason):
    bad = [replace(read, name=f"bad{read.name}", **change) for read in READS[:9]]
    fragments, counts = from_reads(tmp_path, READS + bad, SITES)
    assert content(fragments) == clean
    assert (counts.reads_used, counts.reads_dropped) == (len(READS), {reason: 9})


def with_equals(read):
    matches = [base == known for base, known in zip(read.bases, GENOME[read.start :], strict=False)]
    bases = "".join("=" if same else base for base, same in zip(read.bases, matches, strict=True))
    return replace(read, bases=bases, cigar="".join("1=" if same else "1X" for same in matches))


@pytest.mark.parametrize("with_reference", [False, True])
@pytest.mark.parametrize(
    "rewrite",
    [
        with_equals,
        lambda read: replace(read, qualities="*"),
        lambda read: replace(read, qualities="!" * 300),
        lambda read: replace(read, cigar="7H3S300M2S9H", bases=f"NNN{read.bases}NN"),
        lambda read: replace(read, cigar="100M2P0I200M"),
        lambda read: replace(read, flag=16),
    ],
    ids=["=", "no qualities", "zero qualities", "clips", "padding", "reverse"],
)
def test_other_spellings_of_an_alignment(tmp_path, fasta, clean, rewrite, with_reference):
    reference = fasta if with_reference else None
    assert (
        content(from_reads(tmp_path, map(rewrite, READS), SITES, reference=reference)[0]) == clean
    )


def test_an_intron_shows_nothing(tmp_path, fasta):
    read = Read("a", 50, ALT[50:103] + ALT[198:250], "53M95N52M")
    fragments, _ = from_reads(tmp_path, [read], snps([100, 104, 150, 200]), reference=fasta)
    assert rows(fragments) == [[(0, 1), (3, 1)]]


@pytest.mark.parametrize("flags", [(0x41, 0x81), (0, 0x800)], ids=["mates", "supplementary"])
def test_parts_are_one_fragment(tmp_path, flags):
    reads = [Read("a", 70, ALT[70:130], flag=flags[0]), Read("a", 170, ALT[170:230], flag=flags[1])]
    fragments, counts = from_reads(tmp_path, reads)
    assert rows(fragments) == [[(0, 1), (1, 1)]]
    assert fragments.extents.tolist() == [[70, 130, 170, 230]]
    assert counts.reads_used == 2


def test_distant_parts_and_namesakes_stay_apart(tmp_path):
    genome = GENOME * 30
    reads = [Read("a", 70, genome[70:130]), Read("a", 80_000, genome[80_000:80_060], flag=0x800)]
    reads += [Read("b", 70, genome[70:130]), Read("b", 170, genome[170:230])]
    bam = write_bam(tmp_path / "a.bam", reads, header({"chr1": len(genome)}))
    assert extract(bam, snps([100, 200, 80_030], genome))[0].sizes.tolist() == [1, 1, 1, 1]


def test_where_mates_overlap_they_count_once(tmp_path):
    first = Read("a", 70, ALT[70:130], flag=0x41, qualities="?" * 60)
    alone = from_reads(tmp_path, [first])[0]
    mate = Read("a", 80, ALT[80:140], flag=0x81, qualities="+" * 60)
    assert content(from_reads(tmp_path, [first, mate])[0]) == content(alone)
    disputed = from_reads(tmp_path, [first, replace(mate, bases=GENOME[80:140])])[0]
    assert rows(disputed) == rows(alone)
    assert disputed.qualities[0] < alone.qualities[0] - 10
    tied = replace(mate, bases=GENOME[80:140], qualities="?" * 60)
    assert len(from_reads(tmp_path, [first, tied])[0]) == 0


def test_an_amplicon_is_thinned_evenly_and_long_reads_are_spared(tmp_path):
    kinds = [GENOME[50:250]] * 2 + [ALT[50:250], carrying([100])[50:250]]
    reads = [Read(f"r{i}", 50, kinds[i % 4]) for i in range(7000)]
    long_reads = [Read(f"long{i}", 0, GENOME[:1000]) for i in range(10)]
    sites = snps([100, 200, 900])
    fragments, counts = from_reads(tmp_path, reads + long_reads, sites, max_depth=410)
    kept = Counter(tuple(allele for _, allele in row) for row in rows(fragments))
    expected = {(0, 0): 200, (1, 1): 100, (1, 0): 100, (0, 0, 0): 10}
    assert kept == pytest.approx(expected, abs=2)
    assert len(fragments) == counts.reads_used <= 410
    assert counts.reads_dropped == {"over the depth cap": 7010 - len(fragments)}
    assert "--max-depth" in counts.notes[-1]
    renamed = [replace(read, name=f"x{read.name}") for read in long_reads + reads[::-1]]
    assert content(from_reads(tmp_path, renamed, sites, max_depth=410)[0]) == content(fragments)


@pytest.mark.parametrize("cap", [1, 5, 20])
def test_no_site_is_over_the_cap(bam, cap):
    depths = np.bincount(extract(bam, max_depth=cap)[0].sites)
    assert depths.max() == cap
