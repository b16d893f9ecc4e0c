"""Where two chains tell different stories."""

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s
from phapcompass.core.phasing import Phasing
from phapcompass.core.switches import BlockOrder, order_by_block, trace

_FEWEST_DRAWS, _MOST_DRAWS = 8, 20  # of each chain, to compare
_TOLERANCE = 0.8  # over four standard errors for chains that mix well


def converged_sites(best: Phasing, first: Int8s, second: Int8s) -> Bools:
    """(L,) False where one chain's draws nearly all depart from `best`, and the other's do not."""
    converged = np.ones(len(best.blocks), np.bool_)
    if min(len(first), len(second)) >= _FEWEST_DRAWS:
        ordered = order_by_block(best)
        difference = _departures(ordered, first) - _departures(ordered, second)
        converged[ordered.sites] = np.abs(difference) < _TOLERANCE
    return converged


def _departures(ordered: BlockOrder, draws: Int8s) -> Floats:
    """(N,) the share of draws that switch or flip at each step."""
    spaced = draws[:: -(-len(draws) // _MOST_DRAWS)]
    departs = np.zeros((len(spaced), len(ordered.sites)), np.bool_)
    for draw, marks in zip(spaced, departs, strict=True):
        found = trace(ordered, draw)
        marks[np.flatnonzero(found.flips) // draw.shape[1]] = True
        marks[found.switches[:, 1]] = True
    return departs.mean(axis=0)
