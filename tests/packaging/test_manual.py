"""The manual's examples run, and its links and flags lead somewhere."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pysam
import pytest
from typer.main import get_command

from phapcompass.cli.main import build_app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = get_command(build_app()).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def test_the_library_example_runs(tmp_path, monkeypatch, capsys):
    [example] = blocks("library.md", "python")
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert 0 <= float(capsys.readouterr().out.split()[-1]) < 1
    assert {"phased.vcf", "tagged.bam", "blocks.bed"} <= {path.name for path in tmp_path.iterdir()}


def test_the_tutorial_gives_what_it_describes(tmp_path):
    """It skips the server, and without freebayes uses the example's own calls."""
    can_call = shutil.which("freebayes") and shutil.which("bcftools")
    skipped = ("phapcompass explore",) if can_call else ("phapcompass explore", "freebayes")
    steps = [step for step in blocks("tutorial.md", "sh") if not step.startswith(skipped)]
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    ours = f'phapcompass() {{ {shlex.quote(sys.executable)} -m phapcompass "$@"; }}\n'
    command = ["bash", "-eo", "pipefail", "-c", ours + "".join(steps)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    folder = tmp_path / "tutorial"
    table = csv.DictReader((folder / "haplotypes.tsv").read_text().splitlines()[1:], delimiter="\t")
    rows = [row for row in table if row["locus"] == "LOCUS1"]
    mother = [row for row in rows if row["sample"] == "mother"]
    assert [row["copies"] for row in mother] == ["2", "1", "1"]
    assert min(float(row["confidence"]) for row in mother) >= 0.9
    assert min(float(r["copies_confidence"]) for r in rows if r["sample"] == "offspring8") < 0.9
    assert (folder / "genes.fa").read_text().count(">") == 10 * 4 * 4
    with pysam.AlignmentFile(folder / "mother.bam") as bam:
        assert {read.get_tag("HP") for read in bam if read.has_tag("HP")} == {1, 2, 3, 4}


def test_the_flags_of_the_how_to_tables_are_their_commands():
    text = (ROOT / "docs/how-do-i.md").read_text()
    tables = re.findall(r"add to `phapcompass (\w+)(.*?)\n\n", text, re.S)
    assert [name for name, _ in tables] == ["phase", "export"]
    for name, table in tables:
        known = {flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"--[a-z][a-z-]+", table)) <= known


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []
