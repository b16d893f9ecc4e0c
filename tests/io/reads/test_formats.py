"""However the reads are stored, the fragments are the same, or a message says why not."""

import gzip
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pysam
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.core.counts import Counts
from phapcompass.core.errors import Cancelled, InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.reads.bam import open_indexed
from phapcompass.io.reads.source import is_frag, open_reads, read_sample_names
from tests.builders import shared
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
    snps,
    write_bam,
    write_fasta,
)

SAM = header() + "".join(f"{read}\n" for read in READS)


def write_cram(bam, fasta, *options):
    cram = bam.with_suffix(".cram")
    pysam.view("-C", "-T", str(fasta), *options, "-o", str(cram), str(bam), catch_stdout=False)
    return cram


def test_the_clean_file_gives_the_alleles_that_were_put_in(clean):
    expected = [
        [
            (site, HAPLOTYPES[site, rank % 3])
            for site, position in enumerate(SITES.positions)
            if read.start <= position < read.start + 300
        ]
        for rank, read in enumerate(READS)
    ]
    assert sorted(clean[0]) == sorted(expected)
    assert [row[0][0] for row in clean[0]] == sorted(row[0][0] for row in expected)


@pytest.mark.parametrize("index", ["-b", "-c", None])
def test_any_index_or_none_and_nothing_is_written_beside(tmp_path, fasta, clean, index):
    bam = write_bam(tmp_path / "a.bam", READS, index=index)
    before = set(tmp_path.iterdir())
    fragments, counts = extract(bam, reference=fasta)
    assert content(fragments) == clean
    assert ("has no index" in "".join(counts.notes)) == (index is None)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    "data",
    [
        SAM.encode(),
        gzip.compress(SAM.encode()),
        SAM.replace("\n", "\r\n").encode("utf-8-sig") + b"\r\n",
        SAM.encode("utf-16"),
    ],
    ids=["plain", "gzip", "windows", "utf-16"],
)
def test_sam(tmp_path, clean, data):
    (tmp_path / "reads.txt").write_bytes(data)
    assert content(extract(tmp_path / "reads.txt")[0]) == clean
    assert read_sample_names([tmp_path / "reads.txt"]) == ["plant"]
    assert not is_frag(tmp_path / "reads.txt")


def test_reads_too_many_to_keep_are_read_twice(bam, clean, monkeypatch):
    monkeypatch.setattr("phapcompass.io.reads.scan._MAX_KEPT_BYTES", 70_000)
    assert content(extract(bam)[0]) == clean


def test_unsorted(tmp_path, clean):
    fragments, counts = extract(write_bam(tmp_path / "a.bam", READS[::-1], index=None, sort=False))
    assert content(fragments) == clean
    assert "samtools sort" in counts.notes[0]


def test_several_files_with_the_same_names_in_any_order(tmp_path, clean):
    paths = [
        write_bam(
            tmp_path / f"{half}.bam",
            [replace(read, name=f"n{rank}") for rank, read in enumerate(READS[half::2])],
        )
        for half in (0, 1)
    ]
    assert content(extract(paths)[0]) == content(extract(paths[::-1])[0]) == clean


def test_a_file_given_twice_counts_once(bam, clean):
    fragments, counts = extract([bam, bam])
    assert content(fragments) == clean
    assert "given twice" in counts.notes[0]


@pytest.mark.parametrize("old_reads", [READS[:80], READS[160:], READS + READS, []])
@pytest.mark.parametrize("index_time", [0, 2**31])
def test_a_stale_index_loses_nothing_whatever_its_date(tmp_path, clean, old_reads, index_time):
    bam = write_bam(tmp_path / "a.bam", old_reads)
    write_bam(bam, READS, index=None)
    os.utime(f"{bam}.bai", (index_time, index_time))
    fragments, counts = extract(bam)
    assert content(fragments) == clean
    assert "does not match its index" in counts.notes[0]


def test_a_copied_pair_with_odd_dates_is_ordinary(bam, clean):
    os.utime(f"{bam}.bai", (0, 0))
    fragments, counts = extract(bam)
    assert content(fragments) == clean
    assert not any("index" in note for note in counts.notes)


@pytest.mark.parametrize("kept", [0.02, 0.5, 0.99])
@pytest.mark.parametrize("kind", ["bam", "cram"])
def test_truncated(bam, fasta, kind, kept):
    path = bam if kind == "bam" else write_cram(bam, fasta)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match=r"truncated.*samtools"):
        extract(path, reference=fasta)


