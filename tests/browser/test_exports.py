"""What is downloaded is what is on screen."""

import csv
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import networkx
import numpy as np
import pysam
from PIL import Image
from playwright.sync_api import expect

from explorer.ui import theme
from explorer.ui.resources import DEMO
from tests.browser.reading import block_count, drawn_alleles, phased_calls, roomy_sites


def slide_to(visitor, share):
    """Drag the slider's handle."""
    handle = visitor.page.get_by_role("slider")
    rail = visitor.page.locator("#sidebar .noUi-base").bounding_box()
    handle.hover()
    visitor.page.mouse.down()
    visitor.page.mouse.move(rail["x"] + share * rail["width"], rail["y"], steps=3)
    visitor.page.mouse.up()
    visitor.until(lambda: abs(float(visitor.query["min_confidence"]) - share) < 0.015)


def members(calls):
    sets = defaultdict(list)
    for position, (phase_set, _) in calls.items():
        sets[phase_set].append(position)
    return dict(sets)


def test_the_slider_recuts_the_blocks_and_every_export_follows(demo, tmp_path):
    usual = block_count(demo)
    slide_to(demo, 0.3)
    calls = phased_calls(demo.export("Phased VCF", tmp_path))
    sets = members(calls)
    assert len(sets) == block_count(demo) < usual
    expect(demo.page.locator(".tiles")).to_contain_text(f"{len(sets)} blocks")

    bed = [line.split("\t") for line in demo.export("BED", tmp_path).read_text().splitlines()]
    spans = {int(row[3]): (int(row[1]), int(row[2])) for row in bed if row[0] == "chr1"}
    assert spans == {name: (sites[0], sites[-1] + 1) for name, sites in sets.items()}

    lines = demo.export("TSV", tmp_path).read_text().splitlines()[1:]
    rows = [row for row in csv.DictReader(lines, delimiter="\t") if row["haplotype_1"]]
    bases = {int(row["position"]) - 1: [row[f"haplotype_{k}"] for k in "1234"] for row in rows}
    for row in rows:
        alleles = [row["ref"], *row["alt"].split(",")]
        genotype = tuple(map(alleles.index, bases[int(row["position"]) - 1]))
        assert calls[int(row["position"]) - 1] == (int(row["phase_set"]), genotype)
    assert bases.keys() == calls.keys()

    check_fasta(demo.export("FASTA", tmp_path), sets, bases)
    check_bam(demo.export("Tagged BAM", tmp_path), calls, bases)
    nodes = networkx.read_graphml(demo.export("SNP graph", tmp_path)).nodes.values()
    in_graph = {node["position"] - 1: node["phase_set"] for node in nodes if "phase_set" in node}
    assert in_graph == {position: call[0] for position, call in calls.items()}
    pairs = networkx.read_graphml(demo.export("Line graph", tmp_path)).nodes.values()
    assert {pair["phase_set"] for pair in pairs if "phase_set" in pair} == sets.keys()

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = demo.export("Command line", tmp_path)
    subprocess.run(["sh", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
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


def test_an_export_takes_the_viewport_or_the_selected_block(visit, tmp_path):
    visitor = visit().open(view="1001-3000")
    whole = phased_calls(visitor.export("Phased VCF", tmp_path))
    part = phased_calls(visitor.export("Phased VCF", tmp_path, "Viewport"))
    assert part == {at: call for at, call in whole.items() if 1000 <= at < 3000}
    with pysam.VariantFile(str(visitor.export("Draws VCF", tmp_path, "Viewport"))) as draws:
        assert len(draws.header.samples) == 100
        assert [record.start for record in draws] == list(part)

    visitor.button("Export").click()
    visitor.page.get_by_role("radio", name="Selected block").check()
    visitor.page.get_by_role("button", name="Phased VCF").click()
    expect(visitor.page.get_by_role("alert")).to_contain_text("No block is selected")
    visitor.click_at("tracks", 2000, visitor.lane("Blocks"))
    _, (first, _) = visitor.selection("block")
    block = phased_calls(visitor.export("Phased VCF", tmp_path, "Selected block"))
    assert block == {at: call for at, call in whole.items() if call[0] == first + 1}


def test_figures_are_saved_as_png_and_as_true_svg(visit, tmp_path):
    visitor = visit().open(view="1001-3000")
    pixels = np.array(Image.open(visitor.export("PNG figure", tmp_path)).convert("RGB"))
    alt = tuple(bytes.fromhex(theme.ALLELE_COLOURS[1][1:]))
    assert pixels.shape[0] > 700 and (pixels == alt).all(axis=2).sum() > 5000

    picture = ElementTree.parse(visitor.export("SVG figure", tmp_path))
    texts = {element.text for element in picture.findall(".//{*}text")}
    assert {"Haplotype 4", "unphased", "Position (bp)"} <= texts
    assert len(picture.findall(".//{*}path")) > 500
    # Bokeh paints the swatches of a legend as pixels; nothing larger may be.
    assert all(float(image.get("width")) < 20 for image in picture.findall(".//{*}image"))
