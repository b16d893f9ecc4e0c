"""Where two chains tell different stories."""

import numpy as np

from phapcompass.arrays import Bools, Floats, Int8s
from phapcompass.phasing import Phasing
from phapcompass.uncertainty.switches import Track, make_track, trace

_FEWEST_DRAWS, _MOST_DRAWS = 8, 20  # of each chain, to compare
_TOLERANCE = 0.8  # over four standard errors for chains that mix well


def converged_sites(best: Phasing, first: Int8s, second: Int8s) -> Bools:
    """(L,) False where one chain's draws nearly all depart from `best`, and the other's do not."""
    converged = np.ones(len(best.blocks), np.bool_)
    if min(len(first), len(second)) >= _FEWEST_DRAWS:
        track = make_track(best)
        difference = _departures(track, first) - _departures(track, second)
        converged[track.sites] = np.abs(difference) < _TOLERANCE
    return converged


def _departures(track: Track, draws: Int8s) -> Floats:
    """(N,) the share of draws that switch or flip at each step."""
    spaced = draws[:: -(-len(draws) // _MOST_DRAWS)]
    departs = np.zeros((len(spaced), len(track.sites)), np.bool_)
    for draw, marks in zip(spaced, departs, strict=True):
        found = trace(track, draw)
        marks[np.flatnonzero(found.flips) // draw.shape[1]] = True
        marks[found.switches[:, 1]] = True
    return departs.mean(axis=0)
