"""Sweeps of a chain: which moves are offered, and where."""

import numpy as np

from phapcompass.arrays import Floats, Int8s, Int64s
from phapcompass.models.joint.chain import COLUMN, DOSAGE, TAIL, Target, refresh, start_chain
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.likelihood import make_split
from phapcompass.models.joint.stretch_swaps import sweep_dosages, sweep_stretches
from phapcompass.models.joint.tail_swaps import sweep_tails

_STRETCH_LENGTHS = (3, 12, 2, 6, 32)  # mean sites, in turn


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

    def retarget(self, target: Target) -> None:
        """Go on from the same phasing under other parameters."""
        self._target = target
        refresh(self._evidence, target, self.chain)

    def sweep(self, everywhere: bool, dosages: bool = True) -> None:
        """Offer every kind of move, at every site or only where it is live."""
        work = self._evidence, self._target, self.chain, self._split
        live = self.chain.live | everywhere
        sweep_tails(*work, self._labels, everywhere)
        columns = np.flatnonzero(live[COLUMN])
        sweep_stretches(*work, np.stack([columns, columns + 1], axis=1))
        if dosages:
            sweep_dosages(*work, np.flatnonzero(live[DOSAGE]), np.empty(0))
        sweep_stretches(*work, self._stretches(np.flatnonzero(live[TAIL] | live[COLUMN])))
        self._sweeps += 1

    def dosage_odds(self, sites: Int64s) -> Floats:
        """The posterior odds that one haplotype has another allele, at each of these sites."""
        odds = np.zeros(len(self.chain.haplotypes))
        sweep_dosages(self._evidence, self._target, self.chain, self._split, sites, odds)
        return odds[sites]

    def _stretches(self, live_sites: Int64s) -> Int64s:
        """(S, 2) the parts of a random partition that hold a live site and another site."""
        length = len(self.chain.haplotypes)
        mean = _STRETCH_LENGTHS[self._sweeps % len(_STRETCH_LENGTHS)]
        cuts = self._rng.random(length + 1) < 1 / mean
        cuts[0] = cuts[-1] = True
        bounds = np.flatnonzero(cuts)
        wanted = (np.diff(np.searchsorted(live_sites, bounds)) > 0) & (np.diff(bounds) > 1)
        return np.stack([bounds[:-1][wanted], bounds[1:][wanted]], axis=1)
