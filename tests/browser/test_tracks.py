"""Finding, selecting and moving about in the tracks."""

import re

import numpy as np
from playwright.sync_api import expect

from explorer.ui import theme
from tests.browser.reading import covers, demo_positions, drawn_alleles, has_colour, roomy_sites


def inspector(visitor):
    return visitor.page.locator("#inspector .report")


def ringed(visitor):
    """The 0-based positions of the nodes that the SNP graph shows as selected."""
    return np.floor(visitor.drawn("snp_graph.selected_sites")["x"]).astype(int).tolist()


def width(visitor):
    return np.diff(visitor.x_range())[0]


def test_next_uncertain_explains_a_weak_junction_in_every_view(demo):
    demo.page.get_by_role("button", name="Next uncertain").click()
    _, (left, right) = demo.selection("junction")

    expect(inspector(demo)).to_contain_text(f"{left + 1:,}–{right + 1:,}")
    expect(inspector(demo)).to_contain_text(
        re.compile("Identical haplotypes|Too few reads|Reads conflict|No read spans it")
    )
    expect(inspector(demo)).to_contain_text("Alternative 1")
    start, end = demo.x_range()
    assert start < left < right < end < start + 10_000
    bars = demo.drawn("junctions.boxes")
    weak = np.any([has_colour(bars, colour) for colour in theme.CONFIDENCE_COLOURS[:2]], axis=0)
    assert (weak & covers(bars, (left + right) / 2)).any()
    outline = demo.drawn("selection.boxes")
    assert (has_colour(outline, theme.LIGHT.ink) & covers(outline, left)).any()
    assert re.search(r"[1-9]\d* span the selected junction", demo.text("reads"))
    assert has_colour(demo.drawn("reads.boxes"), theme.LIGHT.accent).any()
    assert ringed(demo) == [left, right]
    demo.page.get_by_role("tab", name="Line graph").click()
    demo.until(lambda: len((demo.drawn("line_graph.selected") or {}).get("x", ())) == 1)


def test_keys_step_through_the_uncertain_places_and_back(demo):
    count, seen = demo.page.locator("#count"), []
    total = count.inner_text()
    for key, place in (("n", 1), ("n", 2), ("p", 1), ("p", total)):
        demo.page.keyboard.press(key)
        expect(count).to_have_text(f"{place} of {total}")
        seen.append(demo.until(lambda: (now := demo.selection()[1]) not in seen[-1:] and now))
    assert seen[0] == seen[2] < seen[1] < seen[3]
    demo.page.keyboard.press("Escape")
    demo.until(lambda: demo.drawn("selection.boxes")["left"].size == 0)


def test_clicks_in_the_matrix_select_a_site_and_then_a_pair(visit):
    visitor = visit().open(view="1001-3000")
    first, second = roomy_sites(1000, 3000)[:2]
    visitor.click_at("tracks", first + 0.5, visitor.lane("Haplotype 2"))
    assert visitor.selection("site") == ("site", [first])
    assert ringed(visitor) == [first]
    assert "cover the selected site" in visitor.text("reads")

    visitor.click_at("tracks", second + 0.5, visitor.lane("Haplotype 3"))
    assert visitor.selection("pair") == ("pair", [first, second])
    assert ringed(visitor) == [first, second]
    expect(inspector(visitor)).to_contain_text("Same haplotype?")


def test_a_click_on_a_block_zooms_to_it_and_one_on_a_mark_selects_the_break(demo):
    breaks = demo.drawn("blocks.symbols")["x"]
    demo.click_at("tracks", breaks[0], demo.lane("Breaks"))
    _, (left, right) = demo.selection("junction")
    assert left < breaks[0] < right + 1

    demo.click_at("tracks", 2000, demo.lane("Blocks"))
    _, (first, last) = demo.selection("block")
    start, end = demo.x_range()
    assert start <= first < 2000 < last <= end < start + 1.2 * (last - first)
    expect(inspector(demo)).to_contain_text(f"{first + 1:,}–{last + 1:,}")


