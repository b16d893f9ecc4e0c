"""The page around the views: Back, keys, parts of a contig, folding panels, help and messages."""

import re

from playwright.sync_api import expect

from tests.browser.reading import demo_positions

DEMO_FILES = {"variants": "@demo/calls.vcf", "reads": "@demo/reads.bam"}


def test_back_and_forward_return_to_earlier_loci_but_not_to_each_pan(demo):
    for locus in ("chr1:1,001-3,000", "chr1:12,001-13,000"):
        demo.go_to(locus)
        demo.settle()
    for key in ("ArrowRight", "+"):
        demo.page.keyboard.press(key)
    last = demo.settle().x_range()
    demo.page.go_back()
    assert demo.settle().x_range() == [1000, 3000]
    demo.page.go_forward()
    assert demo.settle().x_range() == last


def test_keys_work_after_the_slider_is_dragged_and_its_own_keys_stay_its_own(demo):
    demo.slide_to(0.95)
    expect(demo.page.get_by_role("slider")).to_be_focused()
    for key in ("n", "t"):
        demo.page.keyboard.press(key)
    assert {"select", "colours"} <= demo.settle().query.keys()
    demo.page.keyboard.press("Escape")
    before = demo.settle().query
    assert "select" not in before
    demo.page.keyboard.press("ArrowLeft")
    demo.until(lambda: demo.query["min_confidence"] != before["min_confidence"])
    assert demo.query["view"] == before["view"]


def test_a_part_of_a_contig_says_so_and_offers_the_rest(demo):
    bar, positions = demo.page.locator("#part"), demo_positions()
    demo.show(**DEMO_FILES, region="chr1:1-20000", samples=10)
    inside = (positions < 20_000).sum()
    expect(bar).to_contain_text(f"Part of chr1: {inside} of its {len(positions)} variants")
    titles = demo.run("return [...named('overview').left[0].major_label_overrides.values()]")
    assert "Whole region" not in [*titles, demo.page.locator("#inspector h2").inner_text()]
    demo.button("Next part ›").click()
    expect(bar).to_contain_text(f"{len(positions) - inside} of its")
    assert demo.settle().query["region"] == f"chr1:{positions[inside] + 1}-"
    demo.button("Phase all of chr1").click()
    expect(bar.locator(".part")).to_have_count(0)


def test_a_simulation_from_the_form_is_there_again_after_a_reload(demo):
    def type_into(label, text):
        demo.page.get_by_label(label).fill(text)
        demo.page.get_by_label(label).blur()

    demo.button("Simulate a data set").click()
    type_into("or subgenomes", "AAB")
    type_into("Length (kb)", "1000000")
    demo.button("Simulate and open").click()
    expect(demo.page.get_by_role("alert")).to_contain_text("limit")
    type_into("Length (kb)", "12")
    demo.button("Simulate and open").click()
    figures = demo.page.locator(".figures")
    expect(figures).to_contain_text("Against the truth")
    expect(demo.page.locator(".progress")).to_contain_text("ploidy 3")
    assert demo.settle().drawn("genes.boxes")["left"].size == 0
    before = figures.inner_text()
    demo.go(demo.page.url)
    assert figures.inner_text() == before
    demo.show(variants="@tab/mine.vcf")
    expect(demo.page.get_by_role("alert")).to_contain_text("deleted when its page is reloaded")


def test_the_side_panels_fold_and_give_their_room_to_the_tracks(demo):
    def width():
        return demo.run("return viewOf('tracks').el.clientWidth")

    for name in ("Sidebar", "Inspector"):
        before, panel = width(), demo.page.locator(f"#{name.lower()}")
        room = panel.bounding_box()["width"]
        demo.button(name).click()
        expect(panel).to_be_hidden()
        demo.until(lambda: width() == before + room)  # noqa: B023
        demo.button(name).click()
        demo.until(lambda: width() == before)  # noqa: B023


def test_the_sidebars_count_of_reads_is_the_accounts(demo):
    demo.button("Account of the run").click()
    reads = re.search(
        r"([\d,]+) reads in", demo.page.locator(".progress [role=status]").inner_text()
    )[1]
    expect(demo.page.locator(".account")).to_contain_text(f"Reads: {reads} used")


def test_help_explains_the_terms_of_every_view(demo):
    demo.page.keyboard.press("?")
    terms = {term.lower() for term in demo.page.locator("#help dt").all_inner_texts()}
    assert {"draw", "ver", "n50", "junction", "mec", "potential"} <= terms


def test_messages_and_notes_name_fields_and_no_flags(demo):
    demo.show(**DEMO_FILES, samples=0)
    expect(demo.page.get_by_role("alert")).to_contain_text("“Draws” is 0, outside its limits")
    demo.show(**DEMO_FILES, region="chr1:1-2000", min_mapq=255)
    note = demo.page.locator(".figures .note").filter(has_text="Nothing was phased")
    expect(note).to_contain_text("“Min. MAPQ”")
    assert "--" not in note.inner_text()
