"""Which reads favour one phasing over another."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.switches import BlockOrder

# A read favours a phasing that makes it this much likelier, in nats. One more copy of a haplotype
# gives a factor of 2 at most, so a read that reaches 3 fits no haplotype of the other as well.
DECISIVE = math.log(3)
_OBSERVATIONS_A_CHUNK = 2**16


class Swaps(NamedTuple):
    """S rivals of a BlockOrder, ordered by start: two haplotypes swapped over a run of steps."""

    starts: Int64s  # (S,)
    stops: Int64s  # (S,) exclusive
    rows: Int64s  # (S, 2)


class Support(NamedTuple):
    """What the reads with sites both inside and outside each swap say. Every field is (S,)."""

    reads: Floats
    bases: Floats  # their lengths, summed
    favouring: Floats  # those that favour the phasing
    opposing: Floats  # those that favour the swap
    margins: Floats  # log-likelihood of the phasing less that of the swap, in nats


def overlapping(fragments: Fragments, first: int, last: int) -> Int64s:
    """The fragments that start at or before site `last` and end at or after site `first`."""
    return np.flatnonzero((fragments.first_sites <= last) & (fragments.last_sites >= first))


def at_sites(fragments: Fragments, sites: Int64s) -> Fragments:
    """What reads show at n increasing sites, renumbered from 0; `keys` are the reads' indices."""
    rows = _reaching(fragments, sites)
    reads = fragments.take(rows)
    columns = np.searchsorted(sites, reads.sites).clip(max=len(sites) - 1)
    renumbered = replace(reads, sites=columns.astype(np.int32), keys=rows.astype(np.uint64))
    return renumbered.keep(sites[columns] == reads.sites)


def read_log_likelihoods(fragments: Fragments, haplotypes: Int8s) -> Floats:
    """(R,) each read's log-likelihood under (L, K) haplotypes, up to a constant."""
    totals = _running_totals(fragments, haplotypes[fragments.sites])[fragments.offsets]
    return _log_sum(np.diff(totals, axis=0))


def weigh_swaps(fragments: Fragments, ordered: BlockOrder, swaps: Swaps) -> Support:
    """Compare a phasing with each of its rivals, read by read."""
    sums = np.zeros((len(Support._fields), len(swaps.starts)))
    if not len(fragments) or not len(swaps.starts):
        return Support(*sums)
    steps = np.full(max(fragments.sites.max(), ordered.sites.max()) + 1, -1)
    steps[ordered.sites] = np.arange(len(ordered.sites))
    near = _reaching(fragments, ordered.sites[swaps.starts])
    near = near[fragments.sizes[near] > 1]
    chunks = fragments.sizes[near].sum() // _OBSERVATIONS_A_CHUNK + 1
    for rows in np.array_split(near, chunks):
        reads = fragments.take(rows)
        reads = reads.keep(steps[reads.sites] >= 0)
        swap, read, margins = _margins(reads, steps[reads.sites], ordered, swaps)
        lengths = reads.extents[read].max(axis=1) - reads.extents[read].min(axis=1)
        for total, weights in zip(
            sums, (None, lengths, margins >= DECISIVE, margins <= -DECISIVE, margins), strict=True
        ):
            total += np.bincount(swap, weights, len(total))
    return Support(*sums)


def _reaching(fragments: Fragments, sites: Int64s) -> Int64s:
    """The fragments that have one of some sites between their first and last."""
    before = np.cumsum(np.bincount(sites + 1))
    beyond = before.take(fragments.last_sites + 1, mode="clip")
    return np.flatnonzero(beyond > before.take(fragments.first_sites, mode="clip"))


def _margins(
    reads: Fragments, steps: Int64s, ordered: BlockOrder, swaps: Swaps
) -> tuple[Int64s, Int64s, Floats]:
    """Swap, read and margin, wherever a swap splits a read whose observations are at `steps`."""
    lows = np.searchsorted(swaps.starts, steps[reads.offsets[:-1]])
    counts = np.searchsorted(swaps.starts, steps[reads.offsets[1:] - 1], side="right") - lows
    read = np.repeat(np.arange(len(reads)), counts)
    swap = np.arange(len(read)) + np.repeat(lows - np.cumsum(counts) + counts, counts)

    stride = len(ordered.sites) + 1
    keys = reads.owners * stride + steps
    start, stop = (np.searchsorted(keys, read * stride + ends[swap]) for ends in swaps[:2])
    split = (stop > start) & (stop - start < reads.sizes[read])
    swap, read, start, stop = swap[split], read[split], start[split, None], stop[split, None]

    running = _running_totals(reads, ordered.haplotypes[steps])
    whole = np.diff(running[reads.offsets], axis=0)
    rows = swaps.rows[swap]
    inside = running[stop, rows] - running[start, rows]
    swapped = whole[read]
    swapped[np.arange(len(read))[:, None], rows] += inside[:, ::-1] - inside
    return swap, read, _log_sum(whole)[read] - _log_sum(swapped)


def _running_totals(fragments: Fragments, columns: Int8s) -> Floats:
    """(E + 1, K) cumulative log-likelihood, from the (E, K) column at each observation."""
    errors = np.minimum(10 ** (np.arange(256) / -10), 0.5)
    penalties = np.log(errors / (1 - errors))[fragments.qualities]
    totals = np.zeros((len(columns) + 1, columns.shape[1]))
    np.cumsum((columns != fragments.alleles[:, None]) * penalties[:, None], axis=0, out=totals[1:])
    return totals


def _log_sum(values: Floats) -> Floats:
    columns = np.ascontiguousarray(values.T)
    highest = columns.max(axis=0)
    return highest + np.log(np.exp(columns - highest).sum(axis=0))
