"""The phase sets at every threshold, as one forest: each site has a link to an earlier one.

Sets are merged from the surest down, by complete linkage. A merge links the later set's first site
to the earlier set, and its strength is the fewest draws that agree in any of three tests: on a
pair of sites, on the sites of a short span together, and on the nearest sites that tell two
haplotypes apart. The sets at a threshold are what the links of at least that strength connect.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int16s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.core.switches import HORIZON, BlockOrder
from phapcompass.uncertainty.agreement import (
    PAIR_REACH,
    PackedDraws,
    agree_on_all,
    agree_on_pair,
    count_pairs,
)
from phapcompass.uncertainty.grouping import (
    NEIGHBOURS,
    Groups,
    facing,
    group_sites,
    move_members,
    weakest_pair,
)

# Bases. Sites this close must be right all together, which covers a short read or amplicon.
WHOLE_SPAN = 150
# Merging alone puts a site that fits two sets into the first that it meets, which splits the other.
# So the sets at the usual thresholds are planned first, and merges at or above one follow its plan.
_PLANNED = (0.9, 0.99)
# A round makes the merges of at least its strength. More rounds follow the true order more closely.
_ROUNDS = (1, 0.99, 0.98, 0.95, 0.93, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.3, 0)


class Steps(NamedTuple):
    """The N phased sites, block after block."""

    haplotypes: Int8s  # (N, K)
    positions: Int64s  # (N,)
    starts: Int64s  # (N,) the first step of each one's block
    pairs: Int16s  # (N, PAIR_REACH) from count_pairs
    span: Int64s  # (N,) scratch: the steps of a span


class Links(NamedTuple):
    """Every array is (N,)."""

    targets: Int64s  # an earlier step, or -1 at the first of a block
    strengths: Int64s  # in draws


def link_sites(ordered: BlockOrder, positions: Int64s, packed: PackedDraws) -> Links:
    """Link the steps of a BlockOrder, given their (N,) positions and draws that start with them."""
    count = len(ordered.sites)
    starts = np.repeat(ordered.bounds[:-1], np.diff(ordered.bounds))
    pairs = count_pairs(packed, starts)
    steps = Steps(ordered.haplotypes, positions, starts, pairs, np.empty(count, np.int64))
    links = Links(np.full(count, -1), np.zeros(count, np.int64))
    plans = [starts]
    for share in _PLANNED:
        needed = _draws_for(share, packed.draw_count)
        plans.append(group_sites(pairs, packed.same_genotype, plans[-1], needed))
    groups = Groups.singletons(count)
    for share in _ROUNDS:
        groups.tried[:] = -1
        within = plans[sum(share >= planned for planned in _PLANNED)]
        _merge_round(packed, steps, groups, within, _draws_for(share, packed.draw_count), links)
    return links


def links_from(targets: Int64s, strengths: Floats, start: int) -> tuple[Int64s, Floats]:
    """(L,) links without the sites before `start`, and with the same sets among the rest."""
    kept, held = np.maximum(targets[start:] - start, -1), strengths[start:].copy()
    orphans = np.flatnonzero((kept < 0) & (targets[start:] >= 0)).tolist()
    # Walk the dropped links from the right. Paths that meet give an edge between their sites.
    paths = [(-int(targets[start + site]), -held[site], site) for site in orphans]
    heapq.heapify(paths)
    edges = []
    while len(paths) > 1:
        place, weakness, site = heapq.heappop(paths)
        while paths and paths[0][0] == place:
            edges.append((*heapq.heappop(paths)[1:], site))
        if targets[-place] >= 0:
            heapq.heappush(paths, (-int(targets[-place]), max(weakness, -strengths[-place]), site))
    held[orphans] = 0
    for weakness, *ends in sorted(edges):
        for side in range(2):
            while kept[ends[side]] >= 0:
                ends[side] = kept[ends[side]]
        kept[max(ends)], held[max(ends)] = min(ends), -weakness
    return kept, held


def _draws_for(share: float, count: int) -> int:
    return math.ceil(round(share * count, 6))


@lean_kernel
def _merge_round(
    packed: PackedDraws, steps: Steps, groups: Groups, within: Int64s, needed: int, links: Links
) -> None:
    """Merge each set into the nearest earlier one with the same `within` that is sure enough."""
    labels = groups.labels
    for step in range(len(labels)):
        if links.targets[step] >= 0 or packed.same_genotype[step] < needed:
            continue
        tried = 0
        for other in range(step - 1, max(steps.starts[step], step - PAIR_REACH) - 1, -1):
            if within[other] != within[step] or groups.tried[labels[other]] == step:
                continue
            groups.tried[labels[other]] = step
            if packed.same_genotype[other] < needed:
                continue
            if steps.pairs[step, other - step + PAIR_REACH] >= needed:
                strength = _strength(packed, steps, groups, labels[step], labels[other], needed)
                if strength >= needed:
                    links.targets[step], links.strengths[step] = other, strength
                    move_members(groups, labels[step], labels[other])
                    break
            tried += 1
            if tried == NEIGHBOURS:
                break


@inner
def _strength(
    packed: PackedDraws, steps: Steps, groups: Groups, later: int, earlier: int, needed: int
) -> int:
    """The fewest draws that agree in any test of two sets together; or any count under needed."""
    fewest = packed.draw_count
    start, stop = facing(groups, later, earlier, PAIR_REACH)
    for step in range(start, stop):
        if groups.labels[step] == later:
            fewest = min(fewest, weakest_pair(steps.pairs, groups, step, earlier, needed))
            if fewest < needed:
                return fewest
    for step in range(start, stop):
        if groups.labels[step] == later:
            fewest = min(fewest, _whole_span(packed, steps, groups, step, earlier))
            if fewest < needed:
                return fewest
    for second in range(steps.haplotypes.shape[1]):
        for first in range(second):
            fewest = min(fewest, _across(packed, steps, groups, (later, earlier), (first, second)))
    return fewest


@inner
def _whole_span(packed: PackedDraws, steps: Steps, groups: Groups, step: int, other: int) -> int:
    """The draws that agree on all sites, of a step's set and another, near the step."""
    labels, positions, own = groups.labels, steps.positions, groups.labels[step]
    near, last = step, max(groups.lasts[own], groups.lasts[other])
    while near > steps.starts[step] and positions[step] - positions[near - 1] < WHOLE_SPAN:
        near -= 1
    size, mixed = 0, False
    while near <= last and positions[near] - positions[step] < WHOLE_SPAN:
        if labels[near] == own or labels[near] == other:
            steps.span[size] = near
            size += 1
            mixed |= labels[near] == other
        near += 1
    return agree_on_all(packed, steps.span, 0, size) if mixed and size > 2 else packed.draw_count


@inner
def _across(
    packed: PackedDraws, steps: Steps, groups: Groups, sets: tuple[int, int], rows: tuple[int, int]
) -> int:
    """The draws that agree across a stretch over which two rows are alike, however long it is.

    They are counted on the later set's first site that tells the rows apart, and the earlier set's
    nearest. Nothing is known of rows that have been alike for over HORIZON sites, which gives 0.
    """
    (later, earlier), (first, second) = sets, rows
    labels, haplotypes, step = groups.labels, steps.haplotypes, groups.firsts[later]
    while labels[step] != later or haplotypes[step, first] == haplotypes[step, second]:
        step += 1
        if step > groups.lasts[later]:
            return packed.draw_count
    start, last = groups.firsts[earlier], groups.lasts[earlier]
    for distance in range(max(step - last, 1), min(max(step - start, last - step), HORIZON) + 1):
        for near in (step - distance, step + distance):
            inside = start <= near <= last and labels[near] == earlier
            if inside and haplotypes[near, first] != haplotypes[near, second]:
                return agree_on_pair(packed, step, near)
    return 0 if step - start > HORIZON else packed.draw_count
