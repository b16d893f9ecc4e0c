"""Choosing data, running the models, and what is laid over a result."""

import re
import shutil

import pysam
import pytest
from playwright.sync_api import expect

from explorer.ui import theme
from explorer.ui.resources import DEMO
from explorer.ui.wording import in_page_words
from phapcompass import Simulation, simulate_dataset
from tests.browser.driver import until
from tests.browser.reading import block_count, has_colour, phased_calls
from tests.builders import shared
from tests.pipeline.runs import invoke

DEMO_FILES = {"variants": "@demo/calls.vcf", "reads": "@demo/reads.bam"}


def status(visitor):
    return visitor.page.locator("#sidebar .progress").get_by_role("status")


def field(visitor, label):
    return visitor.page.get_by_label(label, exact=True)


def type_into(visitor, label, text):
    field(visitor, label).fill(text)
    field(visitor, label).blur()


@pytest.fixture(scope="module")
def slow(data_folder):
    """Files that take minutes to phase with 2,000 draws."""
    simulation = Simulation(ploidy=8, length=400_000, depth=12, dosages="random", sequences=False)
    simulate_dataset(data_folder / "slow", simulation)
    return {"variants": "slow/calls.vcf", "reads": "slow/reads.bam"}


def test_kiwifruit_from_loading_to_download_with_every_model(demo, data_folder, tmp_path):
    folder = shutil.copytree(shared("public/kiwifruit-tetraploid"), data_folder / "kiwifruit")
    folder.chmod(0o755)
    demo.button("Choose Variants").click()
    for name in ("kiwifruit", "parents.vcf"):
        demo.page.get_by_role("dialog").get_by_role("button", name=name).click()
    expect(field(demo, "Region")).to_have_value("chr1")
    demo.choose("Reads", "kiwifruit/parent1.loci.bam")
    expect(field(demo, "Sample")).to_have_value("parent1")
    demo.choose("Reads", "kiwifruit/parent2.loci.bam")
    demo.button("Remove parent2.loci.bam").wait_for()

    demo.button("More settings").click()
    type_into(demo, "Draws", "20")
    phased = {}
    for sample in ("parent1", "parent2"):
        field(demo, "Sample").select_option(sample)
        demo.button("Phase").click()
        expect(status(demo)).to_contain_text(re.compile(f"{sample}: .* ploidy 4, .* joint model"))
        phased[sample] = phased_calls(demo.export("Phased VCF", tmp_path), sample)
        assert len(phased[sample]) > 50
    assert phased["parent1"] != phased["parent2"]
    expect(field(demo, "Columns")).to_have_value("equal")  # its sites lie in twenty short loci

    demo.go_to("chr1:17,400-18,400")
    demo.button("Compare, truth and genes").click()
    for model, second in (("short", "long"), ("long", "joint")):
        field(demo, "Model").select_option(model)
        demo.button("Phase").click()
        expect(status(demo)).to_contain_text(f"{model} model")
        demo.settle()
        field(demo, "Second model").select_option(second)
        demo.until(lambda: f"Compared with the {second} model" in demo.text("comparison"))  # noqa: B023
        assert has_colour(demo.drawn("comparison.boxes"), theme.ALLELE_COLOURS[1]).any()
        assert demo.query["view"] == "17400-18400"


def test_whatshaps_phasing_is_a_second_matrix_or_opens_as_it_is(demo, data_folder):
    polyphase = pytest.importorskip("whatshap.cli.polyphase")
    lines = (DEMO / "calls.vcf").read_text().splitlines(keepends=True)
    kept = [line for line in lines if line[0] == "#" or int(line.split("\t")[1]) <= 12_000]
    (data_folder / "first.vcf").write_text("".join(kept))
    polyphase.run_polyphase(
        [str(DEMO / "reads.bam")],
        str(data_folder / "first.vcf"),
        ploidy=4,
        output=str(data_folder / "whatshap.vcf"),
        ignore_read_groups=True,
        block_cut_sensitivity=0,
    )
    demo.button("Compare, truth and genes").click()
    demo.choose("Another tool's phasing", "whatshap.vcf")
    demo.until(lambda: "Compared with whatshap.vcf" in demo.text("comparison"))
    boxes = demo.settle().drawn("comparison.boxes")
    assert has_colour(boxes, theme.ALLELE_COLOURS[1]).sum() > 50
    demo.button("Remove whatshap.vcf").click()
    demo.until(lambda: demo.drawn("comparison.boxes")["left"].size == 0)

    demo.show(variants="whatshap.vcf")
    assert block_count(demo) == len(
        {ps for ps, _ in phased_calls(data_folder / "whatshap.vcf").values()}
    )


