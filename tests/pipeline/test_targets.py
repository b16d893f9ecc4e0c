"""Several regions and samples in one run, empty inputs, and pipes."""

import json
import os
import shlex
import threading
from collections import Counter
from pathlib import Path

import pysam
import pytest

import phapcompass
from phapcompass import InputError, Region
from phapcompass.api.saved import open_run
from phapcompass.core.counts import Counts
from phapcompass.core.version import VERSION
from phapcompass.pipeline.account import PhaseCounts, run_account
from phapcompass.pipeline.genome import Outputs
from tests.lab import (
    Lab,
    assert_valid,
    command,
    is_true_phase,
    phase_of,
    record,
    rows,
    snps,
    write_bam,
)
from tests.pipeline.runs import DRAWS, invoke, records

PLOIDIES = {"four": 4, "three": 3, "unread": 2}


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    """Three samples of different ploidy on two contigs. The last is phased, and has no reads."""
    lab = Lab(tmp_path_factory.mktemp("plants"), {"chr1": snps(), "chr2": snps()})
    lab.header[-1] = lab.header[-1].replace("plant", "\t".join(PLOIDIES))
    lab.records = [
        "\t".join([record(four, contig), record(three).split("\t")[-1], "1|0"])
        for contig in lab.contigs
        for four, three in zip(snps(4), snps(3), strict=True)
    ]
    lab.write(lab.text, "calls.vcf")
    lab.bams = [lab.folder / "four.bam", lab.folder / "three.bam"]
    for bam in lab.bams:
        write_bam(bam, dict.fromkeys(lab.contigs, snps(PLOIDIES[bam.stem])), bam.stem)
    return lab


def phase(variants, reads, output, *options):
    """Returns the account."""
    account = output.with_suffix(".json")
    invoke(
        "phase", variants, *reads, "-o", output, "--samples", DRAWS, "--account", account, *options
    )
    return json.loads(account.read_text())


def test_each_sample_has_the_records_of_a_run_of_its_own(plants, tmp_path):
    together, alone = tmp_path / "together.vcf", tmp_path / "alone.vcf"
    account = phase(plants.vcf, plants.bams, together, "--all-samples")
    assert_valid(together)
    for column, bam in enumerate(plants.bams):
        own = phase(plants.vcf, [bam], alone)
        assert phase_of(together, column) == phase_of(alone, column)
        assert is_true_phase(phase_of(together, column)[:12], snps(PLOIDIES[bam.stem]))
        assert account["samples"][bam.stem]["reads_used"] == own["reads_used"]
        assert account["samples"][bam.stem]["ploidies"] == [PLOIDIES[bam.stem]]
    assert {cells[11].split(":")[0] for cells in rows(together)} == {"1|0"}
    assert (account["sites_phased"], account["blocks"]) == (48, 4)
    assert "'unread'" in account["notes"][0]


def test_named_samples_are_phased_and_no_others(plants, tmp_path):
    output = tmp_path / "phased.vcf"
    account = phase(plants.vcf, plants.bams, output, "--sample", "unread", "--sample", "three")
    assert [len(phase_of(output, column)) for column in range(3)] == [0, 24, 24]
    assert "'unread'" in account["notes"][0]


def test_a_saved_run_of_several_samples_writes_the_same_files(plants, tmp_path, monkeypatch):
    output, again, path = tmp_path / "out.vcf", tmp_path / "again.vcf", tmp_path / "run.phap"
    regions = plants.write("chr2\t150\t650\tfirst\nchr2\t900\t1400\tsecond\n", "genes.bed")
    options = "--all-samples", "--regions", regions, "--region", "chr1:1-500", "--seed", 3
    phase(plants.vcf, plants.bams, output, *options, "--save", path)
    run = open_run(path)
    assert run.samples == ["four", "three"]
    assert [locus.name for locus in run.loci] == ["chr1:1-500", "first", "second"]
    run.write_vcf(again)
    assert again.read_text() == output.read_text()
    result = phapcompass.load(path, "second", "three")
    assert (len(result.sites), result.inputs.reads) == (4, (plants.bams[1],))
    result.write_vcf(again, only=result.region)
    assert phase_of(again, 1) == phase_of(output, 1)[-4:]
    run.write_draws(again, "four", [Region("chr1")])
    assert [len(cells) for cells in rows(again)] == [9 + DRAWS] * 4
    monkeypatch.chdir(tmp_path)
    invoke(*shlex.split(run.command_line())[1:])
    run.write_vcf(again, only=[locus.region for locus in run.loci])
    assert records(tmp_path / "phased.vcf") == records(again)
    with pytest.raises(InputError, match="several samples"):
        phapcompass.load(path, "first")


def test_every_region_is_phased_and_earlier_phase_is_kept(lab):
    first, second = ("--region", "chr1:1-500"), ("--region", "chr1:1000-1300")
    positions = [200, 300, 400, 500, 1000, 1100, 1200, 1300]
    phase(lab.vcf, [lab.bam], lab.out, *second, *first, *first)
    assert [row[1] for row in phase_of(lab.out)] == positions
    phase(lab.vcf, [lab.bam], lab.folder / "half.vcf", *first)
    phase(lab.folder / "half.vcf", [lab.bam], lab.out, *second)
    assert [row[1] for row in phase_of(lab.out)] == positions


