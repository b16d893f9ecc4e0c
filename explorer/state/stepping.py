"""Next uncertain, which in a saved run goes on through every part of every contig."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from explorer.state import navigation, parts
from explorer.state.loading import Loaded
from explorer.state.session import OPEN, SEEK, Session
from explorer.state.store import Store
from phapcompass.api.saved import Outline
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region


class _Search(NamedTuple):
    """A part to load, and the first and last position of it at which a place counts."""

    part: Region
    first: int
    last: int


def goes_beyond(session: Session) -> bool:
    """Whether a step can lead out of the loaded part."""
    saved = session.loaded.saved if session.loaded else None
    return bool(saved and (session.positions is not None or len(saved.contigs) > 1))


def step_to_uncertain(session: Session, forward: bool) -> None:
    """Go to the next uncertain place, or the previous. After the last, start over."""
    store = session.store
    if session.jobs.is_running(SEEK):
        return
    site = navigation.next_place(store, forward)
    if goes_beyond(session) and (site is None or _is_near_an_edge(session, site)):
        _seek(session, forward)
    elif site is not None:
        _show_place(session, site)
    elif len(places := navigation.uncertain_places(store)):
        _show_place(session, int(places[0 if forward else -1]))


def _is_near_an_edge(session: Session, site: int) -> bool:
    if session.loaded is None or session.positions is None:
        return False
    first, stop = parts.sites_in(session.positions, session.loaded.region)
    near_right = stop < len(session.positions) and stop - first - site <= parts.EDGE_SITES
    return near_right or (first > 0 and site < parts.EDGE_SITES)


def _show_place(session: Session, site: int) -> None:
    session.jump()
    navigation.show_place(session.store, site)


def _seek(session: Session, forward: bool) -> None:
    """Load one part after another, until one has a place to show."""
    assert session.loaded is not None
    request, threshold = session.request, session.store.min_confidence
    searches = _searches(session.loaded, _start(session.store, forward), forward, threshold)

    def work(monitor: Monitor) -> tuple[Loaded, int]:
        for part, first, last in searches:
            monitor.report(SEEK.title, 0)
            loaded, trial = session.recent.get(request.at(part), monitor), Store()
            trial.show(loaded.result, threshold)
            places = navigation.uncertain_places(trial)
            places = places[(trial.positions[places] >= first) & (trial.positions[places] <= last)]
            if len(places):
                return loaded, int(places[0 if forward else -1])
        raise InputError("No place in this run is uncertain.")

    def arrive(found: tuple[Loaded, int]) -> None:
        session.show(found[0], request.extras, partial(_show_place, session, found[1]))

    session.jobs.start(SEEK, work, arrive)
    session.jobs.cancel(OPEN)


def _start(store: Store, forward: bool) -> int:
    """The position that parts the places behind from those ahead, as `next_place` has it."""
    held, (start, stop) = store.selection, store.visible_sites
    if held and held.last >= start and held.first < stop:
        return int(store.positions[held.last if held.kind == "junction" else held.first]) + forward
    return store.viewport[0 if forward else 1]


def _searches(loaded: Loaded, start: int, forward: bool, threshold: float) -> Iterator[_Search]:
    """The run's parts in the order of travel, from a position round to it again."""
    assert loaded.saved is not None
    contigs = list(loaded.saved.contigs)[:: 1 if forward else -1]
    here, size = contigs.index(loaded.region.contig), parts.USUAL_SITES - 2 * parts.EDGE_SITES
    for turn, contig in enumerate([*contigs[here:], *contigs[: here + 1]]):
        outline = loaded.saved.outline(loaded.sample, Region(contig))
        positions, low, high = outline.positions, 0, len(outline.positions)
        if high < 2:
            continue
        if turn == 0:
            at = int(np.searchsorted(positions, start))
            low, high = (at, high) if forward else (0, at)
        for edge in range(low, high, size) if forward else range(high - size, low - size, -size):
            first, stop = max(edge, low), min(edge + size, high)
            around = max(first - parts.EDGE_SITES, 0), stop + parts.EDGE_SITES
            if _has_doubt(outline.take(slice(*around)), threshold):
                part = parts.region_of(positions, contig, *around)
                yield _Search(part, int(positions[first]), int(positions[stop - 1]))


def _has_doubt(outline: Outline, threshold: float) -> bool:
    """Whether these sites are worth loading: all in one sure block, they hold no place."""
    unsure = outline.confidence < max(threshold, navigation.UNCERTAIN)
    return bool(unsure.any() or outline.warnings.any() or np.diff(outline.phase_sets).any())