def test_a_sam_cut_within_a_line(tmp_path):
    (tmp_path / "a.sam").write_text(SAM[:-200])
    with pytest.raises(InputError, match=r"truncated.*samtools"):
        extract(tmp_path / "a.sam")


def test_a_changed_byte_is_caught_by_the_checksum(bam):
    data = bytearray(bam.read_bytes())
    data[len(data) // 2] ^= 1
    bam.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        extract(bam)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@r1\nACGT\n+\nIIII\n", "not aligned"),
        (">r1\nACGT\n", "not aligned"),
        ("@HD\tVN:1.6\n", "not aligned"),
        ("##fileformat=VCFv4.2\n", "is a VCF"),
        (f"{READS[0]}\n", "samtools view -h"),
        ("", "is empty"),
        ("BAI\1", "is an index"),
        ("BAM\1", "samtools view -b"),
    ],
)
def test_other_files_are_named_for_what_they_are(tmp_path, text, message):
    (tmp_path / "reads.bam").write_text(text)
    with pytest.raises(InputError, match=message):
        extract(tmp_path / "reads.bam")


class TestCram:
    def test_with_its_reference(self, bam, fasta, clean):
        cram = write_cram(bam, fasta)
        fasta.with_suffix(".fa.fai").unlink()
        before = set(bam.parent.iterdir())
        assert content(extract(cram, reference=fasta)[0]) == clean
        assert set(bam.parent.iterdir()) == before

    def test_with_a_bgzipped_reference(self, bam, fasta, clean):
        pysam.tabix_compress(str(fasta), f"{fasta}.gz")
        assert content(extract(write_cram(bam, fasta), reference=f"{fasta}.gz")[0]) == clean

    @pytest.mark.parametrize("option", ["embed_ref=1", "no_ref=1"])
    def test_that_needs_none(self, bam, fasta, clean, option):
        assert content(extract(write_cram(bam, fasta, "--output-fmt-option", option))[0]) == clean

    @pytest.mark.parametrize("stale", [False, True])
    def test_a_region(self, bam, fasta, stale):
        source = write_bam(bam.with_name("old.bam"), READS[:20]) if stale else bam
        pysam.index(str(write_cram(source, fasta)), str(bam.with_suffix(".cram.crai")))
        options = {"sites": SITES[20:30], "reference": fasta, "region": Region("chr1", 1450, 2200)}
        found = extract(write_cram(bam, fasta), **options)[0]
        assert content(found) == content(extract(bam, **options)[0])

    @pytest.mark.parametrize("given", [None, "other bases", "other name", "other length"])
    def test_no_address_in_the_header_or_environment_is_followed(
        self, bam, fasta, given, monkeypatch
    ):
        cram = write_cram(bam, fasta)
        with pysam.AlignmentFile(str(cram)) as file:
            (contig,) = file.header.to_dict()["SQ"]
        assert contig["UR"].endswith(str(fasta))
        (bam.parent / contig["M5"]).write_text(GENOME)
        monkeypatch.setenv("REF_PATH", str(bam.parent))
        bases = {"other bases": GENOME[::-1], "other length": GENOME + "A"}.get(given, GENOME)
        name = "1" if given == "other name" else "chr1"
        reference = given and write_fasta(bam.with_name("other.fa"), bases, name)
        with pytest.raises(InputError, match="--reference"):
            extract(cram, reference=reference)

    def test_real_reads_equal_their_bam(self):
        folder = shared("public/pacbio-diploid")
        reference = folder / "reference.fasta"
        with pysam.FastaFile(str(reference)) as file:
            (contig,) = file.references
            sites = replace(snps(range(500, 25000, 500), file.fetch(contig).upper()), contig=contig)
        bam, cram = (extract(folder / f"pacbio.{k}", sites, reference)[0] for k in ("bam", "cram"))
        assert len(bam) > 10
        assert content(bam) == content(cram)


@pytest.mark.parametrize("index", ["-c", None])
def test_a_contig_of_600_megabases(tmp_path, clean, index):
    shift = 599_000_000
    reads = [replace(read, start=read.start + shift) for read in READS]
    bam = write_bam(tmp_path / "a.bam", reads, header({"chr1": 600_000_000}), index)
    assert content(extract(bam, replace(SITES, positions=SITES.positions + shift))[0]) == clean