def test_the_header_has_the_release_and_settings_that_repeat_the_run(lab):
    phase(lab.vcf, [lab.bam], lab.out, "--seed", 5, "--no-revise-dosage", "--threads", 1)
    header = dict(
        line[2:].split("=", 1) for line in lab.out.read_text().split("\n") if line[:2] == "##"
    )
    assert header["phapcompassVersion"] == VERSION
    assert "--seed 5" in header["phapcompassSettings"]
    again = lab.folder / "again.vcf"
    invoke("phase", lab.out, lab.bam, "-o", again, *header["phapcompassSettings"].split())
    assert records(again) == records(lab.out)
    assert again.read_text().count("##phapcompassSettings") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--all-samples", "--sample", "four"], "contradict"),
        (["--sample", "four", "--sample", "nobody"], "no sample 'nobody'"),
        (["--sample", "unread"], "no reads of sample 'unread'"),
        (["--all-samples", "--samples-output", "draws.vcf"], "one sample"),
        (["--all-samples", "--regions", "other.bed"], "are not those of"),
        (["--all-samples", "--regions", "empty.bed"], "no features"),
        (["--all-samples", "--regions", "other.bed", "--save", "other.bed"], "would overwrite"),
    ],
)
def test_choices_that_cannot_be_met_are_refused(plants, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.bed").write_text("1\t0\t900\n")
    (tmp_path / "empty.bed").write_text("# nothing\n")
    with pytest.raises(InputError, match=message):
        phase(plants.vcf, plants.bams, tmp_path / "phased.vcf", *options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["empty.bed", "other.bed"]


@pytest.mark.parametrize("kind", ["file", "region", "undeclared contig", "sample"])
def test_nothing_to_phase_gives_valid_outputs_and_a_note(tmp_path, kind):
    lab = Lab(tmp_path, {"chr1": snps(), "chrM": []})
    options = {"region": ["--region", "chr1:1-9"], "undeclared contig": ["--region", "chrM"]}
    lab.header.remove(lab.header[2])
    if kind in ("file", "sample"):
        lab.records = [line[:-7] + "./././." for line in lab.records if kind == "sample"]
    outputs = "--save", tmp_path / "run.phap", "--samples-output", tmp_path / "draws.vcf"
    variants = lab.write(lab.text)
    account = phase(variants, [lab.bam], lab.out, "--only-region", *outputs, *options.get(kind, []))
    assert len(rows(lab.out)) == (12 if kind == "sample" else 0)
    assert_valid(lab.out)
    assert_valid(tmp_path / "draws.vcf")
    assert account["notes"][-1].startswith("Nothing was phased.")
    assert open_run(tmp_path / "run.phap").contigs == {}
    bed, graph = tmp_path / "out.bed", tmp_path / "out.graphml"
    with pytest.warns(UserWarning, match="no phased block"):
        phapcompass.export(tmp_path / "run.phap", region="chr1", bed=bed, snp_graph=graph)
    assert bed.read_text() == "" and "<node" not in graph.read_text()


def test_variants_come_from_standard_input_and_go_to_standard_output(lab):
    phase(lab.vcf, [lab.bam], lab.out)
    piped = command("phase", "-", lab.bam, "-o", "-", "--samples", DRAWS, input=lab.text)
    assert (piped.returncode, piped.stdout) == (0, lab.out.read_text())
    assert Outputs(Path("-")).parts is None


def test_a_named_pipe_is_read_and_named_in_messages(lab):
    pipe = lab.folder / "pipe"
    os.mkfifo(pipe)
    pysam.tabix_compress(str(lab.vcf), str(lab.folder / "calls.vcf.gz"))

    def phase_piped(content):
        threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
        return phase(pipe, [lab.bam], lab.out)

    assert phase_piped((lab.folder / "calls.vcf.gz").read_bytes())["sites_phased"] == 12
    with pytest.raises(InputError, match=f"^{pipe}, line 17"):
        phase_piped((lab.text + lab.records[0] + "\n").encode())
    with pytest.raises(InputError, match="cannot come from a pipe"):
        phase(pipe, [lab.bam], lab.out, "--save", lab.folder / "run.phap")


def test_notes_of_samples_that_differ_only_in_a_percentage_become_one():
    notes = {
        "a": ["At 61% of the sites, doubt.", "All have this."],
        "b": ["At 8% of the sites, doubt.", "All have this."],
        "c": ["All have this.", "In 5% of one."],
    }
    samples = {name: (Counts(notes=own), PhaseCounts(phased=2)) for name, own in notes.items()}
    assert run_account(samples, [], "joint").notes == [
        "'a', 'b': At 8 to 61% of the sites, doubt.",
        "All have this.",
        "'c': In 5% of one.",
    ]


def test_the_totals_of_several_samples_do_not_count_each_others_reads_as_dropped():
    counts = Counts(reads_used=5, reads_dropped=Counter({"another sample": 5, "duplicate": 1}))
    account = run_account(dict.fromkeys("ab", (counts, PhaseCounts())), [], "joint")
    assert account.reads_dropped == {"duplicate": 2}
    assert account.samples["a"].reads_dropped == {"another sample": 5, "duplicate": 1}
