"""What is downloaded is what is on screen."""

import csv
import shlex
from collections import defaultdict
from pathlib import Path
from zipfile import ZipFile

import networkx
import numpy as np
import pysam
import pytest
from PIL import Image
from playwright.sync_api import expect

from explorer.ui.resources import DEMO
from tests.browser.reading import (
    block_count,
    demo_positions,
    drawn_alleles,
    phased_calls,
    roomy_sites,
)
from tests.browser.tabs import open_tab
from tests.pipeline.runs import invoke


def members(calls):
    sets = defaultdict(list)
    for position, (phase_set, _) in calls.items():
        sets[phase_set].append(position)
    return dict(sets)


def test_the_slider_recuts_the_blocks_and_every_export_follows(demo, tmp_path, monkeypatch):
    usual = block_count(demo)
    demo.slide_to(0.3)
    calls = phased_calls(demo.export("Phased VCF", tmp_path))
    sets = members(calls)
    assert len(sets) == block_count(demo) < usual
    expect(demo.page.locator("#sidebar .tiles")).to_contain_text(f"{len(sets)} blocks")

    bed = [
        line.split("\t") for line in demo.export("Blocks BED", tmp_path).read_text().splitlines()
    ]
    spans = {int(row[3]): (int(row[1]), int(row[2])) for row in bed if row[0] == "chr1"}
    assert spans == {name: (sites[0], sites[-1] + 1) for name, sites in sets.items()}

    lines = demo.export("Matrix TSV", tmp_path).read_text().splitlines()[1:]
    rows = [row for row in csv.DictReader(lines, delimiter="\t") if row["haplotype_1"]]
    bases = {int(row["position"]) - 1: [row[f"haplotype_{k}"] for k in "1234"] for row in rows}
    for row in rows:
        alleles = [row["ref"], *row["alt"].split(",")]
        genotype = tuple(map(alleles.index, bases[int(row["position"]) - 1]))
        assert calls[int(row["position"]) - 1] == (int(row["phase_set"]), genotype)
    assert bases.keys() == calls.keys()

    check_fasta(demo.export("Haplotype FASTA", tmp_path), sets, bases)
    check_bam(demo.export("Tagged BAM", tmp_path), calls, bases)
    nodes = networkx.read_graphml(demo.export("SNP graph", tmp_path)).nodes.values()
    in_graph = {node["position"] - 1: node["phase_set"] for node in nodes if "phase_set" in node}
    assert in_graph == {position: call[0] for position, call in calls.items()}
    pairs = networkx.read_graphml(demo.export("Line graph", tmp_path)).nodes.values()
    assert {pair["phase_set"] for pair in pairs if "phase_set" in pair} == sets.keys()

    command = demo.export("Command line", tmp_path).read_text().splitlines()[-1]
    monkeypatch.chdir(tmp_path)
    invoke(*shlex.split(command)[1:])
    assert phased_calls(tmp_path / "phased.vcf") == calls

    demo.go_to("chr1:1001-3000")
    demo.until(lambda: demo.x_range() == [1000, 3000])
    for site in roomy_sites(1000, 3000)[:5]:
        assert drawn_alleles(demo, site) == calls[site][1]


def check_fasta(path, sets, bases):
    with pysam.FastxFile(str(path)) as file:
        sequences = [record.sequence for record in file]
    assert len(sequences) == 4 * len(sets)
    for block, sites in enumerate(sets.values()):
        for site in sites:
            assert [sequences[4 * block + k][site - sites[0]] for k in range(4)] == bases[site]


def check_bam(path, calls, bases):
    matches = []
    with pysam.AlignmentFile(str(path)) as file:
        reads = list(file)
    for read in (read for read in reads if read.has_tag("HP")):
        for offset, site in read.get_aligned_pairs(matches_only=True):
            if site in calls and calls[site][0] == read.get_tag("PS"):
                matches.append(read.query_sequence[offset] == bases[site][read.get_tag("HP") - 1])
    assert len(reads) == int(pysam.samtools.view("-c", str(DEMO / "reads.bam")))
    assert len(matches) > 1000 and np.mean(matches) > 0.98


def test_an_export_takes_the_viewport_or_the_selected_block(demo, tmp_path):
    visitor = demo.show(view="1001-3000")
    whole = phased_calls(visitor.export("Phased VCF", tmp_path))
    part = phased_calls(visitor.export("Phased VCF", tmp_path, "Viewport"))
    assert part == {at: call for at, call in whole.items() if 1000 <= at < 3000}
    with pysam.VariantFile(str(visitor.export("Draws VCF", tmp_path, "Viewport"))) as draws:
        assert len(draws.header.samples) == 100
        assert [record.start for record in draws] == [
            at for at in demo_positions() if 1000 <= at < 3000
        ]

    visitor.button("Export").click()
    visitor.page.get_by_role("radio", name="Selected block").check()
    visitor.page.locator("#export").get_by_role("button", name="Phased VCF").click()
    expect(visitor.page.get_by_role("alert")).to_contain_text("No block is selected")
    visitor.click_at("tracks", 2000, visitor.lane("Blocks"))
    _, (first, _) = visitor.selection("block")
    block = phased_calls(visitor.export("Phased VCF", tmp_path, "Selected block"))
    assert block == {at: call for at, call in whole.items() if call[0] == first + 1}


def test_the_menu_gives_a_report_and_figures_and_the_tabs_go_on_drawing(demo, tmp_path):
    visitor = demo.show(view="4001-8000")
    assert "Least certain places" in visitor.export("Report", tmp_path, "Viewport").read_text()
    with ZipFile(visitor.export("Figures", tmp_path, "Viewport")) as figures:
        named = {Path(name).name: name for name in figures.namelist()}
        assert b"SNP graph: sample, chr1:4," in figures.read(named["snp_graph.svg"])
        with Image.open(figures.open(named["matrix.png"])) as picture:
            assert picture.info["dpi"] == pytest.approx((300, 300), abs=1)
    assert len(open_tab(visitor, "Line graph", "line_graph.points")["x"]) > 40
