"""Runs of sites that stand out by the sum of their scores."""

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
