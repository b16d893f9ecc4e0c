"""A damaged file gives the same result, a counted loss or a refusal; an index is never trusted."""

import gzip
import struct
from dataclasses import replace

import numpy as np
import pysam
import pytest

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.fasta import Reference
from phapcompass.io.reads.header import Header, merge_headers, read_bam_header
from phapcompass.io.reads.source import open_reads
from tests.io.reads.files import GENOME, READS, SITES, content, extract, header, write_bam
from tests.io.reads.test_formats import write_cram

SHIFTS = [0, 20_000, 70_000]
SPREAD = [
    replace(SITES[:6], contig=name, positions=SITES.positions[:6] + shift)
    for name, shift in zip("abb", SHIFTS[::-1], strict=True)
]


@pytest.fixture
def spread(tmp_path):
    """Reads in three places of each of three contigs, so that the index has many entries."""
    reads = [
        replace(read, contig=name, start=read.start + shift)
        for name in "abc"
        for shift in SHIFTS
        for read in READS[:60]
    ]
    return write_bam(tmp_path / "a.bam", reads, header(dict.fromkeys("abc", 80_000)))


def read_spread(path):
    counts = Counts()
    with open_reads([path], "plant", True, None, Settings(), counts) as source:
        return [content(source.fragments(sites, counts)) for sites in SPREAD], counts


def flipped(data, bit):
    return data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :]


def test_no_changed_bit_of_an_index_changes_the_result(spread):
    index = spread.with_suffix(".bam.bai")
    whole, (expected, _), named = index.read_bytes(), read_spread(spread), 0
    for bit in np.random.default_rng(0).choice(8 * len(whole), 80, replace=False).tolist():
        index.unlink()
        index.write_bytes(flipped(whole, bit))
        found, counts = read_spread(spread)
        assert found == expected, bit
        named += any("a.bam.bai, which is stale or damaged" in note for note in counts.notes)
    assert named > 15


def test_a_changed_bit_of_a_bam_is_refused_or_changes_nothing(spread):
    whole, (expected, _), refused = spread.read_bytes(), read_spread(spread), 0
    for bit in np.random.default_rng(0).choice(8 * len(whole), 60, replace=False).tolist():
        spread.write_bytes(flipped(whole, bit))
        try:
            assert read_spread(spread)[0] == expected, bit
        except InputError as error:
            refused += "a.bam is truncated or damaged" in str(error)
    assert refused > 20


def with_field_changed(bam, offset, value, chosen):
    """The file with four bytes of some records replaced, and valid checksums."""
    data = bytearray(gzip.decompress(bam.read_bytes()))
    place = data.index(b"r0\0") - 36
    for rank in range(len(READS)):
        if rank in chosen:
            struct.pack_into("<I", data, place + offset(data[place + 12]), value)
        place += 4 + struct.unpack_from("<I", data, place)[0]
    with pysam.BGZFile(str(bam), "wb") as file:
        file.write(bytes(data))
    return bam


@pytest.mark.parametrize("operation", [300 << 4 | 15, 299 << 4, 300 << 4 | 2])
def test_a_cigar_that_does_not_fit_is_counted(bam, operation):
    counts = extract(with_field_changed(bam, lambda name: 36 + name, operation, range(9)))[1]
    assert (counts.reads_used, counts.reads_dropped) == (len(READS) - 9, {"invalid record": 9})


def test_a_record_on_a_contig_that_the_header_lacks_is_refused(bam):
    with pytest.raises(InputError, match="damaged"):
        extract(with_field_changed(bam, lambda name: 4, 7, [100]))


def test_a_damaged_cram_index_is_named(bam, fasta):
    cram = write_cram(bam, fasta)
    cram.with_suffix(".cram.crai").write_bytes(b"\x1f\x8b damaged")
    fragments, counts = extract(cram, reference=fasta, region=Region("chr1", 0, 3000))
    assert content(fragments) == content(extract(bam, reference=fasta)[0])
    assert ".crai, which is stale or damaged" in counts.notes[0]


@pytest.mark.parametrize("suffix", ["fa.fai", "fa.gz.fai", "fa.gz.gzi"])
def test_no_changed_bit_of_a_fasta_index_changes_a_base(tmp_path, suffix):
    contigs = {"a": GENOME * 30, "b": GENOME[:20], "c": GENOME[::-1] * 30}
    path = tmp_path / "r.fa"
    with path.open("w") as file:
        for name, bases in contigs.items():
            lines = (bases[start : start + 70] for start in range(0, len(bases), 70))
            print(f">{name} a title", *lines, sep="\n", file=file)
    if "gz" in suffix:
        pysam.tabix_compress(str(path), str(path := tmp_path / "r.fa.gz"))
    pysam.faidx(str(path))
    assert not Reference(path).notes
    index = tmp_path / f"r.{suffix}"
    whole = index.read_bytes()
    for bit in np.random.default_rng(0).choice(8 * len(whole), 25, replace=False).tolist():
        index.write_bytes(flipped(whole, bit))
        # A file is opened once in a process, so each trial takes a new name.
        for old in tmp_path.glob(f"{path.name}*"):
            (tmp_path / f"{bit}{old.name}").symlink_to(old)
        reference = Reference(tmp_path / f"{bit}{path.name}")
        assert {name: reference.fetch(name, 0, 10**6) for name in contigs} == contigs, bit
    assert "samtools faidx" in reference.notes[0]


def test_a_header_ends_its_lines_only_at_line_feeds(tmp_path):
    text = header(groups={}) + "@RG\tID:one\tDS:a\u2028b\tSM:plant\n@CO\tc\x85d\n"
    found = read_bam_header(write_bam(tmp_path / "a.bam", READS[:1], text))[0]
    assert (found.samples, found.lines[-1]) == ({"one": "plant"}, "@CO\tc\x85d")


def test_read_groups_that_differ_under_one_id_are_both_kept():
    lines = [["@RG\tID:g\tPL:ILLUMINA", "@RG\tID:h"], ["@RG\tID:g\tPL:ONT", "@RG\tID:h"]]
    merged, renames = merge_headers([Header(each, {"c": 9}) for each in lines])
    assert merged.lines[2:] == [*lines[0], "@RG\tID:g-2\tPL:ONT"]
    assert renames == [{}, {("RG", "g"): "g-2"}]
