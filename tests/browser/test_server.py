"""Links, several visitors, and what a lab's server must refuse."""

import shutil

import pysam
from playwright.sync_api import expect

from explorer.ui.resources import DEMO
from tests.browser.reading import block_count

MARKUP = '<img src=x onerror="window.ran=1"><b>007'


def copy_demo(folder, contig="chr1", sample="sample"):
    """The demo under other names, and the URL parameters that open it."""
    folder.mkdir()
    calls = (DEMO / "calls.vcf").read_text().replace("chr1", contig)
    (folder / "calls.vcf").write_text(calls.replace("FORMAT\tsample", f"FORMAT\t{sample}"))
    reads = pysam.samtools.view("-h", str(DEMO / "reads.bam"))
    (folder / "reads.sam").write_text(reads.replace("chr1", contig))
    return {"variants": f"{folder.name}/calls.vcf", "reads": f"{folder.name}/reads.sam"}


def test_a_copied_url_gives_a_second_visitor_the_same_view_to_use_apart(demo, visit, data_folder):
    files = copy_demo(data_folder / "numbers", contig="1", sample="007")
    first = demo.show(region="1", seed=5, min_confidence=0.95, **files)
    for key in ("n", "-", "]", "t"):
        first.page.keyboard.press(key)
    first.page.get_by_role("tab", name="Pair confidence").click()
    first.until(lambda: {"select", "draw", "colours", "tab"} <= first.query.keys())
    assert (first.query["region"], first.query["sample"], first.query["seed"]) == ("1", "007", "5")

    second = visit().go(first.page.evaluate("location.href"))
    locus = first.page.get_by_label("Locus or gene").input_value()
    expect(second.page.get_by_label("Locus or gene")).to_have_value(locus)
    assert locus.startswith("1:")
    expect(second.page.get_by_role("tab", selected=True)).to_have_text("Pair confidence")
    expect(second.page.locator("body")).to_have_attribute("data-theme", "dark")
    for source in ("matrix.boxes", "selection.boxes", "blocks.boxes"):
        for column in ("left", "colour"):
            drawn = first.drawn(source)[column].tolist()
            second.until(lambda: second.drawn(source)[column].tolist() == drawn)  # noqa: B023

    # From here on, the two visitors do not affect each other.
    view, blocks, query = second.x_range(), block_count(second), second.query
    for key in ("n", "t", "]"):
        first.page.keyboard.press(key)
    first.slide_to(0.2)
    assert (second.settle().x_range(), block_count(second), second.query) == (view, blocks, query)


def test_markup_in_names_is_shown_as_text(demo, data_folder):
    folder = data_folder / "markup"
    files = copy_demo(folder, sample=MARKUP)
    (folder / f"{MARKUP}.bed").write_text(f"chr1\t2000\t9000\t{MARKUP}\n")
    shutil.copy(DEMO / "truth.vcf", folder / f"{MARKUP}.vcf")
    extras = {"genes": f"markup/{MARKUP}.bed", "compare": f"markup/{MARKUP}.vcf"}
    visitor = demo.show(**files, **extras)
    page = visitor.page

    expect(page.locator(".progress").get_by_role("status")).to_contain_text(MARKUP)
    expect(page.get_by_label("Sample", exact=True)).to_contain_text(MARKUP)
    visitor.until(lambda: MARKUP in visitor.text("comparison"))
    page.mouse.move(*visitor.pixel("tracks", 5000, visitor.lane("Genes") - 6), steps=3)
    expect(page.get_by_text(f"{MARKUP} (region)")).to_be_visible()
    for section in ("Account of the run", "Compare, truth and genes"):
        visitor.button(section).click()
    expect(page.locator(".account code")).to_contain_text(MARKUP)
    visitor.button(f"Remove {MARKUP}.bed").wait_for()
    visitor.go_to(f"{{{MARKUP}}}:1-2")
    expect(page.get_by_role("alert")).to_contain_text(MARKUP)
    page.keyboard.press("g")
    expect(page.get_by_role("table", name="loci")).to_contain_text(MARKUP)
    expect(page.locator(".genome h2").first).to_contain_text(MARKUP)
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 0


def test_a_path_outside_the_data_folders_is_refused(visit, data_folder, tmp_path):
    outside = shutil.copy(DEMO / "calls.vcf", tmp_path / "outside.vcf")
    (data_folder / "link.vcf").symlink_to(outside)
    visitor = visit().open(wait=False, variants=outside, reads="@demo/reads.bam")
    expect(visitor.page.get_by_role("alert")).to_contain_text("outside the data folders")
    visitor.until(lambda: "press Phase" in visitor.text("status"))

    dialog = visitor.choose("Variants", "link.vcf")
    expect(dialog.get_by_role("status")).to_contain_text("link.vcf is outside the data folders")
    expect(dialog.get_by_role("button", name="link.vcf")).to_have_count(0)
    dialog.get_by_label("Path").fill(f"{visitor.address}/calls.vcf")
    visitor.page.keyboard.press("Enter")
    expect(dialog.get_by_role("status")).to_contain_text("is a URL")
