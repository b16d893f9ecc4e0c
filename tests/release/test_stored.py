"""What release 0.1.0 stored still opens whole, and means what it did.

That release wrote the files in 0.1.0/ from the demo, with --reference, --samples 10 and, but for
the stopped run, --region chr1:9000-15500 --only-region. Never write them again.
"""

import json
import shutil
from pathlib import Path

import pytest

import phapcompass
from explorer.ui.resources import DEMO
from phapcompass.cli.main import build_app
from phapcompass.pipeline.account import Account

STORED = Path(__file__).parent / "0.1.0"
REGION = "chr1:9000-15500"


def phase(output, *flags):
    files = [DEMO / "calls.vcf", DEMO / "reads.bam", "--reference", DEMO / "ref.fa"]
    words = ["phase", *files, "--samples", 10, "-o", output, *flags]
    build_app()([str(word) for word in words], standalone_mode=False)


def rows(path):
    return [line.split("\t") for line in path.read_text().splitlines() if line[0] != "#"]


def test_its_phased_and_draws_vcfs_score_as_they_did():
    then = json.loads((STORED / "evaluation.json").read_text())
    phased, draws = STORED / "phased.vcf", STORED / "draws.vcf"
    now = phapcompass.evaluate(phased, DEMO / "truth.vcf", draws=draws, region=REGION).figures()
    now = json.loads(json.dumps(now))
    for key in then.keys() - {"version", "notes"}:
        wanted = then[key]
        assert now[key] == (
            [*map(pytest.approx, wanted)] if key.endswith("calibration") else pytest.approx(wanted)
        ), key


def test_its_phased_vcf_exports_as_it_did(tmp_path):
    names = "matrix.tsv", "blocks.bed"
    phapcompass.export(STORED / "phased.vcf", tsv=tmp_path / names[0], bed=tmp_path / names[1])
    for name in names:
        assert (tmp_path / name).read_text() == (STORED / name).read_text()


def test_its_account_is_read_whole():
    text = (STORED / "account.json").read_text()
    assert json.loads(text).items() <= json.loads(Account.from_json(text).to_json()).items()


def test_todays_files_have_all_that_its_formats_had(tmp_path):
    phased, draws, account = (tmp_path / name for name in ("p.vcf", "d.vcf", "a.json"))
    phase(
        phased, "--region", REGION, "--only-region", "--samples-output", draws, "--account", account
    )
    then, now = (json.loads(path.read_text()) for path in (STORED / "account.json", account))
    assert {key: type(now[key]) for key in then} == {key: type(then[key]) for key in then}
    assert (now["version"], now["sites_used"]) == (then["version"], then["sites_used"])
    for path, stored in ((phased, "phased.vcf"), (draws, "draws.vcf")):
        before, after = rows(STORED / stored), rows(path)
        assert [(*row[:5], len(row)) for row in after] == [(*row[:5], len(row)) for row in before]
        keys = [{key for row in each for key in row[8].split(":")} for each in (before, after)]
        assert keys[0] <= keys[1]
    assert "##phapcompassDrawsVersion=1\n" in draws.read_text()


def test_a_run_that_it_left_stopped_is_finished(tmp_path):
    shutil.copytree(STORED / "stopped.vcf.parts", tmp_path / "stopped.vcf.parts")
    phase(tmp_path / "stopped.vcf", "--account", tmp_path / "account.json")
    phase(tmp_path / "fresh.vcf")
    assert rows(tmp_path / "stopped.vcf") == rows(tmp_path / "fresh.vcf")
    assert "another release" in " ".join(
        json.loads((tmp_path / "account.json").read_text())["notes"]
    )
    assert not (tmp_path / "stopped.vcf.parts").exists()