def test_a_truth_gives_figures_and_marks_the_errors(demo, data_folder):
    # In this copy of the truth, two haplotypes trade alleles at one site in a certain block.
    lines = (DEMO / "truth.vcf").read_text().splitlines()
    number = [n for n, line in enumerate(lines) if re.search(r"\t(0\|1|1\|0)\|", line)][8]
    lines[number] = re.sub(r"\t(\d)\|(\d)\|", r"\t\2|\1|", lines[number])
    (data_folder / "altered.vcf").write_text("\n".join(lines) + "\n")
    position = int(lines[number].split("\t")[1]) - 1

    visitor = demo.show(view=f"{max(position - 200, 1)}-{position + 200}")
    visitor.button("Compare, truth and genes").click()
    visitor.choose("Truth", "@demo/truth.vcf")
    visitor.until(lambda: "0 switches, 0 flips" in visitor.text("matrix"))
    tiles = visitor.page.locator(".tiles").last
    expect(tiles).to_contain_text("gen. VER")
    before = tiles.inner_text()
    visitor.choose("Truth", "altered.vcf")
    visitor.until(lambda: (visitor.drawn("matrix.symbols")["x"] == position + 0.5).sum() == 2)
    visitor.until(lambda: tiles.inner_text() != before)


def test_the_page_stays_live_during_a_run_and_cancel_stops_it(demo, slow, server_log):
    cancelled, blocks = server_log.read_text().count("was cancelled"), block_count(demo)
    demo.choose("Variants", slow["variants"])
    expect(demo.page.get_by_text("only a part of the contig")).to_be_visible()
    demo.choose("Reads", slow["reads"])
    type_into(demo, "Region", "chr1")
    demo.button("More settings").click()
    type_into(demo, "Draws", "2000")
    demo.button("Phase").click()
    bar = demo.page.get_by_role("progressbar", name="Phasing")
    expect(bar).to_be_visible()

    demo.page.keyboard.press("n")
    demo.selection()
    expect(bar).to_be_visible()
    demo.button("Cancel").click()
    expect(status(demo)).to_contain_text("ploidy 4")
    demo.until(lambda: server_log.read_text().count("was cancelled") > cancelled)
    demo.page.keyboard.press("0")
    demo.until(lambda: block_count(demo) == blocks)


@pytest.mark.parametrize("silently", [False, True])
def test_closing_the_tab_cancels_its_run(visit, slow, server_log, silently):
    cancelled = server_log.read_text().count("Phasing was cancelled")
    visitor = visit().open(wait=False, samples=2000, **slow)
    expect(visitor.page.get_by_role("progressbar", name="Phasing")).to_be_visible()
    if silently:  # as when the connection drops
        visitor.page.evaluate("WebSocket.prototype.send = () => {}; 0")
    visitor.page.close()
    until(lambda: server_log.read_text().count("Phasing was cancelled") > cancelled)


def test_a_failed_run_shows_its_cause_and_leaves_the_last_result(demo):
    blocks = block_count(demo)
    type_into(demo, "Region", "chr1:900,000-901,000")
    demo.button("Phase").click()
    expect(demo.page.get_by_role("alert")).to_contain_text(
        re.compile("no .* in chr1:900,?000-901,?000")
    )
    assert block_count(demo) == blocks
    assert "region" not in demo.query
    demo.button("Dismiss").click()
    expect(demo.page.get_by_role("alert")).to_be_hidden()


def test_a_bad_link_gets_a_clear_message(demo):
    alert = demo.page.get_by_role("alert")
    demo.show(**DEMO_FILES | {"reads": "absent.bam"})
    expect(alert).to_contain_text(re.compile("There is no file .*absent.bam"))
    demo.show(**DEMO_FILES, sample="nobody")
    expect(alert).to_contain_text("has no sample 'nobody'")


def test_a_locus_outside_the_region_is_phased(demo):
    visitor = demo.show(samples=10, region="chr1:1-5000", **DEMO_FILES)
    visitor.go_to("chr1:16,001-19,000")
    expect(field(visitor, "Region")).to_have_value("chr1:16001-19000")
    visitor.until(lambda: visitor.x_range()[0] > 15_000)
    visitor.go_to("chr1:2,001-3,000")
    visitor.until(lambda: visitor.x_range() == [2000, 3000])
    expect(field(visitor, "Region")).to_have_value("chr1:1-5000")


def test_uploaded_files_are_phased_and_the_account_is_the_commands(demo, tmp_path, capsys):
    variants = shutil.copy(DEMO / "calls.vcf", tmp_path / "my calls é.vcf")
    reads = tmp_path / "mine.sam"
    reads.write_text(pysam.samtools.view("-h", str(DEMO / "reads.bam")))
    assert reads.stat().st_size > 2**20  # more than one piece
    for name, path in (("Variants", variants), ("Reads", reads)):
        demo.button(f"Choose {name}").click()
        with demo.page.expect_file_chooser() as chooser:
            demo.page.get_by_role("button", name="Upload from this computer").click()
        chooser.value.set_files(path)
        demo.button(f"Remove {path.name}").wait_for()
    expect(field(demo, "Region")).to_have_value("chr1")
    demo.button("Phase").click()
    demo.until(lambda: demo.query["variants"] == "@tab/my calls é.vcf")

    demo.button("Account of the run").click()
    invoke("phase", variants, reads, "-o", tmp_path / "phased.vcf")
    printed = capsys.readouterr().err
    lines = re.findall(r"^(?:Sites|Reads|Blocks): .*$", printed, re.MULTILINE)
    assert len(lines) == 3
    for line in lines:
        expect(demo.page.locator(".account p").filter(has_text=in_page_words(line))).to_be_visible()
