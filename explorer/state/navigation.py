"""Moving about: the locus box, pan, zoom, and the next uncertain place."""

from dataclasses import replace

import numpy as np
import param

from explorer.state.axis import Axis
from explorer.state.session import Session
from explorer.state.store import CONTEXT_SITES, Store
from explorer.ui import theme
from phapcompass.core.arrays import Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.locus import parse_locus

AROUND_POSITION = 5_000  # bases phased on each side of a typed position that is not loaded
UNCERTAIN = theme.CONFIDENCE_STEPS[2]  # or the slider's value, if that is higher


def move(store: Store, shift: float = 0.0, scale: float = 1.0) -> None:
    """Pan by a share of the screen, and zoom about the selection if it is in view."""
    axis = Axis(store.positions, store.extent, store.equal_columns)
    left, right = axis.to_x(store.viewport)
    centre, half = left + (0.5 + shift) * (right - left), scale * (right - left) / 2
    if scale < 1 and store.selection:
        chosen = axis.sites[list(store.selection.sites)].mean()
        centre = chosen if left <= chosen <= right else centre
    low, high = axis.to_x(store.extent)
    half = min(max(half, 2), (high - low) / 2)
    centre = np.clip(centre, low + half, high - half)
    store.look_at(*axis.to_bases([centre - half, centre + half]))


def uncertain_places(store: Store) -> Int64s:
    """The sites with a break or a weak junction on their left. A run of gaps is one place."""
    if store.result is None:
        return np.empty(0, np.int64)
    confidence = store.result.confidence
    weak = confidence.junctions[1:] < max(store.min_confidence, UNCERTAIN)
    gaps = confidence.previous[1:] < 0
    weak[1:] &= ~(gaps[1:] & gaps[:-1])
    return np.flatnonzero(weak) + 1


def next_place(store: Store, forward: bool) -> int | None:
    """The uncertain place after, or before, the selection or else the edge of the viewport."""
    places = uncertain_places(store)
    start, stop = store.visible_sites
    here = start - 1 if forward else stop
    if (held := store.selection) and held.last >= start and held.first < stop:
        here = held.last if held.kind == "junction" else held.first
    index = np.searchsorted(places, here, "right") if forward else np.searchsorted(places, here) - 1
    return int(places[index]) if 0 <= index < len(places) else None


def place_number(store: Store) -> int | None:
    """Which of the uncertain places is selected, counted from 1."""
    held, places = store.selection, uncertain_places(store)
    if held is None or held.kind not in ("junction", "site") or held.last not in places:
        return None
    return int(np.searchsorted(places, held.last)) + 1


def step_to_uncertain(store: Store, forward: bool) -> None:
    """Go to the next uncertain place; after the last, start over."""
    if len(places := uncertain_places(store)):
        site = next_place(store, forward)
        show_place(store, int(places[0 if forward else -1]) if site is None else site)


def show_place(store: Store, site: int) -> None:
    """Centre on one of the uncertain places, and select it."""
    with param.parameterized.batch_call_watchers(store):
        _centre_on_junction(store, site)
        store.select_junction(site)


def _centre_on_junction(store: Store, site: int) -> None:
    positions = store.positions
    left = positions[max(site - 1 - CONTEXT_SITES, 0)]
    right = positions[min(site + CONTEXT_SITES, len(positions) - 1)]
    centre, half = (positions[site - 1] + positions[site]) / 2, (right - left) / 2
    if store.equal_columns:
        store.zoom_to(site - 1, site, CONTEXT_SITES)
    else:
        store.look_at(centre - half * 1.1, centre + half * 1.1)


def go_to(session: Session, text: str) -> None:
    """Show a typed locus or gene. If it is not loaded, reuse a recent result or phase it."""
    if (run := session.run) is None:
        raise InputError("There is nothing to move about in yet. Press Phase first.")
    store, result = session.store, run.result
    wanted = _find(session, text, run.contigs, result.sites.contig)
    low, high = store.extent
    in_sight = low <= wanted.start and wanted.end is not None and wanted.end <= high
    if run.covers(wanted) or (in_sight and wanted.contig == result.sites.contig):
        show_region(store, wanted)
        return
    region = wanted
    if wanted.end == wanted.start + 1:
        region = Region(
            wanted.contig, max(wanted.start - AROUND_POSITION, 0), wanted.end + AROUND_POSITION
        )
    earlier = session.runs.covering(result.inputs, result.settings, wanted)
    inputs = earlier.result.inputs if earlier else replace(result.inputs, region=str(region))
    session.phase(inputs, result.settings, lambda: show_region(store, wanted))


def _find(session: Session, text: str, contigs: list[str], current: str) -> Region:
    try:
        return parse_locus(text, contigs, current)
    except InputError as error:
        name = text.strip().casefold()
        for feature in session.overlays.features:
            if feature.name.casefold() == name:
                return Region(feature.contig, feature.start, feature.end)
        if session.overlays.features and name and ":" not in name:
            raise InputError(f"No gene is named '{text.strip()}'. {error}") from None
        raise


def show_region(store: Store, region: Region) -> None:
    """Look at a region of the loaded contig. A single position is centred, and selected."""
    low, high = store.extent
    end = high if region.end is None else region.end
    if end <= low or region.start >= high:
        raise InputError(f"{region} has no sites to show. They lie from {low + 1:,} to {high:,}.")
    if end > region.start + 1:
        store.look_at(max(region.start, low), min(end, high))
        return
    site = min(int(np.searchsorted(store.positions, region.start)), len(store.positions) - 1)
    store.zoom_to(site, site, CONTEXT_SITES)
    half = (store.viewport[1] - store.viewport[0]) / 2
    store.look_at(region.start - half, region.start + half)
    if store.positions[site] == region.start:
        store.select("site", site)
