"""A pin holds in every draw, joins blocks, and leaves the rest as it was."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phapcompass
from explorer.state.pins import PinChanges
from phapcompass import InputError
from phapcompass.api.pinning import with_pins, write_pins
from phapcompass.api.saved import save_result
from phapcompass.core.pins import Pin
from phapcompass.uncertainty.causes import explain
from phapcompass.uncertainty.pairs import pair_phasings
from tests.pipeline.runs import records
from tests.uncertainty.cases import unordered


def pin_of(result, sites, haplotypes):
    return Pin.of(result.variants.sample, result.sites, np.array(sites), haplotypes)


def holds(result, pin):
    sites, posterior = pin.find(result.sites), result.posterior
    phasings = (posterior.best.haplotypes, *posterior.draws)
    return all(unordered(each[sites]) == unordered(pin.haplotypes) for each in phasings)


@pytest.fixture(scope="module")
def gap(plant):
    """The first site after a gap in the middle, and a pin of the true phase around it."""
    blocks = plant.plain.posterior.best.blocks
    runs = (s for s in range(400, len(blocks)) if blocks[s] == s and blocks[s - 1] >= 0)
    site = next(s for s in runs if len(set(blocks[s - 10 : s + 10])) == 2)
    sites = np.arange(site - 10, site + 10)
    return site, pin_of(plant.plain, sites, plant.haplotypes[sites])


@pytest.fixture(scope="module")
def pinned(plant, gap):
    return with_pins(plant.plain, [gap[1]])


def test_a_pin_joins_two_blocks_and_keeps_the_draws_far_from_it(plant, gap, pinned):
    (site, pin), before = gap, plant.plain
    blocks = pinned.cut().blocks
    assert holds(pinned, pin) and blocks[site - 1] == blocks[site] >= 0
    assert np.array_equal(pinned.confidence.junctions[:100], before.confidence.junctions[:100])
    assert np.array_equal(pinned.confidence.junctions[-50:], before.confidence.junctions[-50:])
    assert np.array_equal(pinned.posterior.draws[:, :100], before.posterior.draws[:, :100])
    assert "given the pin" in explain(pinned, site).text
    assert before.pins == () and before.cut().blocks[site - 1] != before.cut().blocks[site]
    assert plant.score(pinned)[1] < 0.01


def test_a_pin_outweighs_the_reads(plant):
    result = plant.plain
    sure = np.flatnonzero((result.confidence.strengths == 1) & (result.confidence.links >= 0))
    for site in sure[[0, -1]]:
        pair = [result.confidence.links[site], site]
        pin = pin_of(result, pair, pair_phasings(result.posterior, *pair).haplotypes[-1])
        assert not holds(result, pin) and holds(with_pins(result, [pin]), pin)


def test_pins_are_marked_saved_and_undone(gap, pinned, tmp_path):
    site, pin = gap
    pinned.write_vcf(tmp_path / "pinned.vcf")
    marked = [line.split("\t") for line in records(tmp_path / "pinned.vcf") if ":PN" in line]
    assert [int(cells[1]) - 1 for cells in marked] == list(pin.positions)
    save_result(pinned, tmp_path / "run.phap")
    phapcompass.export(tmp_path / "run.phap", tsv=tmp_path / "matrix.tsv")
    columns, *table = (line.split("\t") for line in records(tmp_path / "matrix.tsv"))
    assert columns[-1] == "pinned"
    assert [int(cells[1]) - 1 for cells in table if cells[-1]] == list(pin.positions)
    loaded = phapcompass.load(tmp_path / "run.phap")
    assert loaded.pins == (pin,) and np.array_equal(loaded.cut().blocks, pinned.cut().blocks)
    undone = with_pins(loaded, [])
    assert undone.pins == () and undone.confidence.previous[site] < 0


def test_downloaded_pins_hold_in_a_new_run_even_if_they_share_a_site(plant, gap, pinned, tmp_path):
    site, pin = gap
    pair = [site, site + 40]
    second = pin_of(pinned, pair, pair_phasings(pinned.posterior, *pair).haplotypes[-1])
    write_pins(with_pins(pinned, [pin, second]), tmp_path / "pins.vcf")
    again = plant.phase(tmp_path / "pins.vcf")
    assert holds(again, pin) and holds(again, second)
    later = (tmp_path / "pins.vcf").read_text().replace("PinsVersion=1", "PinsVersion=2")
    (tmp_path / "pins.vcf").write_text(later)
    with pytest.raises(InputError, match="pins of version 2"):
        plant.phase(tmp_path / "pins.vcf")


def test_pins_that_cannot_be_are_refused(plant, gap):
    result, pin = plant.plain, gap[1]
    other = replace(pin, rows=tuple(sorted(row[:-1] + "0" for row in pin.rows)))
    for pins, words in (
        ([replace(pin, rows=pin.rows[:3])], "does not fit"),
        ([replace(pin, rows=("5" * 20, *pin.rows[1:]))], "does not fit"),
        ([replace(pin, sample="another")], "does not fit"),
        ([pin, other], "disagree"),
    ):
        with pytest.raises(InputError, match=words):
            with_pins(result, pins)
    with pytest.raises(InputError, match="needs a run with its reads"):
        with_pins(replace(result, has_reads=False), [pin])


@given(st.text(), st.text(min_size=1))
def test_a_pin_survives_a_link_whatever_the_names(sample, contig):
    changes = PinChanges(frozenset([Pin(sample, contig, (0, 41), ("01", "1a"))]))
    assert PinChanges.from_query(changes.query()) == changes


@pytest.mark.parametrize(
    "text", ["", "s:c:5:0-1", "s:c:9-5:00-11", "s:c:5-9:0-11", "s:c:5-9:0g-11"]
)
def test_a_damaged_pin_is_refused(text):
    with pytest.raises(InputError, match="cannot be read"):
        Pin.parse(text)


def test_undoing_and_setting_again_cancel_out():
    stored, new = (Pin("s", "c", (n, 99), ("01", "10")) for n in range(2))
    changes = PinChanges().towards([stored], [new])
    assert changes == PinChanges(frozenset([new]), frozenset([stored]))
    assert not changes.towards([new], [stored])
