"""Sweeps of a chain: which moves are proposed, and where."""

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
from phapcompass.models.joint.cluster_swaps import Clusters, sweep_clusters
from phapcompass.models.joint.copy_changes import sweep_copies
from phapcompass.models.joint.coverage import UNEVEN
from phapcompass.models.joint.dosage_changes import sweep_dosages
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.extra_exchange import sweep_extras
from phapcompass.models.joint.extra_state import Extra, Extras, extra_by_site
from phapcompass.models.joint.likelihood import make_split
from phapcompass.models.joint.stretch_swaps import sweep_stretches
from phapcompass.models.joint.tail_swaps import sweep_tails
from phapcompass.models.joint.weak_junctions import stretches_between, weak_junctions

EVERYWHERE = -np.inf
# Log odds. A move that has never reached this is taken to stay ruled out, which spares deep reads.
CONCEIVABLE = -20.0
RARE = -5.5  # log odds; a move under this is made in fewer than one of 250 sweeps
_STRETCH_LENGTHS = (3, 12, 2, 6, 32)  # mean sites, in turn
_COPY_LENGTHS = (4, 16, 8, 40)
# Of an amplicon's reads. So few are PCR chimeras, which the power mean lets hold a haplotype.
_STRAY_CHIMERAS = 0.03
_SHAKE = (0.3, 0.3, 0.55, 1, 1)  # factors of τ; milder ones left the same modes in both chains
_SHAKE_LOSS = 8.0  # nats, about what a long component's score wanders by
_STRETCHES_EVERY, _DOSAGES_EVERY = 3, 3  # sweeps


class Sampler:
    """One chain, with the work space for its moves."""

    def __init__(
        self,
        observed: Observations,
        target: Target,
        start: Int8s,
        seed: int,
        extras: Extras | None = None,
        clusters: Clusters | None = None,
    ) -> None:
        self._evidence, self.target = observed.evidence, target
        self.chain = start_chain(observed.evidence, target, start, seed)
        ploidy = start.shape[1]
        self._split = make_split(ploidy, max(len(observed.evidence.copies), ploidy))
        self._labels = np.empty_like(start)
        self._rng = np.random.default_rng([seed, 1])
        self._sweeps, self.shaken = 0, False
        self._bounds = np.append(observed.components[:, 0] == np.arange(len(start)), True)
        self._observed = observed
        self._weak = np.empty(0, np.int64)
        if observed.known.any():
            self._weak = weak_junctions(observed, target, start, self._split, seed)
        self.clusters = clusters and clusters._replace(best_gains=clusters.best_gains.copy())
        self.extras = extras and Extras._make(array.copy() for array in extras)
        if self.extras:
            self.retarget(target)

    def retarget(self, target: Target) -> None:
        """Go on from the same phasing under other parameters."""
        self.target = target
        self.chain.floors[:] = target.floors
        refresh(self._evidence, target, self.chain)
        if self.extras:
            self._sweep_extras(exchange=False)

    def sweep(self, floor: float = EVERYWHERE) -> None:
        """Propose the moves that ever had log odds of at least `floor` at their site."""
        work = self._evidence, self.target, self.chain, self._split
        live, thorough = self.chain.best_gains >= floor, floor <= CONCEIVABLE
        sweep_tails(*work, self._labels, live[TAIL])
        # Single sites and longer stretches take turns, but for a thorough sweep.
        if thorough or self._sweeps % _STRETCHES_EVERY:
            starts = live[COLUMN].nonzero()[0]
            sweep_stretches(*work, starts, starts + 1)
        if thorough or not self._sweeps % _STRETCHES_EVERY:
            wanted = live[TAIL] | live[COLUMN] | live[STRETCH]
            sweep_stretches(*work, *self._random_stretches(wanted))
        if thorough or self._sweeps % _DOSAGES_EVERY == 0:
            self.sweep_dosages(np.flatnonzero(live[DOSAGE]))
        if len(self._weak):
            sweep_stretches(*work, *stretches_between(self._weak, self._rng))
        if self.clusters:
            sweep_clusters(*work, self.clusters, floor)
        # At short loci, copies of a part and exchanges with an extra haplotype take turns.
        both, odd = thorough or not self._observed.at_loci, self._sweeps % 2
        if self.target.linkage.with_dosage:
            stray, spare = _STRAY_CHIMERAS * self._observed.amplicons, self._labels.ravel()
            sweep_copies(*work, self._bounds.nonzero()[0], stray, spare)
            if both or odd:
                mean = _COPY_LENGTHS[self._sweeps // (2 - both) % len(_COPY_LENGTHS)]
                sweep_copies(*work, self._partition(mean), 0.0, spare)
        if self.extras and (both or not odd):
            self._sweep_extras(exchange=True)
        self._sweeps += 1

    def sweep_dosages(self, sites: Int64s) -> None:
        """Propose each change of one allele at these sites."""
        sweep_dosages(self._evidence, self.target, self.chain, self._split, sites, np.empty(0))

    def shake(self) -> None:
        """Weaken the reads for a few sweeps, on long and uneven components, and settle again.

        Runs of wrong dosages there are modes that no single move leaves. A component that has
        settled much lower than it was is put back.
        """
        target, chain = self.target, self.chain
        warm = self._observed.in_long_component & (target.powers < UNEVEN)
        if not warm.any():
            return
        extras, self.extras = self.extras, None  # they stay as they are, in the floors
        haplotypes, terms = chain.haplotypes.copy(), refresh(self._evidence, target, chain)
        for factor in _SHAKE:
            self.target = target._replace(powers=target.powers * np.where(warm, factor, 1))
            self.sweep(RARE)
        starts = self._observed.components[:, 0]
        worse = np.bincount(starts, terms - refresh(self._evidence, target, chain)) > _SHAKE_LOSS
        chain.haplotypes[worse[starts]] = haplotypes[worse[starts]]
        self.extras = extras
        self.retarget(target)

    @property
    def extra(self) -> Extra | None:
        """The extra haplotypes as they stand; None if no stretch may have one."""
        return extra_by_site(self.extras) if self.extras else None

    @property
    def score(self) -> float:
        """The log posterior, up to a constant."""
        return float(self.chain.score[0] + (self.extras.terms.sum() if self.extras else 0))

    def dosage_odds(self, sites: Int64s) -> Floats:
        """The posterior odds of a genotype one copy away, at each of these sites."""
        odds = np.zeros(len(self.chain.haplotypes))
        sweep_dosages(self._evidence, self.target, self.chain, self._split, sites, odds)
        return odds[sites]

    def _sweep_extras(self, exchange: bool) -> None:
        assert self.extras
        sweep_extras(self._evidence, self.target, self.chain, self._split, self.extras, exchange)

    def _partition(self, mean: int) -> Int64s:
        """The bounds of random parts of the components, of about `mean` sites."""
        return np.flatnonzero((self._rng.random(len(self._bounds)) < 1 / mean) | self._bounds)

    def _random_stretches(self, live: Bools) -> tuple[Int64s, Int64s]:
        """Starts and ends of the parts of a random partition that hold a live site and another."""
        mean = _STRETCH_LENGTHS[self._sweeps // _STRETCHES_EVERY % len(_STRETCH_LENGTHS)]
        bounds = self._partition(mean)
        wanted = np.logical_or.reduceat(live, bounds[:-1]) & (np.diff(bounds) > 1)
        return bounds[:-1][wanted], bounds[1:][wanted]
