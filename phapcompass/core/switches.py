"""Where one phasing departs from another: haplotypes that switch, and single sites that flip."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.kernel import inner, kernel
from phapcompass.core.phasing import Phasing

# Sites. How far a switch is traced back or ahead, which lets a contig be worked in stretches.
HORIZON = 1_000


class BlockOrder(NamedTuple):
    """A phasing's phased sites, block after block. An index into these N sites is a step."""

    sites: Int64s  # (N,)
    bounds: Int64s  # (B + 1,) the first step of each block
    haplotypes: Int8s  # (N, K)


class Trace(NamedTuple):
    """Another phasing followed along a BlockOrder."""

    rows: Int8s  # (N, K) the other's row that is matched to each of the phasing's
    flips: Bools  # (N, K) alleles that differ at this step alone
    switches: Int64s  # (S, 4) first and last step before which it may lie, and its two rows


def order_by_block(phasing: Phasing) -> BlockOrder:
    """Gather interleaved blocks so that each is a run of steps."""
    phased = np.flatnonzero(phasing.blocks >= 0)
    sites = phased[np.argsort(phasing.blocks[phased], kind="stable")]
    starts = np.flatnonzero(np.diff(phasing.blocks[sites], prepend=-1))
    return BlockOrder(sites, np.append(starts, len(sites)), phasing.haplotypes[sites])


def trace(ordered: BlockOrder, other: Int8s) -> Trace:
    """Follow (L, K) haplotypes along a phasing, matching their rows anew at each switch.

    Two haplotypes can switch anywhere between two sites at which they differ, so a switch is an
    interval. A difference that is gone at the next such site is a flip, as is another dosage.
    """
    steps, ploidy = ordered.haplotypes.shape
    found = Trace(
        np.empty((steps, ploidy), np.int8),
        np.zeros((steps, ploidy), np.bool_),
        np.empty((steps * (ploidy - 1), 4), np.int64),
    )
    count = _follow(ordered, other.take(ordered.sites, axis=0), found)
    return Trace(found.rows, found.flips, found.switches[:count].copy())


def find_errors(phasing: Phasing, other: Int8s) -> tuple[Bools, Bools]:
    """(L, K) masks of the switches and the flips that turn (L, K) `other` into `phasing`."""
    ordered = order_by_block(phasing)
    found = trace(ordered, other)
    switches, flips = np.zeros((2, *other.shape), np.bool_)
    switches[ordered.sites[found.switches[:, 1:2]], found.switches[:, 2:]] = True
    flips[ordered.sites] = found.flips
    return switches, flips


def align_rows(phasing: Phasing, haplotypes: Int8s) -> Int8s:
    """Put the rows of (L, K) haplotypes in the order closest to `phasing`, one order a block."""
    from scipy.optimize import linear_sum_assignment  # too slow an import for the command line

    ordered = order_by_block(phasing)
    aligned = haplotypes.copy()
    if len(ordered.sites):
        others = haplotypes[ordered.sites]
        differ = ordered.haplotypes[:, :, None] != others[:, None, :]
        costs = np.add.reduceat(differ, ordered.bounds[:-1], axis=0, dtype=np.int32)
        orders = np.array([linear_sum_assignment(cost)[1] for cost in costs])
        rows = np.repeat(orders, np.diff(ordered.bounds), axis=0)
        aligned[ordered.sites] = np.take_along_axis(others, rows, axis=1)
    return aligned


@inner
def _earliest_step(ours: Int8s, start: int, step: int, first: int, second: int) -> int:
    """The first step before which two rows could as well switch; -1 if they never differed."""
    floor = max(start, step - HORIZON)
    for earlier in range(step - 1, floor - 1, -1):
        if ours[earlier, first] != ours[earlier, second]:
            return earlier + 1
    return -1 if floor == start else floor + 1


@inner
def _lasting(ours: Int8s, theirs: Int8s, rows: Int8s, ahead: tuple[int, int, int, int]) -> int:
    """Positive if the next sites that tell two rows apart show them switched, else not."""
    step, end, first, second = ahead
    support, weight = 0, 8
    for later in range(step + 1, min(end, step + HORIZON)):
        left, right = theirs[later, rows[first]], theirs[later, rows[second]]
        if ours[later, first] != ours[later, second] and left != right:
            switched = left == ours[later, second] or right == ours[later, first]
            support += weight if switched else -weight
            weight //= 2
            if weight == 0:
                break
    return support


@kernel
def _follow(ordered: BlockOrder, theirs: Int8s, found: Trace) -> int:
    ours = ordered.haplotypes
    ploidy = ours.shape[1]
    rows = np.empty(ploidy, np.int8)
    count = 0
    for block in range(len(ordered.bounds) - 1):
        start, end = ordered.bounds[block], ordered.bounds[block + 1]
        for row in range(ploidy):
            rows[row] = row
        for step in range(start, end):
            wrong = 0
            for row in range(ploidy):
                wrong += ours[step, row] != theirs[step, rows[row]]
            while wrong > 1:
                best, first, second, earliest = 0, -1, -1, -1
                for one in range(ploidy):
                    wanted = ours[step, one]
                    if wanted == theirs[step, rows[one]]:
                        continue
                    for two in range(ploidy):
                        if theirs[step, rows[two]] != wanted or ours[step, two] == wanted:
                            continue
                        since = _earliest_step(ours, start, step, one, two)
                        merit = _lasting(ours, theirs, rows, (step, end, one, two))
                        if since < 0:  # rows that were alike so far are matched for free
                            merit += 100
                        if merit > best:
                            best, first, second, earliest = merit, one, two, since
                if first < 0:
                    break
                rows[first], rows[second] = rows[second], rows[first]
                wrong -= 1 + (ours[step, second] == theirs[step, rows[second]])
                if earliest >= 0:
                    found.switches[count, 0], found.switches[count, 1] = earliest, step
                    found.switches[count, 2], found.switches[count, 3] = first, second
                    count += 1
            for row in range(ploidy):
                found.rows[step, row] = rows[row]
                found.flips[step, row] = ours[step, row] != theirs[step, rows[row]]
    return count
