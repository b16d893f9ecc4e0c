"""However the same variants are stored or spelled, the phase is the same."""

import gzip
import os
import re
import shutil
from pathlib import Path

import pysam
import pysam.bcftools
import pytest

from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.vcf.variant_file import VariantFile
from tests.lab import Lab, assert_valid, fields, is_true_phase, phase_of, rows, snps


def packed(lab, form, index=None):
    path = lab.folder / ("calls.bcf" if form == "b" else "calls.vcf.gz")
    pysam.bcftools.view(f"-O{form}", "-o", str(path), str(lab.vcf), catch_stdout=False)
    if index:
        pysam.bcftools.index(f"--{index}", str(path))
    return path


STORED = {
    "plain": lambda lab: lab.vcf,
    "gzip": lambda lab: lab.write(gzip.compress(lab.text.encode()), "calls.vcf.gz"),
    "gzip named .vcf": lambda lab: lab.write(gzip.compress(lab.text.encode())),
    "bgzip": lambda lab: packed(lab, "z"),
    "bgzip, TBI": lambda lab: packed(lab, "z", "tbi"),
    "bgzip, CSI": lambda lab: packed(lab, "z", "csi"),
    "BCF": lambda lab: packed(lab, "b"),
    "BCF, CSI": lambda lab: packed(lab, "b", "csi"),
    "uncompressed BCF": lambda lab: packed(lab, "u"),
}


@pytest.mark.parametrize("region", [None, "chr1:150-1400"])
@pytest.mark.parametrize("form", STORED)
def test_any_container_gives_the_same_phase_and_is_left_alone(lab, clean, form, region):
    path = STORED[form](lab)
    before = {file: file.read_bytes() for file in lab.folder.iterdir()}
    lab.phase(path, region=region)
    assert phase_of(lab.out) == clean
    assert {file: file.read_bytes() for file in lab.folder.iterdir() if file != lab.out} == before
    assert bool(VariantFile(path).index) == form.endswith(("TBI", "CSI"))


def _accented(text):
    return text.replace("##contig", "##source=Universität\n##contig")


def _as_spreadsheet(text):
    lines = [line.split("\t") for line in text.splitlines()]
    quoted = [['"' + c.replace('"', '""') + '"' if "," in c else c for c in row] for row in lines]
    return "".join("\t".join(row + [""] * (10 - len(row))) + "\r\n" for row in [*quoted, []])


SPELLED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "UTF-16": lambda text: _accented(text).replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: _accented(text).encode("latin-1"),
    "blank lines": lambda text: "\n" + text.replace("chr1\t500", "\nchr1\t500") + "\n \n\n",
    "no last line end": str.rstrip,
    "lower case": lambda text: re.sub(r"\t[ACGT]\t[ACGT]\t", lambda m: m[0].lower(), text),
    "spaces for tabs": lambda text: text.replace("\t", "  "),
    "spreadsheet": _as_spreadsheet,
    "no contig lines": lambda text: re.sub("##contig.*\n", "", text),
    "only the column line": lambda text: re.sub("##.*\n", "", text),
    "a comment": lambda text: "# called in March\n" + text,
    "undeclared keys": lambda text: text.replace("\t.\tGT\t", "\tDB;XY=a,b\tGT:ZZ\t"),
    "fields dropped from the end": lambda text: text.replace("\tGT\t", "\tGT:DP:GQ:PL\t"),
    "PS as a string": lambda text: text.replace(
        "#CHROM", '##FORMAT=<ID=PS,Number=1,Type=String,Description="Set">\n#CHROM'
    ),
    "GT not first": lambda text: text.replace("\tGT\t", "\tDP:GT\t30:"),
    "a contig without sites": lambda text: text.replace("##contig", "##contig=<ID=A>\n##contig"),
}


