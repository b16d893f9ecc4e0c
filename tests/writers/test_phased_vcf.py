"""The phased VCF of several samples and regions, its fields, and where it can go."""

import os
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam
import pysam.bcftools
import pytest

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import join_phased
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region, Regions
from phapcompass.io.vcf import site_reader
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.writers.phased_vcf import write_phased_samples, write_phased_vcf
from tests.lab import COLUMNS, assert_valid, fields, one_block, read_sites, rows


def vcf(folder, calls, keys="GT", meta=(), samples="plant", info="."):
    """A>C at 10, 20 and so on, with these sample columns."""
    lines = [f"c\t{10 * n}\t.\tA\tC\t.\t.\t{info}\t{keys}\t{c}" for n, c in enumerate(calls, 1)]
    (folder / "in.vcf").write_text("\n".join([*meta, f"{COLUMNS}\t{samples}", *lines, ""]))
    return folder / "in.vcf"


def phase(path, change=lambda phased: phased, out="out.vcf", **choices):
    chosen, (sites,), _ = read_sites(path, **choices)
    write_phased_vcf(path.with_name(out), chosen, [change(one_block(sites))])
    return path.with_name(out)


def test_samples_and_regions_are_written_in_one_pass_and_other_phase_stays(tmp_path):
    path = vcf(tmp_path, ["0|1:10\t0|0|1:10\t0|1:10"] * 7, "GT:PS", samples="a\tb\tc")
    file, scope = VariantFile(path), Regions([Region("c", 49, 60), Region("c", 0, 20)])
    readers = [site_reader.SiteReader(file, VariantSelection(path, name, scope)) for name in "ab"]
    sites = dict(site_reader.read_sites(readers, {name: Counts() for name in "ab"}, Monitor()))
    samples = [(r.chosen, [one_block(sites[r.chosen.sample])]) for r in readers]
    write_phased_samples(tmp_path / "out.vcf", samples, None, ["##note=two\nlines"])
    new = ["GT:PS:PQ", "1|0:10:20", "1|0|0:10:20", "0|1:10"]
    # The old set 10 gets another name, or it would be taken for the new one.
    old = ["GT:PS", "0|1:30", "0|0|1:30", "0|1:10"]
    assert [cells[8:] for cells in rows(tmp_path / "out.vcf")] == [
        new,
        new,
        old,
        old,
        new,
        new,
        old,
    ]
    assert "##note=two lines\n" in (tmp_path / "out.vcf").read_text()
    assert_valid(tmp_path / "out.vcf")


@pytest.mark.parametrize("name", ["in.vcf", "in.vcf.gz", "in.bcf"])
def test_regions_give_each_record_once_in_the_files_order(tmp_path, name):
    places = [("b", 5, "A" * 40), ("b", 30, "A"), ("b", 60, "A"), ("a", 7, "A"), ("a", 90, "A")]
    lines = [f"{contig}\t{at}\t.\t{ref}\tC\t.\t.\t.\tGT\t0/1" for contig, at, ref in places]
    meta = ["##contig=<ID=a>", "##contig=<ID=b>", "##contig=<ID=empty>", f"{COLUMNS}\ts"]
    (tmp_path / "text.vcf").write_text("\n".join([*meta, *lines, ""]))
    write_phased_vcf(tmp_path / name, read_sites(tmp_path / "text.vcf")[0], [])
    file = VariantFile(tmp_path / name)
    assert (file.index is None) == (name == "in.vcf")
    spans = [("a", 0, 9), ("b", 29, 30), ("empty",), ("b", 0, 8), ("b", 3, 10), ("absent",)]
    found = file.records(Regions(Region(*span) for span in spans))
    assert [(cells[0], cells[1]) for *_, cells in found] == [("b", "5"), ("b", "30"), ("a", "7")]


def with_doubt(phased):
    dosages, warnings = np.array([0.99, 0.5, np.nan], np.float32), np.array([0, 5, 2], np.uint8)
    pinned, sets = np.array([True, False, False]), np.array([9, -1, 9])
    whole = replace(phased, dosage_confidence=dosages, warnings=warnings, pinned=pinned)
    return join_phased([replace(whole, phase_sets=sets)[cut] for cut in (slice(1), slice(1, 3))])


def test_dosage_confidence_warnings_and_pins_are_written_read_back_and_replaced(tmp_path):
    out = phase(vcf(tmp_path, ["0/1"] * 3), with_doubt)
    assert [cells[8:] for cells in rows(out)] == [
        ["GT:PS:PQ:DQ:PN", "1|0:10:20:20:1"],
        ["GT:DQ:PW", "0/1:3:extra,artefact"],
        ["GT:PS:PQ:PW", "1|0:10:20:missing"],
    ]
    assert_valid(out)
    (back,) = read_phasings(out)
    assert back.dosage_confidence == pytest.approx([0.99, 0.5, np.nan], abs=0.01, nan_ok=True)
    assert (back.warnings.tolist(), back.pinned.tolist()) == ([0, 5, 2], [True, False, False])
    assert {cells[8] for cells in rows(phase(out, out="again.vcf"))} == {"GT:PS:PQ"}


def test_another_tools_dq_is_kept_under_another_name(tmp_path):
    meta = ['##FORMAT=<ID=DQ,Number=1,Type=Float,Description="De novo quality">']
    path = vcf(tmp_path, ["0/1:0.5"] * 3, "GT:DQ", meta)
    assert next(read_phasings(path)).dosage_confidence is None
    out = phase(path, with_doubt)
    assert (fields(rows(out)[0])["ODQ"], fields(rows(out)[0])["DQ"]) == ("0.5", "20")
    assert meta[0].replace("DQ", "ODQ") in out.read_text()
    assert_valid(out)