def test_a_drag_on_the_ruler_selects_a_range_and_does_not_pan(visit):
    visitor = visit().open(view="1001-3000")
    y = visitor.lane("Position")
    visitor.drag("tracks", (1500, y), (2500, y))
    _, (first, last) = visitor.selection("range")
    inside = [at for at in demo_positions() if 1510 < at < 2490]
    assert 1490 < first <= inside[0] and inside[-1] <= last < 2510
    assert visitor.x_range() == [1000, 3000]


def test_a_click_on_a_read_highlights_its_sites(visit):
    visitor = visit().open(view="1001-3000")
    boxes = visitor.drawn("reads.boxes")
    ticks = has_colour(boxes, theme.ALLELE_COLOURS[1]) & (boxes["left"] > 1200)
    tick = np.flatnonzero(ticks & (boxes["right"] < 2800))[0]
    x, y = (
        boxes[a][tick] / 2 + boxes[b][tick] / 2 for a, b in (("left", "right"), ("top", "bottom"))
    )
    visitor.click_at("tracks", x, y)
    visitor.until(lambda: covers(visitor.drawn("highlight.boxes"), x - 0.5).any())
    assert np.isclose(visitor.drawn("snp_graph.marked_sites")["x"], x).any()


def test_drag_wheel_keys_and_overview_move_one_viewport(visit):
    visitor = visit().open(view="8001-10000")
    locus, y = visitor.page.get_by_label("Locus or gene"), visitor.lane("Haplotype 1")

    def follows():
        start, end = (int(text) for text in visitor.query["view"].split("-"))
        ranges = visitor.x_range(), visitor.x_range("snp_graph")
        return np.allclose(ranges, [start - 1, end], atol=2)

    visitor.drag("tracks", (9500, y), (9000, y))
    expect(locus).to_have_value(re.compile(r"chr1:8,[45]\d\d-10,[45]\d\d"))
    visitor.page.mouse.wheel(0, -200)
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


def test_the_matrix_shows_draws_equal_columns_and_the_dark_theme(visit):
    visitor = visit().open(view="1001-3000")
    site = roomy_sites(1000, 3000)[0]
    best = drawn_alleles(visitor, site)
    visitor.page.get_by_label("Phasing shown").select_option("Draw 3")
    visitor.until(lambda: "Draw 3 of 100" in visitor.text("matrix"))
    assert None not in best and drawn_alleles(visitor, site) == best  # it is certain here

    visitor.page.get_by_label("Columns").select_option("Equal columns")
    visitor.until(lambda: width(visitor) < 100)
    boxes = visitor.drawn("matrix.boxes")
    widths = (boxes["right"] - boxes["left"])[has_colour(boxes, theme.ALLELE_COLOURS[0])]
    assert np.ptp(widths) < 1e-6

    visitor.button("Light or dark").click()
    expect(visitor.page.locator("body")).to_have_attribute("data-theme", "dark")
    assert has_colour(visitor.drawn("matrix.boxes"), theme.DARK.surface).any()


def test_matrix_blocks_and_graph_are_in_sight_and_share_the_height(demo):
    points = [("tracks", 2000, demo.lane(title)) for title in ("Blocks", "Haplotype 4")]
    for x, y in (demo.pixel(*point) for point in [*points, ("snp_graph", 2000, 0)]):
        assert 0 < x < 1440 and 0 < y < 900
    assert demo.page.evaluate("document.documentElement.scrollHeight") <= 900

    demo.page.locator("#splitter").hover()
    demo.page.mouse.down()
    demo.page.mouse.move(700, 750, steps=3)
    demo.page.mouse.up()
    demo.until(lambda: demo.pixel("tracks", 2000, demo.lane("Ambiguous"))[1] > 620)
