"""The likeliest rival of the best phasing at a junction or site: two haplotypes, swapped."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.switches import BlockOrder
from phapcompass.uncertainty.evidence import Support, Swaps, weigh_swaps

PAIRS_TRIED = 3


class Places(NamedTuple):
    """N sites of a BlockOrder, or the junctions on their left."""

    ordered: BlockOrder
    steps: Int64s  # (N,) increasing
    doubt: Floats  # (N, K) as in Confidence
    junctions: bool


class Rivals(NamedTuple):
    """A swap at each place: from a junction onward, or at a site alone."""

    rows: Int64s  # (N, 2)
    anchors: Int64s  # (N, 2) the nearest steps on each side where they differ, else the place's
    support: Support


def find_rivals(fragments: Fragments, places: Places) -> Rivals:
    """Of the pairs of haplotypes most in doubt, take the one that the reads least decide."""
    ordered, steps = places.ordered, places.steps
    place, rows = _candidates(places)
    starts = steps[place]
    stops = np.full(len(starts), len(ordered.sites)) if places.junctions else starts + 1
    support = weigh_swaps(fragments, ordered, Swaps(starts, stops, rows))
    order = np.lexsort((np.abs(support.margins).round(6), place))
    chosen = order[np.searchsorted(place, np.arange(len(steps)))]

    rows, anchors = rows[chosen], np.empty((len(steps), 2), np.int64)
    for pair in np.unique(rows, axis=0):
        these = (rows == pair).all(axis=1)
        nearest, found = _nearest_differences(places, pair)
        anchors[these] = np.where(found, nearest, steps[:, None])[these]
    return Rivals(rows, anchors, Support(*(field[chosen] for field in support)))


def _candidates(places: Places) -> tuple[Int64s, Int64s]:
    """One to PAIRS_TRIED pairs of rows for each place, most doubted first: places and rows."""
    pairs = np.stack(np.triu_indices(places.doubt.shape[1], 1), axis=1)
    doubt = places.doubt[:, pairs]
    merits = doubt.min(axis=2) + doubt.max(axis=2) / 100
    columns = places.ordered.haplotypes[places.steps]
    for index, pair in enumerate(pairs):
        _, found = _nearest_differences(places, pair)
        # To swap rows that are alike on one side of the swap changes nothing but their names.
        differ = columns[:, pair[0]] != columns[:, pair[1]]
        changes = found.all(axis=1) if places.junctions else differ & found.any(axis=1)
        merits[~changes, index] = -1
    ranked = np.argsort(-merits, axis=1, kind="stable")[:, :PAIRS_TRIED]
    top = np.take_along_axis(merits, ranked, axis=1)
    tried = top > np.maximum(top[:, :1] / 2, 0)
    tried[:, 0] = True
    return np.nonzero(tried)[0], pairs[ranked[tried]]


def _nearest_differences(places: Places, pair: Int64s) -> tuple[Int64s, Bools]:
    """(N, 2) the step on each side at which two rows differ, and whether it is in the block."""
    ordered, steps = places.ordered, places.steps
    differ = ordered.haplotypes[:, pair[0]] != ordered.haplotypes[:, pair[1]]
    marks = np.concatenate([[-1], np.flatnonzero(differ), [len(differ)]])
    left = marks[np.searchsorted(marks, steps) - 1]
    right = marks[np.searchsorted(marks, steps, side="left" if places.junctions else "right")]
    block = np.searchsorted(ordered.bounds, steps, side="right")
    found = [left >= ordered.bounds[block - 1], right < ordered.bounds[block]]
    return np.stack([left, right], axis=1), np.stack(found, axis=1)