def declare(key, number):
    return f'##FORMAT=<Description="ID=X, or not",Number={number},Type=String,ID={key}>'


@pytest.mark.parametrize("genotype", ["1/0/1/1", "1|0|1|1"])
def test_fields_that_follow_the_genotype_stay_true(tmp_path, genotype):
    meta = [declare("AL", "P"), declare("MX", "M"), declare("PS", "1")]
    calls = [f"{genotype}:b,a,c,d:7,8:.9,.1:9,0,9,9,9:0|1:5_A_C"] * 2
    out = phase(vcf(tmp_path, calls, "GT:AL:MX:M5mC:LPL:PGT:PID", meta))
    assert fields(rows(out)[0]) == {
        **{"GT": "1|1|1|0", "AL": "b,c,d,a", "LPL": "9,0,9,9,9", "PS": "10", "PQ": "20"},
        **{"MX": ".", "OMX": "7,8", "M5mC": ".", "OM5mC": ".9,.1", "OGT": genotype},
    }
    text = out.read_text()
    assert [text.count(f"ID={key}") for key in ("AL", "MX", "PS")] == [1, 1, 1]


def test_fields_of_another_ploidy_or_dosage_are_set_aside(tmp_path):
    path = vcf(tmp_path, ["0/1:a,b:9,0,9"] * 2, "GT:AL:LPL", [declare("AL", "P")])
    found = fields(rows(phase(path, ploidy=4))[0])
    assert [found[key] for key in ("AL", "OAL", "LPL", "OLPL")] == [".", "a,b", ".", "9,0,9"]

    def revise(phased):
        return replace(phased, phasing=Phasing(np.ones((2, 2), np.int8), phased.phasing.blocks))

    found = fields(rows(phase(path, revise))[0])
    assert [found[key] for key in ("AL", "OAL", "LPL")] == [".", "a,b", "9,0,9"]


def test_reserved_keys_get_their_type_unless_the_values_have_another(tmp_path):
    out = phase(vcf(tmp_path, ["0/1:9:30.5:1,0,1"] * 2, "GT:DP:GQ:PL", info="DP=9;AF=0.5"))
    with pysam.VariantFile(str(out)) as file:
        types = [file.header.formats[key].type for key in ("DP", "GQ", "PL")]
        types += [file.header.info[key].type for key in ("DP", "AF")]
    assert types == ["Integer", "String", "Integer", "Integer", "Float"]
    assert_valid(out)


def test_text_that_parses_is_kept_exactly(tmp_path):
    path = vcf(tmp_path, ["0/1:a b \t"] * 2, "GT:X", samples="plant\tother", info='N=é "b" ')
    path.write_text(path.read_text().replace("\t.\tA", '\t"id"\tA'))
    before, after = rows(path)[0], rows(phase(path, sample="plant"))[0]
    assert after == [*before[:8], "GT:X:PS:PQ", "1|0:a b :10:20", ""]
    assert phase(path, out="out.bcf", sample="plant").exists()


def test_a_bcf_has_the_same_records_and_an_index(tmp_path):
    path = vcf(tmp_path, ["0/0/1"] * 3)
    text = pysam.bcftools.view("-H", str(phase(path, with_doubt, "out.bcf")))
    assert [line.split("\t") for line in text.splitlines()] == rows(phase(path, with_doubt))
    assert {p.name for p in tmp_path.iterdir()} == {"in.vcf", "out.vcf", "out.bcf", "out.bcf.csi"}


def test_a_record_that_bcf_cannot_hold_is_refused_and_leaves_nothing(tmp_path):
    meta = ['##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">']
    path = vcf(tmp_path, ["0/1:deep"] * 2, "GT:DP", meta)
    with pytest.raises(InputError, match=r"out\.bcf as BCF.*\.vcf\.gz"):
        phase(path, out="out.bcf")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["out.bam", "out.bcf.gz", "out.vcf.zst"])
def test_a_name_of_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="would hold VCF text"):
        phase(vcf(tmp_path, ["0/1"] * 2), out=name)


def test_standard_output_and_a_pipe_get_the_same_text(tmp_path, capfdbinary):
    path = vcf(tmp_path, ["0/1"] * 2)
    chosen, (sites,), _ = read_sites(path)
    write_phased_vcf(Path("-"), chosen, [one_block(sites)])
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=phase, args=[path], kwargs={"out": "pipe"})
    writer.start()
    piped = (tmp_path / "pipe").read_bytes()
    writer.join()
    assert capfdbinary.readouterr().out == piped == phase(path).read_bytes()


@pytest.mark.parametrize(("kept", "dropped"), [(-1, {}), (-3, {"last line cut short": 1})])
def test_a_last_line_without_an_ending_is_named(tmp_path, kept, dropped):
    path = vcf(tmp_path, ["0/0/1/1"] * 3)
    assert not read_sites(path)[2].notes
    path.write_text(path.read_text()[:kept])
    counts = read_sites(path)[2]
    assert (counts.sites_dropped, "no line ending" in counts.notes[0]) == (dropped, True)


def test_phase_set_lists_are_read(tmp_path):
    calls = ["|0|1:a,a", "|1|0:a,a", "|0|1:x,y", "|0|1:y,x", "|1/0:z,.", "/0|1:.,z"]
    (phased,) = read_phasings(vcf(tmp_path, calls, "GT:PSL"))
    assert phased.phasing.blocks.tolist() == [0, 0, 2, 2, 4, 4]
    assert phased.phasing.haplotypes.tolist() == [[0, 1], [1, 0], [0, 1], [1, 0], [1, -1], [1, -1]]
