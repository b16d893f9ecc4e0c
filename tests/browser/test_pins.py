"""A visitor pins what they know, shares it, downloads it and undoes it."""

import re

from playwright.sync_api import expect

from phapcompass.core.pins import Pin
from tests.browser.reading import block_count
from tests.browser.tabs import inspector, section
from tests.browser.test_inspector import WHY, visit_weakest


def test_a_pinned_alternative_joins_blocks_and_is_kept_until_it_is_undone(demo, tmp_path):
    blocks = block_count(demo)
    panel = visit_weakest(demo, "Reads conflict")
    cards = section(panel, "Alternatives").locator(".card")
    cards.nth(1).get_by_role("button", name="Pin").click()
    pin = Pin.parse(demo.until(lambda: demo.query.get("pin")))
    demo.settle()
    assert block_count(demo) < blocks
    expect(section(panel, WHY)).to_have_count(0)
    expect(section(panel, "Pins")).to_contain_text(f"{len(pin.positions)} sites")

    marked = [row for row in demo.export("Phased VCF", tmp_path).open() if ":PN\t" in row]
    given = [row for row in demo.export("Pins", tmp_path).open() if row[0] != "#"]
    for rows in (marked, given):
        assert tuple(int(row.split("\t")[1]) - 1 for row in rows) == pin.positions

    link = demo.query
    section(panel, "Pins").get_by_role("button", name="Undo").click()
    demo.until(lambda: "pin" not in demo.query)
    expect(section(panel, WHY)).to_have_count(1)
    demo.show(**link)
    expect(section(panel, "Pins")).to_have_count(1)


def test_two_sites_are_pinned_in_the_phasing_that_is_chosen(demo):
    visit_weakest(demo, "Reads conflict")
    left, right = (position + 1 for position in demo.selection("junction")[1])
    demo.show(**demo.query | {"select": f"pair:{left}-{right}"})
    same = section(inspector(demo, "Pair"), "Same haplotype?")
    same.get_by_role("button", name="Pin").last.click()
    expect(same.locator("td.best", has_text="Pinned")).to_have_count(1)
    expect(same.locator(".answer .chip")).to_have_text([re.compile("100%")])
