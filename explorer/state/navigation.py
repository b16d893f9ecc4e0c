"""Moving about: pan, zoom and the next uncertain place, within the result on screen."""

import numpy as np
import param

from explorer.state.axis import Axis
from explorer.state.places import UNCERTAIN, explain_junction, is_junction, uncertain_places
from explorer.state.store import CONTEXT_SITES, Store
from explorer.state.summary import summarise
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region

__all__ = [
    "UNCERTAIN",
    "move",
    "next_place",
    "place_number",
    "show_place",
    "show_region",
    "uncertain_places",
]

ANCHOR_REACH = 60  # sites; the pair that decides a place is brought into view if it is this near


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


def show_place(store: Store, site: int) -> None:
    """Look at one of the uncertain places, and select it."""
    first, last = max(site - 1 - CONTEXT_SITES, 0), site + CONTEXT_SITES
    with param.parameterized.batch_call_watchers(store):
        if is_junction(store, site):
            left, right = explain_junction(store, site).anchors
            first = min(first, left) if site - left <= ANCHOR_REACH else first
            last = max(last, right) if right - site <= ANCHOR_REACH else last
            store.zoom_to(*_within_locus(store, site, first, last))
            store.select_junction(site)
        else:
            store.zoom_to(*_within_locus(store, site, first, last))
            store.select("site", site)


def _within_locus(store: Store, site: int, first: int, last: int) -> tuple[int, int]:
    """Narrow a stretch to a site's locus, which the gap to the next would dwarf."""
    assert store.result is not None
    summary = summarise(store.result)
    starts = np.union1d(summary.locus_gaps, np.flatnonzero(summary.isolated))
    ends = np.union1d(starts - 1, np.flatnonzero(summary.isolated))
    last = min(last, len(store.positions) - 1)
    return starts[starts <= site].max(initial=first), ends[ends >= site].min(initial=last)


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
