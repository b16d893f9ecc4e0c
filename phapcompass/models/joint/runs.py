"""Runs of sites, and paths along them, that stand out by the sum of their scores."""

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.kernel import lean_kernel


def true_runs(marks: Bools) -> Int64s:
    """(N, 2) start and end of each run of marked sites."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)


def high_runs(scores: Floats, cost: float, components: Int64s) -> Int64s:
    """(N, 2) start and end of the runs within components that sum highest, less `cost` each."""
    opens = components[:, 0] == np.arange(len(scores))
    marks = np.zeros((3, len(scores)), np.bool_)
    _segment(np.ascontiguousarray(scores, float), cost, opens, marks)
    inside = marks[2]
    starts = inside & (opens | ~np.roll(inside, 1))
    ends = inside & (np.roll(opens, -1) | ~np.roll(inside, -1))
    return np.column_stack([np.flatnonzero(starts), np.flatnonzero(ends) + 1])


def best_run(scores: Floats) -> tuple[int, int]:
    """Start and end of the run that sums highest; it is empty if no score is positive."""
    sums = np.append(0, np.cumsum(scores))
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    return int(sums[: end + 1].argmin()), end


def best_path(scores: Floats, costs: Floats) -> Int64s:
    """(L,) the column of (L, N) scores at each site that sums highest, less (L,) costs a change."""
    path = np.empty(len(scores), np.int64)
    _find_path(np.array(scores, float, order="C"), costs, path)
    return path


@lean_kernel
def _segment(scores: Floats, cost: float, opens: Bools, marks: Bools) -> None:
    """Viterbi. marks[0] and [1] say if the best way out of and into a run comes from within one."""
    outside, inside = 0.0, -np.inf
    for site in range(len(scores)):
        best = max(outside, inside)
        goes_on = not opens[site] and inside > best - cost
        marks[0, site], marks[1, site] = inside > outside, goes_on or inside > outside
        outside, inside = best, (inside if goes_on else best - cost) + scores[site]
    within = inside > outside
    for site in range(len(scores) - 1, -1, -1):
        marks[2, site] = within
        within = marks[1, site] if within else marks[0, site]


@lean_kernel
def _find_path(scores: Floats, costs: Floats, path: Int64s) -> None:
    """The best path through (L, N) scores, which become those of the best path to each cell."""
    length, count = scores.shape
    for site in range(length):
        path[site] = 0
        for state in range(count):
            if site:
                changed = scores[site - 1, path[site - 1]] - costs[site]
                scores[site, state] += max(scores[site - 1, state], changed)
            if scores[site, state] > scores[site, path[site]]:
                path[site] = state
    for site in range(length - 2, -1, -1):
        if scores[site, path[site + 1]] > scores[site, path[site]] - costs[site + 1]:
            path[site] = path[site + 1]
