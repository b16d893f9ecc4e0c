"""Moving about: pan, zoom and the next uncertain place, within the result on screen."""

import numpy as np
import param

from explorer.state.axis import Axis
from explorer.state.places import UNCERTAIN, end_of_warning, is_junction, uncertain_places
from explorer.state.store import CONTEXT_SITES, Store
from explorer.state.summary import summarise
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.plots.deciding import deciding_pair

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
    if held is None or held.kind not in ("junction", "site", "range"):
        return None
    site = held.first if held.kind == "range" else held.last
    if site not in places or (held.kind == "range" and held.last != end_of_warning(store, site)):
        return None
    return int(np.searchsorted(places, site)) + 1


def show_place(store: Store, site: int) -> None:
    """Look at one of the uncertain places, and select it."""
    assert store.result is not None
    first, last = site - 1 - CONTEXT_SITES, site + CONTEXT_SITES
    at_junction = is_junction(store, site)
    end = site if at_junction else end_of_warning(store, site)
    if (pair := deciding_pair(store.result, site, at_junction)) is not None:
        left, right = pair.tolist()
        first = min(first, left) if site - left <= ANCHOR_REACH else first
        last = max(last, right) if right - site <= ANCHOR_REACH else last
    # The gap to the next locus would dwarf this one.
    loci = summarise(store.result).loci
    low, high = np.searchsorted(loci, [loci[site], loci[site] + 1]).tolist()
    with param.parameterized.batch_call_watchers(store):
        store.zoom_to(max(first, low), min(max(last, end + CONTEXT_SITES), high - 1))
        if at_junction:
            store.select_junction(site)
        elif end > site:
            store.select("range", site, end)
        else:
            store.select("site", site)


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
