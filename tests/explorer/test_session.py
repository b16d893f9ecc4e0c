"""Links, reuse of results and drawing, without a browser."""

import os
import shutil
from dataclasses import replace
from urllib.parse import parse_qs

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.server.files import Files
from explorer.state import links as url
from explorer.state import navigation
from explorer.state.request import Extras, Request, example_request
from explorer.state.runs import Runs
from explorer.state.store import Store
from explorer.ui.resources import DEMO
from explorer.views.tracks.reads import pack
from explorer.views.tracks.view import Tracks
from phapcompass import InputError, Monitor, Region, Settings
from phapcompass.core import limits
from phapcompass.core.inputs import Inputs

INPUTS = example_request(DEMO, Extras()).inputs
QUICK = Settings(samples=10)


@pytest.fixture(scope="module")
def result():
    return Runs().get(INPUTS, QUICK, Monitor()).result


def showing(result):
    store = Store()
    store.show(result)
    return store


def test_a_link_holds_the_whole_request_and_view(result):
    store, files = showing(result), Files([DEMO.parent])
    store.cut_at(0.75)
    store.select("triple", 40, 42, 45)
    store.look_at(2000, 5000)
    store.param.update(draw=3, dark=True, equal_columns=True)
    request = Request(
        replace(INPUTS, reads=INPUTS.reads * 2, region="1", sample="0&7 é", ploidy=6),
        Settings(model="short", revise_dosage=False, error_rate=1e-7, seed=2**62),
        Extras((DEMO / "genes.gff3",), DEMO / "truth.vcf", "long"),
    )
    query = parse_qs(url.write_query(request, store, 2, files))

    restored = Store()
    assert url.read_display(query, restored) == 2
    assert url.read_request(query, files) == request
    restored.show(result)
    url.read_sight(query).restore(restored)
    for name in ("viewport", "selection", "min_confidence", "draw", "dark", "equal_columns"):
        assert getattr(restored, name) == getattr(store, name)


KEYS = ["v", "view", "select", "draw", "tab", "min_confidence", "ploidy", "seed", "compare_model"]
VALUES = st.text("0123456789-:.en", max_size=25) | st.sampled_from(["nan", "pair:1", "block:119-1"])


@given(st.dictionaries(st.sampled_from(KEYS), st.lists(VALUES, max_size=2)))
def test_a_damaged_link_gives_a_view_or_our_own_error(result, query):
    store = showing(result)
    try:
        url.read_display(query, store)
        url.read_request({"variants": ["@demo/calls.vcf"], **query}, Files([DEMO]))
        url.read_sight(query).restore(store)
    except InputError:
        return
    assert store.extent[0] <= store.viewport[0] < store.viewport[1] <= store.extent[1]


def test_a_result_is_reused_until_its_files_or_settings_change(tmp_path):
    variants = shutil.copy(INPUTS.variants, tmp_path / "calls.vcf")
    runs, inputs = Runs(), Inputs(variants, INPUTS.reads, region="chr1:1-3000")
    first = runs.get(inputs, QUICK, Monitor())
    runs.get(replace(inputs, region="chr1:8001-9000"), QUICK, Monitor())
    assert runs.get(inputs, QUICK, Monitor()) is first
    assert runs.covering(inputs, QUICK, Region("chr1", 500, 900)) is first
    assert runs.covering(inputs, QUICK, Region("chr1", 500, 3900)) is None
    assert runs.get(inputs, replace(QUICK, seed=1), Monitor()) is not first
    assert Runs().covering(inputs, QUICK, Region("chr1", 500, 900)) is None
    os.utime(variants, (0, 0))
    assert runs.get(inputs, QUICK, Monitor()) is not first


def test_a_region_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPLORER_SITES", 100)
    with pytest.raises(InputError, match="more than 100 sites"):
        Runs().get(INPUTS, QUICK, Monitor())


def test_next_uncertain_visits_every_place_once(result):
    store, visited = showing(result), []
    places = navigation.uncertain_places(store).tolist()
    for _ in range(len(places) + 1):
        navigation.step_to_uncertain(store, forward=True)
        visited.append(store.selection.last)
        assert store.visible_sites[0] <= visited[-1] < store.visible_sites[1]
    assert visited == [*places, places[0]]


@given(st.integers(-100, 25_000), st.integers(0, 30_000), st.booleans(), st.floats(0, 1))
def test_any_viewport_draws_finite_marks(result, start, width, equal, threshold):
    store = showing(result)
    store.param.update(equal_columns=equal)
    store.cut_at(threshold)
    store.select_junction(start % len(store.positions))
    store.look_at(start, start + width)
    for renderer in Tracks(store).__panel__().object.renderers:
        for name, column in renderer.data_source.data.items():
            assert name in ("text", "align", "marker", "tip") or np.isfinite(column).all(), name


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20), st.integers(0, 1)), min_size=1))
def test_packed_reads_never_overlap_and_none_is_dropped_that_fits(spans):
    starts, lengths, lanes = np.array(spans).T
    ends, room = starts + lengths, [2, 3]
    rows = pack(starts, ends, lanes, room)
    for read, row in enumerate(rows):
        meets = (lanes == lanes[read]) & (starts < ends[read]) & (ends > starts[read])
        meets[read] = False
        taken = set(rows[meets]) - {-1}
        assert row not in taken if row >= 0 else len(taken) == room[lanes[read]]
