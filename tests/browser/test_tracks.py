"""Finding, selecting and moving about in the tracks."""

import re

import numpy as np
import pysam
from playwright.sync_api import expect

from explorer.state.breaks import find_breaks
from explorer.state.places import uncertain_places
from explorer.ui import theme
from explorer.ui.resources import DEMO
from tests.browser.examples import demo_store, diploid
from tests.browser.reading import (
    block_count,
    covers,
    demo_positions,
    drawn_alleles,
    has_colour,
    roomy_sites,
)
from tests.browser.tabs import open_tab, shows


def inspector(visitor):
    return visitor.page.locator("#inspector .report")


def ringed(visitor, positions):
    """Wait for the SNP graph to show just these 0-based positions as selected."""
    shows(visitor, "snp_graph", "selected site", x=np.add(positions, 0.5))


def width(visitor):
    return np.diff(visitor.x_range())[0]


def test_next_uncertain_steps_through_the_places_and_explains_them(demo):
    store, count = demo_store(), demo.page.locator("#count")
    places = uncertain_places(store)
    for key, number in (("n", 1), ("n", 2), ("p", 1), ("p", len(places))):
        demo.page.keyboard.press(key)
        expect(count).to_have_text(f"{number} of {len(places)}")
        position = store.positions[places[number - 1]]
        demo.until(lambda: demo.selection()[1][-1] == position)  # noqa: B023
        start, end = demo.settle().x_range()
        assert start < position < end < start + 12_000
        expect(inspector(demo)).to_contain_text(f"{position + 1:,}")
        expect(inspector(demo)).to_contain_text(re.compile("Why is this uncertain|haplotype"))
        outline = demo.drawn("selection.boxes")
        assert (has_colour(outline, theme.LIGHT.ink) & covers(outline, position)).any()
        assert re.search(r"\d (span|cover)s? the selected", demo.text("reads"))
    demo.page.keyboard.press("Escape")
    assert demo.settle().drawn("selection.boxes")["left"].size == 0


def test_a_site_revised_to_homozygous_is_no_break(demo, data_folder):
    sites = [(first, alleles) for first in (0, 2) for alleles in ("00000", "11111") * 30]
    reads = [(first, alleles[: 3 - first] + "0" + alleles[4 - first :]) for first, alleles in sites]
    link = diploid(data_folder, "homozygous", 7, reads)
    demo.show(**link, select="junction:300-400")
    expect(inspector(demo)).to_contain_text("0/0 (revised from 0/1)")
    expect(inspector(demo)).not_to_contain_text("No read spans it")
    expect(demo.page.locator("#count")).to_have_text("none")
    assert block_count(demo) == 1 and demo.drawn("blocks.symbols")["x"].size == 0
    assert not has_colour(demo.drawn("junctions.boxes"), theme.CONFIDENCE_COLOURS[0]).any()
    assert drawn_alleles(demo, 399, ploidy=2) == (0, 0)
    marks = demo.drawn("dosage.symbols")
    assert marks["x"].tolist() == [399.5] and marks["y"][0] < demo.lane("Haplotype 1")


def test_bars_of_no_confidence_have_the_legends_colour_however_many_they_are(demo, data_folder):
    reads = [(first, alleles) for first in range(0, 600, 2) for alleles in ("00", "11")]
    demo.show(**diploid(data_folder, "gaps", 600, reads), samples=10)
    bars, legend = demo.drawn("junctions.boxes"), demo.drawn("legend.boxes")
    (swatch,) = legend["colour"][has_colour(legend, theme.CONFIDENCE_COLOURS[0])]
    lowest = bars["colour"][1:][bars["bottom"][1:] > bars["bottom"][0] - 1]
    assert len(lowest) > 150 and set(lowest) == {swatch}


def test_clicks_in_the_matrix_select_a_site_and_then_a_pair(demo):
    visitor = demo.show(view="1001-3000")
    first, second = roomy_sites(1000, 3000)[:2]
    visitor.click_at("tracks", first + 0.5, visitor.lane("Haplotype 2"))
    assert visitor.selection("site") == ("site", [first])
    ringed(visitor, [first])
    assert "cover the selected site" in visitor.text("reads")

    visitor.click_at("tracks", second + 0.5, visitor.lane("Haplotype 3"))
    assert visitor.selection("pair") == ("pair", [first, second])
    ringed(visitor, [first, second])
    expect(inspector(visitor)).to_contain_text("Same haplotype?")


