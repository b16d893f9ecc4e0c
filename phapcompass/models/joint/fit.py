"""A window's parameters, and the chain that they are fitted on."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.sites import Sites
from phapcompass.models.joint.chain import Target
from phapcompass.models.joint.cluster_swaps import find_clusters
from phapcompass.models.joint.coverage import UNEVEN, VERY_UNEVEN, fit_correlation, typical_power
from phapcompass.models.joint.dosage_prior import dosage_weights
from phapcompass.models.joint.error_rates import ErrorRates
from phapcompass.models.joint.evidence import observe
from phapcompass.models.joint.extra_state import Extra, extra_penalties
from phapcompass.models.joint.linkage_fit import first_linkage
from phapcompass.models.joint.read_origins import ReadOrigins, find_origins
from phapcompass.models.joint.sampler import Sampler
from phapcompass.models.joint.search import search
from phapcompass.models.joint.target import make_target, sharpen

_LONG_READS = 1_000  # bases
_FEWEST_LOCI = 5  # that are short; fewer may be a small region of any library


class Fit:
    """It starts with qualities as stated, calls as given, even coverage and mild linkage.

    Attributes:
        same_reads: whether the calls were made from these reads, and so add nothing to them.
        step_cost: nats for an unrated call being a copy off; None while no call may change.
        doubtful_calls: the sites at which the reads leave another dosage conceivable.
        correlation: ρ, the unevenness of coverage.
        missing: (L,) marks the sites at which a haplotype has no reads.
        crowded: (L,) marks the stretches in which an extra haplotype was found.
        maybe_crowded: (L,) marks the short loci that may have one; all, until it is looked for.
        diverged: (L,) marks the runs whose sites are dense and deep, in a library even elsewhere.
        unexplained: (L,) marks the sites at which K haplotypes left many reads unexplained.
        pilot: the chain, which is on `target`.
    """

    def __init__(self, sites: Sites, fragments: Fragments, seed: int, monitor: Monitor) -> None:
        self.sites, self.fragments, self.seed = sites, fragments, seed
        self.observed = observed = observe(sites, fragments)
        self.same_reads, self.correlation = False, 0.0
        self.doubtful_calls = np.arange(len(sites))
        self.step_cost: float | None = None
        self.missing: Bools = np.zeros(len(sites), np.bool_)
        self.crowded, self.diverged, self.unexplained = (self.missing.copy() for _ in range(3))
        self.maybe_crowded = ~observed.in_long_component
        self.linkage = first_linkage(sites, observed.components)
        self.use_rates(ErrorRates.stated(observed))
        self.target = self.make_target(None)
        start = search(observed, self.target, sites.genotypes, False, monitor)
        clusters = find_clusters(observed, sites.ploidy)
        self.pilot = Sampler(observed, self.target, start, seed, clusters=clusters)

    @property
    def power(self) -> float:
        """τ at the depth of a typical observation."""
        return typical_power(self.observed, self.correlation)

    @property
    def free(self) -> bool:
        """Whether dosages are left wholly to the reads and the linkage prior.

        An evenly covered diploid keeps its calls: there, true ones follow the counts as closely.
        """
        return self.same_reads and (self.sites.ploidy > 2 or self.power < UNEVEN)

    @cached_property
    def fragment_length(self) -> float:
        """The mean, in bases."""
        return float(np.diff(self.fragments.extents).sum() / max(len(self.fragments), 1))

    @property
    def has_long_reads(self) -> bool:
        """Whether fragments are longer than paired ends can be."""
        return self.fragment_length > _LONG_READS

    @property
    def is_capture(self) -> bool:
        """Whether sheared reads lie unevenly at short loci. Probes, not primers, take paralogs."""
        observed = self.observed
        at_loci = observed.at_loci and len(observed.short_components) >= _FEWEST_LOCI
        return at_loci and self.power < VERY_UNEVEN and not observed.amplicons

    @property
    def is_plain(self) -> bool:
        """Whether the fit found no trouble, so that the odds of the pilot's moves still hold."""
        troubles = self.free, self.correlation, self.pilot.extras, self.missing.any()
        return not any(troubles) and not self.rates.artefacts(self.observed).any()

    def use_rates(self, rates: ErrorRates) -> None:
        """Judge reads by these rates from now on. The target stays until `retarget`."""
        self.rates, self.read_model = rates, rates.read_model(self.observed)

    def origins(self, haplotypes: Int8s, extra: Extra | None) -> ReadOrigins:
        """The reads against (L, K) haplotypes, and an extra one."""
        observed, model = self.observed, self.read_model
        penalties = extra_penalties(observed, model, extra) if extra else None
        return find_origins(observed, model, haplotypes, penalties, self.rates.grades)

    def pilot_origins(self) -> ReadOrigins:
        """The reads against the pilot as it stands."""
        return self.origins(self.pilot.chain.haplotypes, self.pilot.extra)

    def fitted_correlation(self, origins: ReadOrigins, left_out: Bools) -> float:
        """ρ from the pilot, without some sites and without the extra haplotype's reads."""
        support = origins.cells[1].reshape(-1, 2).sum(axis=1)
        usable = ~(left_out | self.missing | self.diverged)
        return fit_correlation(self.observed, support, self.pilot.chain.haplotypes, usable)

    def make_target(self, floors: Floats | None) -> Target:
        """The distribution that the parameters now define, with these (R,) floors or none."""
        free = self.same_reads & (self.free & self.sites.called | self.crowded | self.missing)
        # The call's likelihoods of K copies do not hold for fewer.
        costs = np.where(self.missing[:, None], np.float32("nan"), self.sites.dosage_costs)
        sites = replace(self.sites, dosage_costs=costs)
        kept = ~(self.maybe_crowded | self.crowded | self.missing) & (self.power < UNEVEN)
        prior = dosage_weights(sites, self.observed, self.step_cost, free, kept), self.linkage
        return make_target(self.observed, self.read_model, floors, self.correlation, prior)

    def retarget(self, floors: Floats) -> None:
        """Put the pilot on the distribution that the parameters now define."""
        self.target = self.make_target(floors)
        if extras := self.pilot.extras:
            extras.blind[:] = sharpen(self.observed, self.read_model.blind, self.target.powers)
        self.pilot.retarget(self.target)

    def new_chain(self, genotypes: Int8s, backward: bool, seed: int, monitor: Monitor) -> Sampler:
        """A chain with the pilot's extra haplotypes, which starts from a search of its own."""
        observed, pilot = self.observed, self.pilot
        if pilot.extras:  # the search knows no extra haplotype, so it is not shown those reads
            ours = self.pilot_origins().rows[:, -1] < 0.5
            evidence = observed.evidence._replace(copies=observed.evidence.copies * ours)
            observed = replace(observed, evidence=evidence)
        start = search(observed, self.target, genotypes, backward, monitor)
        return self.chain_from(start, seed)

    def chain_from(self, start: Int8s, seed: int) -> Sampler:
        """A chain at (L, K) haplotypes, which knows the moves that the pilot found likely."""
        pilot = self.pilot
        sampler = Sampler(self.observed, self.target, start, seed, pilot.extras, pilot.clusters)
        sampler.chain.best_gains[:] = pilot.chain.best_gains
        return sampler
