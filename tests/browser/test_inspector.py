"""The inspector names causes, lists alternatives and says what shares a haplotype."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from explorer.ui import theme
from phapcompass.api.analysis import analyse
from tests.browser.examples import conflicting, demo_store
from tests.browser.reading import covers, has_colour
from tests.browser.tabs import WHY, inspector, open_tab, section, shows


def percents(locator):
    return [int(text.strip("<>%")) for text in locator.all_inner_texts()]


def column(visitor, number):
    cells = visitor.page.locator(f"#tabs tbody td:nth-child({number})").all_inner_texts()
    return [int(re.sub(r"\D", "", text)) for text in cells]


@pytest.fixture
def conflict(demo, data_folder):
    return demo.show(**conflicting(data_folder))


def test_the_weakest_junction_is_explained_with_its_alternatives(demo):
    store = demo_store()
    confidence = store.result.confidence
    site = int(np.where(confidence.previous >= 0, confidence.junctions, 1).argmin())
    section(inspector(demo, "Region"), "Least certain junctions").get_by_role(
        "button"
    ).first.click()
    assert demo.selection("junction")[1][1] == store.positions[site]

    panel = inspector(demo, "Junction")
    expect(panel.locator("dd").first).to_contain_text(f"{confidence.junctions[site]:.0%}")
    why = section(panel, WHY)
    in_doubt, safe = (why.locator("dd").nth(n).locator("b").all_inner_texts() for n in (0, 1))
    assert len(in_doubt) >= 2 and sorted(in_doubt + safe) == ["H1", "H2", "H3", "H4"]
    cards = section(panel, "Alternatives").locator(".card")
    assert 0 < sum(percents(cards.locator("header b"))) <= 101
    assert cards.nth(0).locator(".changed").count() == 0
    assert cards.nth(1).locator(".changed").count() >= 1
    panel.get_by_label("Clear the selection").click()
    inspector(demo, "Region")


def test_conflicting_reads_can_be_highlighted_for_each_alternative(conflict):
    conflict.page.keyboard.press("n")
    assert conflict.selection("junction")[1] == [299, 399]
    panel = inspector(conflict, "Junction")
    expect(section(panel, WHY).locator(".cause")).to_contain_text("Reads conflict")
    links = section(panel, "Alternatives").get_by_role("button", name="favour")
    for index, name in enumerate(("the phasing shown", "alternative 1")):
        links.nth(index).click()
        assert f"2 reads favour {name}" in conflict.settle().text("highlight")
    shows(conflict, "snp_graph", "marked", x=[299.5, 399.5])
    panel.get_by_label("Clear the highlight").click()
    assert not conflict.settle().text("highlight")


def test_a_block_leads_to_the_gap_that_starts_it(conflict):
    open_tab(conflict, "Blocks")
    conflict.page.locator("#tabs tr", has_text="No read spans it").locator("td").nth(1).click()
    assert conflict.selection("block")[1] == [699, 899]
    panel = inspector(conflict, "Block")
    expect(panel).to_contain_text("Alternatives")
    panel.get_by_role("button", name="No read spans it").click()
    assert conflict.selection("junction")[1] == [599, 699]
    panel = inspector(conflict, "Junction")
    expect(section(panel, WHY)).to_contain_text("every haplotype")
    expect(section(panel, "Same haplotype?")).to_contain_text("only chance speaks")


def test_a_pair_and_a_range_across_a_weak_junction(conflict):
    for kind, position in (("site", 199), ("pair", 499)):
        conflict.click_at("tracks", position + 0.5, conflict.lane("Haplotype 1"))
        conflict.selection(kind)
    panel = inspector(conflict, "Pair")
    same = section(panel, "Same haplotype?")
    shares = percents(same.locator("tr", has_text="Draws").locator("b"))
    assert sum(shares) == 100 and max(shares) < 90
    assert sorted(percents(same.locator(".answer b"))) == sorted(filter(None, shares))
    expect(section(panel, WHY)).to_contain_text("Reads conflict")

    y = conflict.lane("Position")
    conflict.drag("tracks", (150, y), (650, y))
    panel = inspector(conflict, "Range")
    expect(panel).to_contain_text("in 2 blocks")
    section(panel, WHY).get_by_role("button").click()
    assert conflict.selection("junction")[1] == [299, 399]


def test_the_blocks_table_has_the_librarys_figures_and_sorts_and_jumps(demo):
    store = demo_store()
    open_tab(demo, "Blocks")
    rows, analysis = demo.page.locator("#tabs tbody tr"), analyse(store.result)
    expect(rows).to_have_count(len(store.blocks))
    assert column(demo, 4) == sorted(np.rint(100 * store.blocks.weakest))
    bar = demo.page.locator("#tabs .blocks .bar")
    expect(bar).to_contain_text(f"N50 {analysis.contiguity(store.phasing).n50:,} bp")
    expect(bar).to_contain_text(f"MEC {analysis.mec(store.phasing).standard:.2%}")
    demo.button("Sites").click()
    demo.button("Sites ↑").click()
    demo.button("Sites ↓").wait_for()
    assert column(demo, 2) == sorted(store.blocks.sizes, reverse=True)

    largest = store.blocks.sizes.argmax()
    rows.first.locator("td").nth(2).click()
    ends = [store.blocks.starts[largest], store.blocks.ends[largest] - 1]
    assert demo.selection("block")[1] == ends
    expect(rows.first).to_have_class("current")
    demo.button("Weakest link").click()
    demo.button("Weakest link ↑").wait_for()


def test_pairs_of_a_plot_are_listed_and_stay_drawn_while_one_is_chosen(conflict):
    open_tab(conflict, "Uncertainty", "hamming.points")
    means = shows(conflict, "hamming", "mean")
    conflict.click_at("hamming", means["x"][1], means["y"][1])
    listed = conflict.page.locator("#inspector .pairs button")
    ends = [int(end) - 1 for end in listed.first.inner_text().split("–")]
    assert any(ends[0] <= before < ends[1] for before in (299, 599))
    listed.first.click()
    assert conflict.selection("pair")[1] == ends
    boxes = conflict.settle().drawn("pairs.boxes")
    spans = covers(boxes, ends[0]) & covers(boxes, ends[1])
    assert (spans & has_colour(boxes, theme.HIGHLIGHT)).any()
    expect(conflict.page.locator("#inspector .pairs .chosen")).to_have_count(1)