def test_a_click_on_a_block_zooms_to_it_and_one_on_a_mark_selects_the_break(demo):
    store, marks = demo_store(), demo.drawn("blocks.symbols")["x"]
    sites = find_breaks(store.result, store.phasing).sites
    breaks = (store.positions[sites - 1] + store.positions[sites] + 1) / 2
    x = np.intersect1d(marks, breaks)[0]
    demo.click_at("tracks", x, demo.lane("Breaks"))
    _, (left, right) = demo.selection("junction")
    assert left < x < right + 1

    block = store.blocks.sizes.argmax()
    first, last = store.blocks.starts[block], store.blocks.ends[block] - 1
    demo.click_at("tracks", (first + last) / 2, demo.lane("Blocks"))
    assert demo.selection("block")[1] == [first, last]
    start, end = demo.settle().x_range()
    assert start <= first < last <= end < start + 1.2 * (last - first)
    expect(inspector(demo)).to_contain_text(f"{first + 1:,}–{last + 1:,}")


def test_a_drag_on_the_ruler_selects_a_range_and_does_not_pan(demo):
    visitor = demo.show(view="1001-3000")
    y = visitor.lane("Position")
    visitor.drag("tracks", (1500, y), (2500, y))
    _, (first, last) = visitor.selection("range")
    inside = [at for at in demo_positions() if 1510 < at < 2490]
    assert 1490 < first <= inside[0] and inside[-1] <= last < 2510
    assert visitor.x_range() == [1000, 3000]


def test_a_click_on_a_read_names_it_and_highlights_its_sites(demo):
    visitor = demo.show(view="1001-3000")
    boxes = visitor.drawn("reads.boxes")
    ticks = has_colour(boxes, theme.ALLELE_COLOURS[1]) & (boxes["left"] > 1200)
    tick = np.flatnonzero(ticks & (boxes["right"] < 2800))[0]
    x, y = (
        boxes[a][tick] / 2 + boxes[b][tick] / 2 for a, b in (("left", "right"), ("top", "bottom"))
    )
    visitor.click_at("tracks", x, y)
    visitor.until(lambda: covers(visitor.drawn("highlight.boxes"), x - 0.5).any())
    assert np.isclose(shows(visitor, "snp_graph", "marked")["x"], x).any()
    card = inspector(visitor).locator(".highlighted")
    name = card.locator("dd").first.inner_text()
    with pysam.AlignmentFile(DEMO / "reads.bam") as file:
        mates = [read for read in file.fetch("chr1", 0, 4000) if read.query_name == name]
    assert any(read.reference_start <= x < read.reference_end for read in mates)
    for read in mates:
        strand = "reverse" if read.is_reverse else "forward"
        text = f"{read.reference_end:,}, {strand} strand, mapping quality {read.mapping_quality}"
        expect(card).to_contain_text(text)


def test_the_paralog_demo_shows_its_extra_haplotype(demo):
    files = {"variants": "calls.vcf", "reads": "reads.bam"}
    demo.show(**{key: f"@demo/paralog/{name}" for key, name in files.items()}, region="chr1:1-8000")
    start, end = (int(n) for n in (DEMO / "paralog/trouble.bed").read_text().split()[1:3])
    middle, colour = (start + end) / 2, theme.WARNING_COLOURS["extra"]
    for track in ("warnings", "shares", "reads"):
        boxes = demo.drawn(f"{track}.boxes")
        assert (has_colour(boxes, colour) & covers(boxes, middle)).any(), track
    demo.click_at("tracks", middle, demo.lane("Warnings"))
    _, (first, last) = demo.selection("range")
    assert first < middle < last
    expect(inspector(demo)).to_contain_text(re.compile(r"extra\s*\d+%.*Extra haplotype at", re.S))


def test_labels_are_painted_with_their_text(demo):
    record = """
    const canvas = viewOf("tracks").canvas_view.primary.ctx, paint = canvas.fillText
    window.painted = []
    canvas.fillText = (text, ...at) => { painted.push(text); paint.call(canvas, text, ...at) }
    """
    demo.run(record)
    demo.go_to("chr1:5001-6000")
    written = set(demo.settle().drawn("matrix.labels")["text"])
    assert set("ACGT") < written
    demo.until(lambda: written <= set(demo.run("return painted")))


def test_reference_bases_appear_when_close(demo):
    assert not demo.text("reference")
    bases = demo.show(view="1001-1080").drawn("reference.labels")
    shown = "".join(bases["text"][(bases["x"] > 1000) & (bases["x"] < 1080)])
    with pysam.FastaFile(DEMO / "ref.fa") as file:
        assert shown == file.fetch("chr1", 1000, 1080).upper()