@pytest.mark.parametrize("index", ["-b", "-c", None])
def test_seeking_finds_what_htslib_finds(tmp_path, index):
    rng = np.random.default_rng(2)
    contigs = {"empty": 1000, "1": 900_000, "HLA-A*01:01 é": 900_000, "last": 1000}
    reads = [Read("lost", -1, "A", "*", 4, contig="*")]
    for rank in range(6000):
        cigar = f"200M{rng.choice([1, 40_000], p=[0.995, 0.005])}N200M"
        contig = [*contigs][1 + rank % 2]
        reads.append(Read(f"r{rank}", rng.integers(800_000), "A" * 400, cigar, contig=contig))
    bam = write_bam(tmp_path / "a.bam", reads, header(contigs), index)
    assert (open_indexed(bam, Counts()) is None) == (index is None)
    indexed = write_bam(tmp_path / "b.bam", reads, header(contigs))
    with (
        open_reads([bam], "plant", True, None, Settings(), Counts()) as source,
        pysam.AlignmentFile(str(indexed)) as file,
    ):
        for contig in [*contigs] * 4:
            positions = np.sort(rng.choice(contigs[contig], 6, replace=False))
            sites, counts = replace(snps(positions, "A" * 900_000), contig=contig), Counts()
            source.fragments(sites, counts)
            names = {read.query_name for p in positions for read in file.fetch(contig, p, p + 1)}
            assert counts.reads_used + counts.reads_dropped.total() == len(names)


def test_a_cigar_too_long_for_its_field(tmp_path):
    genome = GENOME * 30
    bases = "".join(base + "T" for base in genome[:40_000]) + carrying([40_100], genome)[40_000:]
    read = Read("long", 0, bases, "1M1I" * 40_000 + "50000M")
    bam = write_bam(tmp_path / "a.bam", [read], header({"chr1": len(genome)}))
    assert rows(extract(bam, snps([40_100, 80_000], genome))[0]) == [[(0, 1), (1, 0)]]


def test_threads_and_copies_share_a_source_and_windows_count_a_read_once(bam, fasta, clean):
    with open_reads([bam], "plant", True, fasta, Settings(), Counts()) as source:
        copies = [source, pickle.loads(pickle.dumps(source))] * 2
        with ThreadPoolExecutor(4) as pool:
            found = pool.map(lambda each: content(each.fragments(SITES, Counts())), copies)
        assert list(found) == [clean] * 4
        counts = Counts()
        source.fragments(SITES[:30], counts, (0, 1500))
        source.fragments(SITES[10:], counts, (1500, 3000))
        assert counts.reads_used == len(READS)
        assert source.reach(SITES) == 300
        assert len(source.fragments(SITES[:0], counts)) == 0


def test_cancelling_a_conversion_leaves_no_copy(tmp_path, monkeypatch):
    (tmp_path / "a.sam").write_text(SAM)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monitor = Monitor()
    monitor.cancel.set()
    opening = open_reads([tmp_path / "a.sam"], "", True, None, Settings(), Counts(), None, monitor)
    with pytest.raises(Cancelled), opening:
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["a.sam"]


def test_a_worker_that_cannot_see_the_file_says_so(bam):
    with open_reads([bam], "plant", True, None, Settings(), Counts()) as source:
        bam.unlink()
        with pytest.raises(InputError, match="TMPDIR"):
            source.fragments(SITES, Counts())


CHANGES = st.lists(st.tuples(st.integers(0, 2**20), st.integers(0, 255)), min_size=1, max_size=6)


def mutated(data, changes):
    data = bytearray(data)
    for place, value in changes:
        data[place % len(data)] = value
    return bytes(data)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    cigar, tags = "2S4M1I3M1D2M", "RG:Z:one NM:i:1 XB:B:s,1,2"
    reads = [Read(f"r{i}", 95 + i, GENOME[93 + i : 105 + i], cigar, tags=tags) for i in range(3)]
    return write_bam(tmp_path_factory.mktemp("small") / "a.bam", reads)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(CHANGES)
def test_corrupt_records_give_fragments_or_a_message(small, changes):
    path = small.with_name("mutated.bam")
    with pysam.BGZFile(str(path), "wb") as file:
        file.write(mutated(gzip.decompress(small.read_bytes()), changes))
    with suppress(InputError):
        assert set(extract(path)[0].alleles) <= {0, 1}
