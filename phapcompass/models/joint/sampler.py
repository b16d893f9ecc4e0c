"""Sweeps of a chain: which moves are offered, and where."""

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.models.joint.chain import (
    COLUMN,
    DOSAGE,
    STRETCH,
    TAIL,
    Target,
    refresh,
    start_chain,
)
from phapcompass.models.joint.dosage_changes import sweep_dosages
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.likelihood import make_split
from phapcompass.models.joint.stretch_swaps import sweep_stretches
from phapcompass.models.joint.tail_swaps import sweep_tails

EVERYWHERE = -np.inf
_STRETCH_LENGTHS = (3, 12, 2, 6, 32)  # mean sites, in turn
_STRETCHES_EVERY, _DOSAGES_EVERY = 3, 3  # sweeps


class Sampler:
    """One chain, with the work space for its moves."""

    def __init__(self, observed: Observations, target: Target, start: Int8s, seed: int) -> None:
        self._evidence, self._target = observed.evidence, target
        self.chain = start_chain(observed.evidence, target, start, seed)
        ploidy = start.shape[1]
        self._split = make_split(ploidy, max(len(observed.evidence.copies), ploidy))
        self._labels = np.empty_like(start)
        self._rng = np.random.default_rng([seed, 1])
        self._sweeps = 0
        self._shores = np.append(observed.islands[:, 0] == np.arange(len(start)), True)
        self._linked = np.diff(observed.evidence.site_offsets) > 0

    def retarget(self, target: Target) -> None:
        """Go on from the same phasing under other parameters."""
        self._target = target
        refresh(self._evidence, target, self.chain)

    def sweep(self, floor: float = EVERYWHERE) -> None:
        """Offer the live moves: those that ever had log odds of at least `floor` at their site."""
        work = self._evidence, self._target, self.chain, self._split
        live, everywhere = self.chain.best_gains >= floor, floor == EVERYWHERE
        sweep_tails(*work, self._labels, live[TAIL])
        # Single sites and longer stretches take turns, but for a sweep that goes everywhere.
        starts = np.flatnonzero(live[COLUMN] & self._linked)
        if everywhere or self._sweeps % _STRETCHES_EVERY:
            self._swap_stretches(starts, starts + 1)
        if everywhere or not self._sweeps % _STRETCHES_EVERY:
            self._swap_stretches(*self._random_stretches(live[TAIL] | live[COLUMN] | live[STRETCH]))
        if everywhere or self._sweeps % _DOSAGES_EVERY == 0:
            sweep_dosages(*work, np.flatnonzero(live[DOSAGE]), np.empty(0))
        self._sweeps += 1

    def dosage_odds(self, sites: Int64s) -> Floats:
        """The posterior odds of a genotype one copy away, at each of these sites."""
        odds = np.zeros(len(self.chain.haplotypes))
        sweep_dosages(self._evidence, self._target, self.chain, self._split, sites, odds)
        return odds[sites]

    def _swap_stretches(self, starts: Int64s, ends: Int64s) -> None:
        # A stretch at either end of an island is swapped by the tail swaps.
        inland = ~(self._shores[starts] | self._shores[ends])
        work = self._evidence, self._target, self.chain, self._split
        sweep_stretches(*work, starts[inland], ends[inland])

    def _random_stretches(self, live: Bools) -> tuple[Int64s, Int64s]:
        """Starts and ends of the parts of a random partition that hold a live site and another."""
        mean = _STRETCH_LENGTHS[self._sweeps // _STRETCHES_EVERY % len(_STRETCH_LENGTHS)]
        bounds = np.flatnonzero((self._rng.random(len(self._shores)) < 1 / mean) | self._shores)
        wanted = np.logical_or.reduceat(live, bounds[:-1]) & (np.diff(bounds) > 1)
        return bounds[:-1][wanted], bounds[1:][wanted]
