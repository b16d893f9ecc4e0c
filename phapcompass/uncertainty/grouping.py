"""Groups of sites in which every pair is sure, chosen to keep the most near pairs together.

This is clique partitioning, by local search. It only guides `links`, which tests every join again.
Sites are numbered by their steps in a BlockOrder, and a group by any number below the step count.
"""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int16s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.uncertainty.agreement import PAIR_REACH

# How many of the nearest groups a group is tried with.
NEIGHBOURS = 8
# A pair d sites apart is worth 1 / d, so that each doubling of distance counts alike, up to this.
_VALUE_REACH = 64
_WORTH = 10**6 // np.arange(_VALUE_REACH + 1).clip(1)
_SWEEPS = 3  # the search has nearly always ended by then
_LEFT_BEHIND = -1
_ALL = 2**15 - 1  # more than any count of draws


class Groups(NamedTuple):
    """A partition of N steps."""

    labels: Int64s  # (N,) each step's group
    firsts: Int64s  # (N,) each group's first step
    lasts: Int64s  # (N,) each group's last step
    tried: Int64s  # (N,) scratch: the last search in which a group was a candidate

    @classmethod
    def singletons(cls, count: int) -> "Groups":
        """Each step on its own."""
        return cls(np.arange(count), np.arange(count), np.arange(count), np.full(count, -1))


def group_sites(pairs: Int16s, called: Int64s, within: Int64s, needed: int) -> Int64s:
    """Split (N,) groups into (N,) smaller ones, on each of whose pairs `needed` draws agree.

    `pairs` is from count_pairs, and (N,) `called` counts the draws with each site's genotype.
    """
    groups = Groups.singletons(len(within))
    _search(pairs, called, within, needed, groups, np.full(len(within), -1))
    return groups.labels


@inner
def weakest_pair(pairs: Int16s, groups: Groups, step: int, group: int, needed: int) -> int:
    """The fewest draws that agree on a step and a member of a group; or any count under needed."""
    fewest, first = _ALL, max(groups.firsts[group], step - PAIR_REACH)
    labels = groups.labels[first : min(groups.lasts[group] + 1, step)]
    counts = pairs[step, first - step + PAIR_REACH :]
    for index in range(len(labels)):
        count = counts[index]
        fewest = min(fewest, count if labels[index] == group else _ALL)
    other, last = max(first, step + 1), min(groups.lasts[group], step + PAIR_REACH)
    while other <= last and fewest >= needed:
        if groups.labels[other] == group:
            fewest = min(fewest, pairs[other, step - other + PAIR_REACH])
        other += 1
    return fewest


@inner
def facing(groups: Groups, group: int, other: int, reach: int) -> tuple[int, int]:
    """The range of steps in which a group can have members within reach of another's."""
    first = max(groups.firsts[group], groups.firsts[other] - reach)
    return first, min(groups.lasts[group], groups.lasts[other] + reach) + 1


@inner
def move_members(groups: Groups, source: int, target: int) -> None:
    """Move a group's members to another, but for those marked as left behind."""
    start, stop = groups.firsts[source], groups.lasts[source] + 1
    groups.firsts[source], groups.lasts[source] = stop, -1
    for step in range(start, stop):
        if groups.labels[step] == source or groups.labels[step] == _LEFT_BEHIND:
            group = target if groups.labels[step] == source else source
            groups.labels[step] = group
            groups.firsts[group] = min(groups.firsts[group], step)
            groups.lasts[group] = max(groups.lasts[group], step)


@inner
def _value(groups: Groups, step: int, group: int) -> int:
    """What a step's pairs with a group's members are worth, in whole numbers so that ties hold."""
    value, last = 0, min(groups.lasts[group], step + _VALUE_REACH)
    for other in range(max(groups.firsts[group], step - _VALUE_REACH), last + 1):
        if groups.labels[other] == group:
            value += _WORTH[abs(other - step)]
    return value


@inner
def _try_move(pairs: Int16s, groups: Groups, source: int, target: int, needed: int) -> bool:
    """Move the members that are sure of all the target's, if that gains more than it loses."""
    labels, left, moving = groups.labels, 0, 0
    start, stop = facing(groups, source, target, PAIR_REACH)
    for step in range(start, stop):
        if labels[step] == source:
            if weakest_pair(pairs, groups, step, target, needed) < needed:
                labels[step] = _LEFT_BEHIND
                left += 1
            else:
                moving += 1
    gain = moving
    if moving and left:
        gain = 0
        near, far = facing(groups, target, source, _VALUE_REACH)
        for step in range(near, far):
            if labels[step] == target:
                gain += _value(groups, step, source)
        for step in range(start, stop):
            if gain > 0 and labels[step] == _LEFT_BEHIND:
                gain -= _value(groups, step, source)
    if gain > 0:
        move_members(groups, source, target)
    else:
        for step in range(start, stop):
            if labels[step] == _LEFT_BEHIND:
                labels[step] = source
    return gain > 0


@lean_kernel
def _search(
    pairs: Int16s, called: Int64s, within: Int64s, needed: int, groups: Groups, runs: Int64s
) -> None:
    """Start from runs of consecutive sites, then let neighbouring groups take each other's."""
    labels = groups.labels
    for step in range(len(within)):
        run = runs[within[step]]
        if called[step] >= needed:
            if run >= 0 and weakest_pair(pairs, groups, step, run, needed) >= needed:
                labels[step], groups.lasts[run] = run, step
            else:
                runs[within[step]] = step
    for sweep in range(_SWEEPS):
        moved = False
        for step in range(len(within)):
            if groups.firsts[labels[step]] != step or called[step] < needed:
                continue
            search, tried = sweep * len(within) + step, 0
            for other in range(step - 1, max(step - PAIR_REACH, 0) - 1, -1):
                pair = labels[step], labels[other]
                if within[other] != within[step] or called[other] < needed:
                    continue
                if pair[0] == pair[1] or groups.tried[pair[1]] == search:
                    continue
                groups.tried[pair[1]] = search
                for side in range(2):
                    if _try_move(pairs, groups, pair[side], pair[1 - side], needed):
                        moved = True
                        break
                tried += 1
                if tried == NEIGHBOURS:
                    break
        if not moved:
            break