@pytest.mark.parametrize("form", SPELLED)
def test_any_spelling_gives_the_same_phase_and_a_valid_output(lab, clean, form):
    lab.phase(lab.write(SPELLED[form](lab.text)), region="chr1")
    assert phase_of(lab.out) == clean
    assert_valid(lab.out)
    with pysam.VariantFile(str(lab.out)) as written:
        assert next(written).samples["plant"]["PS"] == 200


def test_latin_1_is_written_as_utf_8(lab):
    lab.phase(lab.write(_accented(lab.text).encode("latin-1")))
    assert "##source=Universität\n" in lab.out.read_text("utf-8")


def test_a_bcf_with_latin_1_in_its_header(lab, clean):
    lab.write(_accented(lab.text).encode("latin-1"), "calls.vcf")
    lab.phase(packed(lab, "b"))
    assert phase_of(lab.out) == clean
    assert "IDX" not in lab.out.read_text("utf-8")


def test_windows_text_is_read_through_an_index_too(lab, clean):
    text = lab.text.replace("\t.\tGT", "\tBY=Müller\tGT").replace("\n", "\r\n")
    path = pysam.tabix_index(str(lab.write(text.encode("latin-1"))), preset="vcf")
    assert VariantFile(path).index
    lab.phase(lab.folder / path, region="chr1:1-1400")
    assert phase_of(lab.out) == clean


def test_no_header_is_one_sample_with_a_warning(lab, clean):
    account = lab.phase(lab.write("\n".join(lab.records)))
    assert phase_of(lab.out) == clean
    assert any("no header" in note for note in account.notes)
    assert_valid(lab.out)


@pytest.mark.parametrize("name", ["1", "HLA-A*01:01", "chr1:100-200", "a|b=c;d", "Größe", "{x}"])
def test_odd_contig_names(tmp_path, clean, name):
    lab = Lab(tmp_path / "Åsa's data, 2 €", {"chr1": snps(3), name: snps()})
    lab.out = lab.folder / "phasé.vcf.gz"
    lab.phase(packed(lab, "z", "tbi"), region=f"{name}:100-1,400")
    assert phase_of(lab.out) == [(name, *row[1:]) for row in clean]
    assert len(list(VariantFile(lab.out).records(Region(name, 250, 450)))) == 2


@pytest.mark.parametrize("form", ["z", "b"])
def test_a_stale_index_loses_nothing_whatever_its_date(lab, clean, form):
    whole = lab.text
    lab.write("\n".join([*lab.header, *lab.records[:4], ""]), "calls.vcf")
    index = shutil.copy(f"{packed(lab, form, 'csi')}.csi", lab.folder / "old")
    lab.write(whole, "calls.vcf")
    path = packed(lab, form)
    shutil.copy(index, f"{path}.csi")
    account = lab.phase(path, region="chr1")
    assert phase_of(lab.out) == clean
    assert any("does not fit" in note for note in account.notes)


def test_a_right_index_with_an_old_date_is_used_and_a_damaged_one_is_not(lab):
    path = packed(lab, "z", "tbi")
    index = path.with_name(path.name + ".tbi")
    os.utime(index, (0, 0))
    assert VariantFile(path).index == index
    index.write_bytes(index.read_bytes()[:40])
    assert VariantFile(path).index is None


def test_a_600_mbp_contig_from_input_to_indexed_output(tmp_path):
    offset = 600_000_000
    lab = Lab(tmp_path, offset=offset)
    lab.out = tmp_path / "out.vcf.gz"
    lab.phase(packed(lab, "z", "csi"), region="chr1:600Mb-601Mb")
    assert is_true_phase(phase_of(lab.out), lab.contigs["chr1"])
    assert fields(rows(lab.out)[-1])["PS"] == str(offset + 200)
    assert [path.name for path in tmp_path.glob("out.vcf.gz.*")] == ["out.vcf.gz.csi"]
    with pysam.VariantFile(str(lab.out)) as written:
        found = [record.pos - offset for record in written.fetch("chr1", offset, offset + 350)]
    assert found == [200, 300]


