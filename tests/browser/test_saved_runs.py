"""Last night's run in the page: the genome and samples views, and phased files as they are."""

import re
import shutil
from urllib.parse import urlsplit

import pysam
import pytest
from playwright.sync_api import expect

from explorer.ui.resources import DEMO
from tests.browser.driver import Visitor, running_server
from tests.browser.examples import diploid
from tests.browser.reading import block_count, drawn_alleles, phased_calls, roomy_sites
from tests.explorer.driving import phase_sets, save_genome
from tests.pipeline.runs import records


@pytest.fixture(scope="module")
def genome(data_folder):
    return save_genome(data_folder / "genome")


def rows(visitor, table):
    """The text of each cell in a table's body."""
    found = visitor.page.get_by_role("table", name=table).locator("tbody tr")
    return found.evaluate_all("rows => rows.map((row) => [...row.cells].map((c) => c.textContent))")


def test_a_run_from_the_command_line_is_explored_exported_and_outlives_a_restart(
    browser, genome, tmp_path
):
    log, arguments = tmp_path / "log.txt", [str(genome / "run.phap")]
    with running_server(genome, log, arguments=arguments) as address:
        visitor = Visitor(browser, address).open(genes="genes.bed")
        page = visitor.page
        for contig, _, _, _, blocks, *_ in rows(visitor, "contigs"):
            assert int(blocks) == len(set(phase_sets(genome / "phased.vcf", contig).values()))
        genes = rows(visitor, "loci")
        weakest = [int(gene[6].removesuffix("%")) for gene in genes]
        assert len(genes) == 18 and weakest == sorted(weakest) and weakest[0] < 75

        visitor.button(genes[0][0]).click()
        visitor.settle()
        expect(page.get_by_label("Locus or gene")).to_have_value(genes[0][1])
        contig, start, end = re.split("[:-]", genes[0][1].replace(",", ""))
        in_gene = [
            line
            for line in records(genome / "phased.vcf")
            if line.startswith(f"{contig}\t") and int(start) <= int(line.split("\t")[1]) <= int(end)
        ]
        assert records(visitor.export("Phased VCF", tmp_path, "Viewport")) == in_gene != []
        whole = visitor.export("Phased VCF", tmp_path, "Whole run")
        assert records(whole) == records(genome / "phased.vcf")
        assert visitor.errors == [] and "Traceback" not in log.read_text()

    expect(page.get_by_role("dialog")).to_contain_text("connection to the server is lost")
    with running_server(genome, log, port=urlsplit(address).port):
        with page.expect_navigation():
            visitor.button("Reload").click()
        expect(page.get_by_label("Locus or gene")).to_have_value(genes[0][1])
        visitor.context.close()


def test_the_sidebar_opens_a_run_whose_tables_sort_and_whose_contigs_can_be_clicked(demo, genome):
    demo.choose("Saved run", "genome/run.phap")
    expect(demo.page.get_by_role("heading", name="sample in run.phap")).to_be_visible()
    expect(demo.page.locator("#sidebar")).to_contain_text("Minimum confidence: 75%")
    demo.button("Compare, truth and genes").click()
    demo.choose("Genes", "genome/genes.bed")
    loci = demo.page.get_by_role("table", name="loci")
    for descending in (True, False):
        loci.get_by_role("button", name="Sites").click()
        sites = [int(row[2]) for row in rows(demo.settle(), "loci")]
        assert sites == sorted(sites, reverse=descending)
    demo.page.get_by_label("Find loci").fill("GENE1")
    demo.page.keyboard.press("Enter")
    assert len(rows(demo.settle(), "loci")) == 9
    demo.page.get_by_label("Find loci").fill("")
    demo.page.keyboard.press("Enter")

    strip = demo.settle().page.locator(".strip").nth(2)
    strip.click(position={"x": 0.75 * strip.bounding_box()["width"], "y": 15})
    start, end = map(int, demo.settle().query["view"].split("-"))
    assert demo.query["region"] == "chr3" and abs((start + end) / 2 - 9000) < 400
    assert block_count(demo) > 0
    demo.page.go_back()
    expect(loci).to_be_visible()


