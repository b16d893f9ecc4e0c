"""The inspector names causes, lists alternatives and says what shares a haplotype."""

import re

from playwright.sync_api import expect

from tests.browser.tabs import filled, inspector, open_tab, section

WHY = "Why is this uncertain?"


def percents(locator):
    return [int(text.strip("<>%")) for text in locator.all_inner_texts()]


def visit_weakest(visitor, cause):
    """Follow the summary's link to the least certain junction that has this cause."""
    listed = section(inspector(visitor, "Region"), "Least certain junctions")
    listed.locator("tr", has_text=cause).first.get_by_role("button").click()
    visitor.selection("junction")
    panel = inspector(visitor, "Junction")
    expect(section(panel, WHY).locator(".cause")).to_contain_text(cause)
    return panel


def test_identical_haplotypes_are_named_with_their_alternatives(demo):
    panel = visit_weakest(demo, "Identical haplotypes")
    why = section(panel, WHY)
    named = re.search(r"Haplotypes (\d) and (\d) are identical", why.inner_text()).groups()
    in_doubt, safe = (why.locator("dd").nth(n).locator("b").all_inner_texts() for n in (0, 1))
    assert {f"H{row}" for row in named} <= set(in_doubt)
    assert sorted(in_doubt + safe) == ["H1", "H2", "H3", "H4"]
    cards = section(panel, "Alternatives").locator(".card")
    assert 60 < sum(percents(cards.locator("header b"))) <= 101
    assert cards.nth(0).locator(".changed").count() == 0
    assert cards.nth(1).locator(".changed").count() >= 2
    panel.get_by_label("Clear the selection").click()
    inspector(demo, "Region")


def test_conflicting_reads_can_be_highlighted_for_each_alternative(demo):
    panel = visit_weakest(demo, "Reads conflict")
    links = section(panel, "Alternatives").get_by_role("button", name="favour")
    for index, name in enumerate(("the phasing shown", "alternative 1")):
        label = links.nth(index).inner_text().removesuffix("it") + name
        links.nth(index).click()
        demo.until(lambda label=label: label in demo.text("highlight"))
    assert len(filled(demo, "snp_graph.marked_sites")["site"]) >= 2
    panel.get_by_label("Clear the highlight").click()
    demo.until(lambda: not demo.text("highlight"))


def test_a_block_leads_to_the_gap_that_ends_it(demo):
    open_tab(demo, "Blocks")
    demo.page.locator("#tabs tr", has_text="No read spans it").first.locator("td").nth(1).click()
    _, (_, last) = demo.selection("block")
    panel = inspector(demo, "Block")
    expect(panel).to_contain_text("Alternatives")
    panel.get_by_role("button", name="No read spans it").last.click()
    assert demo.selection("junction")[1][0] == last
    panel = inspector(demo, "Junction")
    expect(section(panel, WHY)).to_contain_text("every haplotype")
    expect(section(panel, "Same haplotype?")).to_contain_text("only chance speaks")


def test_two_sites_across_a_weak_junction(demo):
    visit_weakest(demo, "Reads conflict")
    anchors = section(inspector(demo, "Junction"), "Same haplotype?").locator("p").first
    positions = [int(n.replace(",", "")) for n in re.findall(r"at ([\d,]+)", anchors.inner_text())]
    for kind, position in zip(("site", "pair"), positions, strict=True):
        demo.click_at("tracks", position - 0.5, demo.lane("Haplotype 1"))
        demo.selection(kind)
    panel = inspector(demo, "Pair")
    same = section(panel, "Same haplotype?")
    shares = percents(same.locator("tr", has_text="Draws").locator("b"))
    assert sum(shares) == 100
    assert max(shares) < 90
    assert sorted(percents(same.locator(".answer b"))) == sorted(filter(None, shares))
    expect(section(panel, WHY)).to_contain_text("Reads conflict")


def test_a_range_is_as_uncertain_as_its_weakest_place(demo):
    y = demo.lane("Position")
    demo.drag("tracks", (5_000, y), (8_000, y))
    panel = inspector(demo, "Range")
    expect(panel).to_contain_text("in 2 blocks")
    expect(section(panel, WHY)).to_contain_text("Identical haplotypes")
    section(panel, WHY).get_by_role("button").click()
    assert 5_000 < demo.selection("junction")[1][0] < 8_000