REFUSED = {
    "unsorted": (lambda t: t.replace("chr1\t500", "chr1\t50"), r"line 8 \(chr1:50\).*not sorted"),
    "a contig twice": (lambda t: t.replace("chr1\t500", "chr2\t500"), r"line 9 .*not sorted"),
    "cut in a line": (lambda t: t[:-22], "line 16.*truncated"),
    "cut gzip": (lambda t: gzip.compress(t.encode())[:-30], "truncated"),
    "bad position": (lambda t: t.replace("chr1\t500", "chr1\t5E+02"), "line 8.*whole number"),
    "huge position": (lambda t: t.replace("\t1300\t", "\t3000000000\t"), "limit of 2,147,483,647"),
    "bad genotype": (lambda t: t.replace("GT\t0/", "GT\t7/"), "not a genotype"),
    "a field too many": (lambda t: t.rstrip() + ":30", "line 16.*more fields"),
    "two files in one": (lambda t: t + t, "line 17.*bcftools concat"),
    "one name twice": (lambda t: t.replace("plant", "plant\tplant"), "stands twice"),
    "empty": (lambda t: "", "is empty"),
    "FASTA": (lambda t: ">chr1\nACGT\n", "is not a VCF"),
    "spreadsheet": (lambda t: b"PK\x03\x04\0\0", "save it as tab-separated"),
    "ploidy 16": (lambda t: t.replace("GT\t", "GT\t" + "0/" * 12), "16, over the limit of 12"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_broken_file_is_refused_by_name_and_nothing_is_written(lab, fault):
    spoil, message = REFUSED[fault]
    path = lab.write(spoil(lab.text))
    before = set(lab.folder.iterdir())
    with pytest.raises(InputError, match=rf"spoiled\.vcf.*{message}"):
        lab.phase(path)
    assert set(lab.folder.iterdir()) == before


@pytest.mark.parametrize("form", ["z", "b"])
def test_bgzip_cut_between_blocks_is_refused(lab, form):
    path = packed(lab, form)
    path.write_bytes(path.read_bytes()[:-28])
    with pytest.raises(InputError, match="truncated"):
        lab.phase(path)


def test_a_damaged_bcf_record_is_refused(lab):
    path = packed(lab, "u")
    path.write_bytes(path.read_bytes()[:-30] + b"\x7f" * 30)
    with pytest.raises(InputError, match="damaged"):
        lab.phase(path)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"region": "1:1-900"}, "no contig '1'. Did you mean 'chr1'"),
        ({"sample": "tree"}, "no sample 'tree'.*'plant'"),
        ({"ploidy": 13}, "2 to 12"),
        ({"ploidy": 0}, "2 to 12"),
    ],
)
def test_a_bad_choice_is_refused(lab, choices, message):
    with pytest.raises(InputError, match=message):
        lab.phase(**choices)


def test_what_is_not_a_variant_file(lab):
    os.mkfifo(lab.folder / "pipe")
    for path, message in [
        (lab.folder / "absent.vcf", "There is no file"),
        (lab.folder, "is a folder"),
        (lab.folder / "pipe", "is a pipe"),
        (lab.folder / ("x" * 300), "Cannot read"),
        (lab.bam, "BAM file.*order of the files"),
        ("http://127.0.0.1:9/calls.vcf", "is a URL"),
    ]:
        with pytest.raises(InputError, match=message):
            VariantFile(path)


@pytest.mark.parametrize("csi", [False, True])
def test_no_changed_byte_of_an_index_changes_a_region(lab, csi):
    path = Path(pysam.tabix_index(str(lab.vcf), preset="vcf", csi=csi))
    index, region = Path(f"{path}.{'csi' if csi else 'tbi'}"), Region("chr1", 250, 650)
    whole, used = index.read_bytes(), 0
    for place in range(len(whole)):
        index.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        file = VariantFile(path)
        assert [position for _, position, _ in file.records(region)] == [299, 399, 499, 599], place
        used += file.index is not None
    assert used < len(whole) / 4