def test_the_family_demo_shows_who_carries_what_and_a_click_opens_the_plant(demo):
    demo.button("Family").click()
    page, table = demo.page, demo.page.get_by_role("table", name="haplotypes")
    samples = demo.settle().page.locator(".sample").all_inner_texts()
    assert samples[:2] == ["father", "mother"] and len(samples) == 10
    cells = [row[2:] for row in rows(demo, "haplotypes") if len(row) == 2 + len(samples)]
    copies = [[int(cell.strip("?") or 0) for cell in row] for row in cells]
    assert [sum(column) for column in zip(*copies, strict=True)] == [4] * len(samples)
    assert table.locator(".first .copies").count() > 1 < table.locator(".second .copies").count()

    # The haplotypes of the surest offspring are those that the simulation gave it.
    sure = [int(text) for text in table.locator("tfoot tr").first.locator("td").all_inner_texts()]
    plant = sure.index(max(sure[2:]), 2)
    name, place = samples[plant], page.locator(".samples header p").inner_text()
    start, end = place.split(":")[1].replace(",", "").split("-")
    read = "(svg) => [...svg.querySelectorAll('text')].map((text) => text.firstChild.data).join('')"
    letters = table.locator("tbody svg").evaluate_all(f"(all) => all.map({read})")
    shown = sorted(
        text for text, row in zip(letters, copies, strict=True) for _ in range(row[plant])
    )
    with pysam.VariantFile(str(DEMO / "family/truth.vcf")) as truth:
        alleles = [r.samples[name].alleles for r in truth if int(start) <= r.pos <= int(end)]
    assert shown == sorted(map("".join, zip(*alleles, strict=True)))

    demo.button("Next locus").click()
    locus = demo.settle().query["locus"]
    demo.button(name).click()
    query = demo.settle().query
    assert (query["sample"], f"chr1:{query['view']}", query.get("page")) == (name, locus, None)
    assert demo.drawn("reads.boxes")["left"].size > 0


def test_an_exported_vcf_opens_as_it_is_and_is_assessed_or_phased_only_on_request(
    demo, data_folder, tmp_path
):
    sidebar = demo.page.locator("#sidebar")
    demo.show(variants="@demo/calls.vcf", reads="@demo/reads.bam", seed=4, min_confidence=0)
    exported = demo.export("Phased VCF", tmp_path)
    calls, blocks = phased_calls(exported), block_count(demo)
    shutil.copy(exported, data_folder / "exported.vcf")
    assert block_count(demo.show()) != blocks

    demo.choose("Variants", "exported.vcf")
    expect(sidebar).to_contain_text("the phasing in exported.vcf, as it is")
    assert block_count(demo.settle()) == blocks
    demo.choose("Reads", "@demo/reads.bam")
    demo.button("Measure our confidence in it").click()
    expect(sidebar).to_contain_text("with our confidence in it")
    assert block_count(demo.settle()) == blocks
    assert int(demo.page.locator("#count").inner_text()) > 0
    demo.go_to("chr1:1001-3000")
    for site in roomy_sites(1000, 3000)[:3]:
        assert drawn_alleles(demo.settle(), site) == calls[site][1]

    demo.button("Phase again").click()
    expect(sidebar).to_contain_text("a new phasing, not the one in exported.vcf")


def test_an_exported_vcf_keeps_the_marks_of_its_revised_dosages(demo, data_folder):
    reads = [(0, alleles) for alleles in ("00000", "11011", "11111", "00111") * 40]
    link = diploid(data_folder, "revised", 5, reads)
    calls = data_folder / link["variants"]
    genotypes = iter(["0/0/1/1", "0/0/1/1", "0/0/1/1", "0/0/0/1", "0/1/1/1"])
    calls.write_text(re.sub("0/1\n", lambda _: f"{next(genotypes)}\n", calls.read_text()))
    marks = demo.show(**link).drawn("dosage.symbols")["x"].tolist()
    exported = demo.export("Phased VCF", data_folder)
    demo.show(variants=exported.name, select="site:400")
    assert demo.drawn("dosage.symbols")["x"].tolist() == marks and 399.5 in marks
    expect(demo.page.locator("#inspector")).to_contain_text("(revised from 0/0/0/1)")
