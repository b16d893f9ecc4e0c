"""Which sites a view of limited size shows, given the viewport and the selection."""

import numpy as np

from explorer.state.selection import Selection
from explorer.state.store import Store
from phapcompass.core.arrays import Bools, Int64s


def points_in_sight(store: Store) -> tuple[int, ...]:
    """The selected sites that are in the viewport; a stretch counts as its middle."""
    if (selection := store.selection) is None:
        return ()
    start, stop = store.visible_sites
    if selection.is_stretch:
        first, last = max(selection.first, start), min(selection.last, stop - 1)
        return ((first + last) // 2,) if first <= last else ()
    return tuple(site for site in selection.sites if start <= site < stop)


def weakest_in_sight(store: Store) -> int:
    """The site after the weakest junction in the viewport; if all are sure, the middle one."""
    start, stop = store.visible_sites
    assert store.result is not None
    confidence = store.result.confidence
    shares = np.where(confidence.previous[start:stop] >= 0, confidence.junctions[start:stop], 1)
    return start + int(shares.argmin()) if shares.min(initial=1) < 1 else (start + stop) // 2


def window(store: Store, most: int) -> tuple[int, int]:
    """Half-open: the viewport's sites, or `most` of them around the selection or its middle."""
    start, stop = store.visible_sites
    if stop - start <= most:
        return start, stop
    points = points_in_sight(store) or ((start + stop) // 2,)
    centre = (points[0] + points[-1]) // 2 if points[-1] - points[0] < most else points[0]
    # In steps, so that a click on a site nearby leaves the picture where it is.
    step = max(most // 4, 1)
    first = min(max(round(centre / step) * step - most // 2, start), stop - most)
    return first, first + most


def selected(selection: Selection | None, sites: Int64s) -> Bools:
    """Which of some sites are selected."""
    if selection is None:
        return np.zeros(len(sites), bool)
    if selection.is_stretch:
        return (sites >= selection.first) & (sites <= selection.last)
    return np.isin(sites, selection.sites)


def selected_pairs(selection: Selection | None, left: Int64s, right: Int64s) -> Bools:
    """Which pairs lie within the selection; for one site, those that have it."""
    combine = np.logical_or if selection and selection.kind == "site" else np.logical_and
    return combine(selected(selection, left), selected(selection, right))


def highlighted_pairs(store: Store, left: Int64s, right: Int64s) -> Bools:
    """Which pairs are highlighted, or join two highlighted sites."""
    if (highlight := store.highlight) is None:
        return np.zeros(len(left), bool)
    stride = len(store.positions)
    listed = np.isin(left * stride + right, highlight.pairs @ [stride, 1])
    return listed | (np.isin(left, highlight.sites) & np.isin(right, highlight.sites))
