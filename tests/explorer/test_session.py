"""Links, reuse of results and drawing, without a browser."""

import os
import shutil
from dataclasses import replace
from urllib.parse import parse_qs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.server.files import Files
from explorer.state import links, navigation, stepping, travel
from explorer.state.request import Extras, Request
from explorer.state.sight import Sight
from explorer.state.store import Store
from explorer.ui.resources import DEMO
from explorer.ui.wording import in_page_words
from phapcompass import InputError, Region, Settings, phase
from phapcompass.core import limits
from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import SETTINGS
from tests.explorer.driving import Desk

INPUTS = Inputs(DEMO / "calls.vcf", (DEMO / "reads.bam",), DEMO / "ref.fa")
QUICK = {"variants": "@demo/calls.vcf", "reads": "@demo/reads.bam", "samples": 10}


@pytest.fixture(scope="module")
def result():
    return phase(INPUTS.variants, INPUTS.reads, settings=Settings(samples=10))


def showing(result):
    store = Store()
    store.show(result)
    return store


@pytest.mark.parametrize(
    "asked",
    [
        Request(
            replace(INPUTS, reads=INPUTS.reads * 2, region="1", sample="0&7 é", ploidy=6),
            Settings(model="short", revise_dosage=False, error_rate=1e-7, seed=2**62),
            Extras((DEMO / "genes.gff3",), DEMO / "truth.vcf", "long"),
        ),
        Request(replace(INPUTS, known_phase=DEMO / "truth.vcf")),
        Request(Inputs(DEMO / "truth.vcf", ()), mode="file"),
        Request(INPUTS, extras=Extras(compare=DEMO / "truth.vcf"), mode="assessed"),
        Request.of_run(DEMO / "a run é.phap", "1:5-9", "007"),
    ],
)
def test_a_link_holds_the_whole_request_and_view(result, asked):
    store, files = showing(result), Files([DEMO.parent])
    store.cut_at(0.75)
    store.select("triple", 40, 42, 45)
    store.look_at(2000, 5000)
    store.param.update(draw=3, equal_columns=True)
    display = links.Display(2, True, "samples", Region("1", 4, 9))
    query = parse_qs(links.write_query(asked, Sight.of(store), display, files))

    assert links.read_display(query)[:2] == display[:2]
    assert (links.read_page(query), links.read_locus(query, ["1"])) == display[2:]
    assert links.read_request(query, files) == asked
    restored = showing(result)
    links.read_sight(query).restore(restored)
    for name in ("viewport", "selection", "min_confidence", "draw", "equal_columns"):
        assert getattr(restored, name) == getattr(store, name)


KEYS = [
    *("v", "view", "select", "draw", "tab", "min_confidence", "ploidy", "seed", "compare_model"),
    *("phasing", "page", "locus", "run", "pin"),
]
VALUES = st.text("0123456789-:.en", max_size=25) | st.sampled_from(["nan", "pair:1", "block:119-1"])


@given(st.dictionaries(st.sampled_from(KEYS), st.lists(VALUES, min_size=1, max_size=2)))
def test_a_damaged_link_gives_a_view_or_our_own_error(result, query):
    store = showing(result)
    try:
        links.read_display(query)
        links.read_request({"variants": ["@demo/calls.vcf"], **query}, Files([DEMO]))
        links.read_page(query)
        links.read_locus(query, ["chr1"])
        links.read_sight(query).restore(store)
    except InputError:
        return
    assert store.extent[0] <= store.viewport[0] < store.viewport[1] <= store.extent[1]


def test_a_result_is_reused_until_its_files_or_settings_change(tmp_path):
    variants = shutil.copy(INPUTS.variants, tmp_path / "calls.vcf")
    desk, link = Desk(tmp_path), QUICK | {"variants": "calls.vcf", "region": "chr1:1-3000"}
    first = desk.open(**link).store.result
    assert desk.do(travel.go_to, desk.session, "chr1:8001-9000").store.result is not first
    assert desk.do(travel.go_to, desk.session, "chr1:501-900").store.result is first
    assert desk.do(travel.go_to, desk.session, "chr1:501-3900").store.result is not first
    assert desk.open(**link).store.result is first
    assert desk.open(**link, seed=1).store.result is not first
    assert Desk(tmp_path).open(**link).store.result is not first
    os.utime(variants, (0, 0))
    assert desk.open(**link).store.result is not first


def test_a_region_past_the_limit_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_EXPLORER_SITES", 100)
    assert "more than 100 sites" in Desk(tmp_path).open(**QUICK).error


def test_next_uncertain_visits_every_place_once(tmp_path):
    desk, visited = Desk(tmp_path).open(**QUICK), []
    store, places = desk.store, navigation.uncertain_places(desk.store).tolist()
    for _ in range(len(places) + 1):
        desk.do(stepping.step_to_uncertain, desk.session, forward=True)
        visited.append(store.selection.last)
        assert store.visible_sites[0] <= visited[-1] < store.visible_sites[1]
    assert visited == [*places, places[0]]


def test_a_phased_file_opens_as_it_is_unless_the_link_gives_a_setting(tmp_path):
    desk, link = Desk(tmp_path), {"variants": "@demo/truth.vcf", "region": "chr1:1-3000"}
    assert desk.open(**link).store.result.origin == "file"
    assert desk.open(**link, reads="@demo/reads.bam").store.result.origin == "file"
    assert desk.open(**desk.link).store.result.origin == "file"
    assert desk.open(**link, reads="@demo/reads.bam", samples=10).store.result.origin == "phased"
    assert desk.open(**desk.link).store.result.origin == "phased"


def test_messages_name_fields_and_leave_commands_and_file_names_alone():
    for setting in SETTINGS.values():
        assert "--" not in in_page_words(f"Lower {setting.flag}, or (raise {setting.flag}).")
    assert in_page_words("Give --ploidy.") == "Give “Ploidy”."
    assert in_page_words("--no-revise-dosage keeps them").startswith("unticking “Let the reads")
    for kept in ("Run `bcftools view --samples x`.", "a--seed is gone", "There is no --seed.vcf."):
        assert in_page_words(kept) == kept
