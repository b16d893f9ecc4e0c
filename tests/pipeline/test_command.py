"""`phapcompass phase`, and the public API."""

import json
import shlex
import subprocess
import sys
from dataclasses import fields

import pytest
from typer.main import get_command

import phapcompass
from phapcompass.cli.main import build_app
from tests.pipeline.runs import finish, in_memory, invoke, records, start_command, streamed


def test_the_account_is_printed_and_written(short_reads, tmp_path):
    output, account = tmp_path / "phased.vcf", tmp_path / "account.json"
    status, errors = finish(start_command(short_reads, output, "--account", account))
    figures = json.loads(account.read_text())
    calls = [line.split("\t")[9].split(":") for line in records(output)]
    phased = [call for call in calls if "|" in call[0]]
    assert (status, figures["version"]) == (0, 1)
    assert (figures["sites_used"], figures["sites_phased"]) == (len(calls), len(phased))
    assert figures["blocks"] == len({call[1] for call in phased})
    assert f"Blocks: {figures['blocks']}, N50 {figures['n50']:,} bp" in errors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["absent.bam"], "absent.bam"),
        (["-"], "Only the variants can come from standard input"),
        (["--save", "run.vcf"], r"would hold a saved run\. End its name in \.phap"),
        (["--account", "run.bam"], "would hold JSON"),
        (["--sample", "nobody"], "nobody"),
        (["--region", "chr9"], "chr9"),
        (["--ploidy", "13"], "12"),
        (["--samples", "2001"], "2,000"),
        (["--min-confidence", "nan"], "from 0 to 1"),
        (["--model", "best"], "Choose from auto, short, long, joint"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(short_reads, tmp_path, options, message):
    files = short_reads / "calls.vcf", short_reads / "reads.bam"
    with pytest.raises(phapcompass.InputError, match=message):
        invoke("phase", *files, "-o", tmp_path / "phased.vcf", *options)
    assert not list(tmp_path.iterdir())


def test_bad_input_ends_the_command_with_one_line_and_status_2(short_reads, tmp_path):
    status, errors = finish(start_command(short_reads, tmp_path / "phased.vcf", "--ploidy", 13))
    assert (status, len(errors.splitlines())) == (2, 1)


def test_a_flag_of_another_model_is_noted(lab):
    flags = "--starts=2", "--delta=5", "--error-rate=0.01", "--account", lab.folder / "run.json"
    invoke("phase", lab.vcf, lab.bam, "-o", lab.out, "--samples=10", *flags)
    assert json.loads((lab.folder / "run.json").read_text())["notes"] == [
        "The joint model does not use --error-rate or --starts. Choose the model with --model."
    ]


def test_no_command_drops_a_repeated_flag():
    for name, command in get_command(build_app()).commands.items():
        for flag in command.params:
            if flag.opts[0].startswith("-") and not flag.multiple and not flag.is_flag:
                with pytest.raises(phapcompass.InputError, match="is given 2 times"):
                    invoke(name, flag.opts[0], 1, f"{max(flag.opts, key=len)}=2")
    with pytest.raises(phapcompass.InputError, match="--revise-dosage or --no-revise-dosage"):
        invoke("phase", "--revise-dosage", "--no-revise-dosage")


def test_two_outputs_cannot_share_a_name(short_reads, tmp_path):
    with pytest.raises(phapcompass.InputError, match="same name"):
        streamed(short_reads, tmp_path / "phased.vcf", tmp_path / "phased.vcf")


def test_a_run_that_phases_nothing_says_why(short_reads, tmp_path):
    account = streamed(short_reads, tmp_path / "phased.vcf", min_mapq=255)
    assert account.sites_phased == 0
    assert "low mapping quality" in account.notes[-1]
    assert "--min-mapq" in account.notes[-1]


def test_a_results_command_line_repeats_it(genome, tmp_path, monkeypatch):
    settings = phapcompass.Settings(seed=7, samples=30, revise_dosage=False)
    files = genome / "calls.vcf", genome / "reads.bam"
    result = phapcompass.phase(*files, region="chr2:5,000-20,000", settings=settings)
    result.write_vcf(tmp_path / "library.vcf", 0.7, phapcompass.Region("chr2", 4_999, 20_000))
    monkeypatch.chdir(tmp_path)
    invoke(*shlex.split(result.command_line(0.7))[1:])
    assert records(tmp_path / "phased.vcf") == records(tmp_path / "library.vcf")


def test_the_library_asks_for_one_contig_of_a_bounded_size(genome):
    with pytest.raises(phapcompass.InputError, match="several contigs"):
        in_memory(genome)
    with pytest.raises(phapcompass.InputError, match="more than 100 sites"):
        phapcompass.phase(genome / "calls.vcf", genome / "reads.bam", region="chr1", max_sites=100)


def test_every_setting_has_a_flag_with_the_same_default():
    flags = {flag.name: flag.default for flag in get_command(build_app()).commands["phase"].params}
    for field in fields(phapcompass.Settings):
        assert flags[field.name] == field.default


def test_every_public_name_loads():
    for name in phapcompass.__all__:
        assert getattr(phapcompass, name).__name__ == name


def test_phasing_imports_nothing_that_draws(short_reads, tmp_path):
    files = [str(short_reads / name) for name in ("calls.vcf", "reads.bam")]
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from phapcompass.cli.main import main; main()"
    )
    words = [sys.executable, "-c", script, "phase", *files, "-o", str(tmp_path / "phased.vcf")]
    loaded = set(subprocess.run(words, capture_output=True, text=True, check=True).stdout.split())
    assert "numba" in loaded
    assert not loaded & {"explorer", "panel", "bokeh", "matplotlib", "pandas", "networkx", "dask"}
