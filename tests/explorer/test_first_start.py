"""While the models compile, the demo is shown from a stored phasing."""

import threading
from urllib.parse import parse_qs

import numpy as np
import pytest

from explorer.server import compiling
from explorer.state import preview
from explorer.state.session import PREVIEW
from phapcompass.api.analysis import analyse
from tests.explorer.driving import Desk
from tests.plots.cases import demo

STALE = "Run `python -m scripts.make_preview`."


@pytest.fixture
def compiled(monkeypatch):
    """The models are being compiled until the test sets this."""
    done = threading.Event()
    monkeypatch.setattr(compiling, "_models_ready", done)
    monkeypatch.setattr(compiling, "_from_scratch", True)
    yield done
    done.set()


def test_the_stored_phasing_is_about_what_the_model_gives_today():
    stored, new = preview.load().result, demo()
    assert not stored.problems, STALE
    assert stored.settings == new.settings, STALE
    assert np.array_equal(stored.sites.positions, new.sites.positions), STALE
    assert len(stored.fragments.sites) == pytest.approx(len(new.fragments.sites), rel=0.02), STALE
    assert np.abs(stored.confidence.junctions - new.confidence.junctions).mean() < 0.02, STALE
    score = analyse(new).score(stored.phased_sites(), new.phased_sites())
    assert score.wrong < 0.01 and score.right > 0.7, STALE


def test_a_new_phasing_takes_its_place_and_the_visitor_stays_where_they_are(compiled, tmp_path):
    desk = Desk(tmp_path)
    desk.page.follow(parse_qs("view=1001-3000"))
    desk.wait_while(lambda: desk.session.jobs.is_running(PREVIEW))
    assert desk.session.loaded.is_preview and desk.store.viewport == (1000, 3000)
    desk.store.look_at(5000, 6000)
    desk.store.cut_at(0.5)
    link = desk.link

    desk.do(compiled.set)
    assert not desk.session.loaded.is_preview and desk.error == ""
    assert desk.link == link and link["view"] == ["5001-6000"] and desk.store.features


@pytest.mark.parametrize("change", ["seed=1", "region=chr1:1-3000", "ploidy=3", "model=short"])
def test_it_stands_in_for_no_other_phasing(compiled, tmp_path, change):
    desk = Desk(tmp_path)
    desk.page.follow(parse_qs(change))
    assert desk.session.jobs.busy and not desk.session.jobs.is_running(PREVIEW)
    desk.session.close()