def test_tracks_fold_and_enlarge(demo):
    def reads_shown():
        return int(re.search(r"[\d,]+", demo.settle().text("reads"))[0].replace(",", ""))

    demo.show(view="1001-3000")
    usual, top = reads_shown(), demo.lane("Haplotype 1")
    demo.button("Enlarge Reads").click()
    assert reads_shown() > 1.2 * usual
    demo.button("Shrink Reads").click()
    demo.button("Fold Genes").click()
    assert not demo.settle().text("genes") and demo.lane("Haplotype 1") < top
    demo.click_at("tracks", 2000, demo.lane("Genes"))
    demo.until(lambda: "DEMO1" in demo.text("genes"))
    assert demo.lane("Haplotype 1") == top


def test_drag_wheel_keys_and_overview_move_one_viewport(demo):
    visitor = demo.show(view="8001-10000")
    locus, y = visitor.page.get_by_label("Locus or gene"), visitor.lane("Haplotype 1")

    def follows():
        start, end = (int(text) for text in visitor.query["view"].split("-"))
        return np.allclose(visitor.x_range(), [start - 1, end], atol=2)

    visitor.drag("tracks", (9500, y), (9000, y))
    expect(locus).to_have_value(re.compile(r"chr1:8,[45]\d\d-10,[45]\d\d"))
    visitor.settle().page.mouse.wheel(0, -200)
    visitor.until(lambda: width(visitor) < 1900 and follows())
    before = visitor.x_range()
    visitor.page.keyboard.press("ArrowRight")
    visitor.until(lambda: visitor.x_range()[0] > before[0] + 100 and follows())
    visitor.page.keyboard.press("-")
    visitor.until(lambda: width(visitor) > 1.9 * np.diff(before)[0] and follows())
    visitor.click_at("overview", 18_000, 10)
    visitor.until(lambda: abs(np.mean(visitor.x_range()) - 18_000) < 100 and follows())
    visitor.drag("overview", (18_000, 10), (5_000, 10))
    visitor.until(lambda: abs(np.mean(visitor.x_range()) - 5_000) < 200 and follows())


def test_the_locus_box_takes_ranges_positions_and_genes(demo):
    site = roomy_sites(3000, 9000)[0]
    for typed, shown in (("chr1 1000 2000", [999, 2000]), ("chr1:1.5kb..4kb", [1499, 4000])):
        demo.go_to(typed)
        demo.until(lambda: demo.x_range() == shown)  # noqa: B023
    demo.go_to("demo2")
    demo.until(lambda: demo.x_range() == [4100, 7400])
    assert "DEMO2" in demo.text("genes")
    demo.go_to(f"{site + 1:,}")
    assert demo.selection("site") == ("site", [site])
    demo.go_to("DEMO99")
    expect(demo.page.get_by_role("alert")).to_contain_text("No gene is named 'DEMO99'")


def test_the_matrix_shows_draws_equal_columns_and_the_dark_theme(demo):
    visitor = demo.show(view="1001-3000")
    site = roomy_sites(1000, 3000)[0]
    best = drawn_alleles(visitor, site)
    visitor.page.get_by_label("Phasing shown").select_option("Draw 3")
    visitor.until(lambda: "Draw 3 of 100" in visitor.text("matrix"))
    assert None not in best and drawn_alleles(visitor, site) == best  # it is certain here

    visitor.page.get_by_label("Columns").select_option("Equal")
    visitor.until(lambda: width(visitor) < 100)
    boxes = visitor.drawn("matrix.boxes")
    widths = (boxes["right"] - boxes["left"])[has_colour(boxes, theme.ALLELE_COLOURS[0])]
    assert np.ptp(widths) < 1e-6

    visitor.button("Light or dark").click()
    expect(visitor.page.locator("body")).to_have_attribute("data-theme", "dark")
    assert has_colour(visitor.drawn("matrix.boxes"), theme.DARK.surface).any()


def test_matrix_blocks_and_graph_are_in_sight_and_share_the_height(demo):
    open_tab(demo, "SNP graph", "snp_graph.points")
    points = [("tracks", 2000, demo.lane(title)) for title in ("Blocks", "Haplotype 4")]
    for x, y in (demo.pixel(*point) for point in [*points, ("snp_graph", 2000, 0)]):
        assert 0 < x < 1440 and 0 < y < 900
    assert demo.page.evaluate("document.documentElement.scrollHeight") <= 900

    demo.page.locator("#splitter").hover()
    demo.page.mouse.down()
    demo.page.mouse.move(700, 750, steps=3)
    demo.page.mouse.up()
    demo.until(lambda: demo.pixel("tracks", 2000, demo.lane("Ambiguous"))[1] > 620)
    demo.run("document.body.style.removeProperty('--tabs-height')")
