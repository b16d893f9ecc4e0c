"""The cores of neighbouring windows, joined so that blocks and haplotypes run on through them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import UNPHASED
from phapcompass.core.switches import BlockOrder, trace
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.windows import Window

Phased = tuple[Window, WindowResult]
_WINDOW_BITS = 16  # enough to number the sites of any window


def join_windows(phased: Iterable[Phased]) -> Iterator[Phased]:
    """Yield each window's core, in the row order and with the components of the window before."""
    before: WindowResult | None = None
    before_start = 0
    for window, result in phased:
        start, own = window.start - window.core.start, result.components
        # The offset keeps the numbers of overlapping windows apart.
        numbers = np.where(own >= 0, own + (window.start << _WINDOW_BITS), UNPHASED)
        result = replace(result, components=numbers)
        if before is not None and window.start:
            _continue_blocks(before[start - before_start :], result, window)
        core = result[window.core]
        if result.fragments is not None:
            core = replace(core, fragments=_in_core(result.fragments, window))
        yield window, core
        before, before_start = result, start


def _continue_blocks(before: WindowResult, result: WindowResult, window: Window) -> None:
    """Relabel, in place, the result's blocks that cross into its core. Both start at one site."""
    boundary, overlap = window.core.start, min(len(before), len(result))
    components, shares = result.components.copy(), result.diagnostics.shares
    rng = np.random.default_rng(window.start)
    taken = [UNPHASED]
    for component in np.intersect1d(components[:boundary], components[boundary:]):
        candidates = before.components[:boundary][components[:boundary] == component]
        candidates = candidates[~np.isin(candidates, taken)]
        if component == UNPHASED or not len(candidates):
            continue
        inherited = candidates[-1]
        taken.append(inherited)
        members = np.flatnonzero(components == component)
        shared = members[members < overlap]
        shared = shared[before.components[shared] == inherited]
        last_step = np.searchsorted(shared, boundary) - 1
        for number, later in enumerate(result.phasings):
            # Haplotypes that the overlap cannot tell apart must be joined at random.
            shuffle = rng.permutation(later.shape[1])
            earlier = BlockOrder(
                shared, np.array([0, len(shared)]), before.phasings[number, shared]
            )
            rows = shuffle[trace(earlier, later[:, shuffle]).rows[last_step]]
            later[members] = later[members][:, rows]
            if not number:
                shares[members, :-1] = shares[members][:, rows]
        result.components[members] = inherited


def _in_core(fragments: Fragments, window: Window) -> Fragments:
    core = window.core
    if window.core_size == len(window.sites):
        return fragments
    kept = fragments.keep((fragments.sites >= core.start) & (fragments.sites < core.stop))
    return replace(kept, sites=kept.sites - np.int32(core.start))


def join_fragments(cores: Sequence[WindowResult]) -> Fragments:
    """The fragments of one contig's cores, with each read that spans several whole again."""
    parts = [core.fragments for core in cores if core.fragments is not None]
    if len(parts) == 1:
        return parts[0]
    apart = _end_to_end(parts, [len(core) for core in cores])
    # Fragments of one window that share a key were kept apart on purpose, and stay so.
    repeats = np.concatenate([_earlier_equals(part.keys.view(np.int64)) for part in parts])
    order = np.lexsort((repeats, apart.keys))
    grouped = apart.take(order)
    is_new = (grouped.keys[1:] != grouped.keys[:-1]) | (np.diff(repeats[order]) != 0)
    bounds = np.flatnonzero(np.concatenate([[True], is_new, [True]])[: len(grouped) + 1])
    firsts, lasts = bounds[:-1], bounds[1:] - 1
    joined = replace(
        grouped,
        offsets=grouped.offsets[bounds],
        extents=np.hstack([grouped.extents[firsts, :2], grouped.extents[lasts, 2:]]),
        keys=grouped.keys[firsts],
    )
    return joined.take(np.argsort(order[firsts]))


def _end_to_end(parts: Sequence[Fragments], sizes: Sequence[int]) -> Fragments:
    """Fragments over consecutive runs of sites, of these sizes, as fragments over all of them."""
    firsts = np.cumsum([0, *sizes[:-1]]).tolist()
    return Fragments(
        np.cumsum(np.concatenate([[0], *(part.sizes for part in parts)])),
        np.concatenate([part.sites + first for part, first in zip(parts, firsts, strict=True)]),
        np.concatenate([part.alleles for part in parts]),
        np.concatenate([part.qualities for part in parts]),
        np.concatenate([part.extents for part in parts]),
        np.concatenate([part.keys for part in parts]),
        np.concatenate([part.origins for part in parts]),
    )


def _earlier_equals(values: Int64s) -> Int64s:
    """For each value, how many before it are the same."""
    order = np.argsort(values, kind="stable")
    counts = np.empty(len(values), np.int64)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
