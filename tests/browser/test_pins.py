"""A visitor pins what they know, shares it, downloads it and undoes it."""

import re

import pytest
from playwright.sync_api import expect

from phapcompass.core.pins import Pin
from tests.browser.examples import conflicting
from tests.browser.reading import block_count
from tests.browser.tabs import WHY, inspector, section


@pytest.fixture
def conflict(demo, data_folder):
    """At a junction where the reads disagree."""
    return demo.show(**conflicting(data_folder), select="junction:300-400")


def test_a_pinned_alternative_joins_blocks_and_is_kept_until_it_is_undone(conflict, tmp_path):
    blocks = block_count(conflict)
    panel = inspector(conflict, "Junction")
    cards = section(panel, "Alternatives").locator(".card")
    cards.nth(1).get_by_role("button", name="Pin").click()
    pin = Pin.parse(conflict.until(lambda: conflict.query.get("pin")))
    conflict.settle()
    assert block_count(conflict) < blocks
    expect(section(panel, WHY)).to_have_count(0)
    expect(section(panel, "Pins")).to_contain_text(f"{len(pin.positions)} sites")

    marked = [row for row in conflict.export("Phased VCF", tmp_path).open() if ":PN\t" in row]
    given = [row for row in conflict.export("Pins", tmp_path).open() if row[0] != "#"]
    for rows in (marked, given):
        assert tuple(int(row.split("\t")[1]) - 1 for row in rows) == pin.positions

    link = conflict.query
    section(panel, "Pins").get_by_role("button", name="Undo").click()
    conflict.until(lambda: "pin" not in conflict.query)
    expect(section(panel, WHY)).to_have_count(1)
    conflict.show(**link)
    expect(section(panel, "Pins")).to_have_count(1)


def test_two_sites_are_pinned_in_the_phasing_that_is_chosen(conflict):
    conflict.show(**conflict.query | {"select": "pair:300-400"})
    same = section(inspector(conflict, "Pair"), "Same haplotype?")
    same.get_by_role("button", name="Pin").last.click()
    expect(same.locator("td.best", has_text="Pinned")).to_have_count(1)
    expect(same.locator(".answer .chip")).to_have_text([re.compile("100%")])
