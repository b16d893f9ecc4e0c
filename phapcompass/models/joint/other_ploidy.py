"""The reads at some sites, phased quickly at another ploidy and with no regard to the calls."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phapcompass.core.arrays import Bools, Int8s
from phapcompass.core.fragments import KNOWN_PHASE
from phapcompass.core.monitor import Monitor
from phapcompass.models.dosage import estimate_dosages
from phapcompass.models.joint.dosage_prior import dosage_weights
from phapcompass.models.joint.error_rates import ErrorRates, repeated_errors
from phapcompass.models.joint.evidence import Observations, observe
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.linkage_fit import dosage_linkage
from phapcompass.models.joint.read_origins import ReadOrigins, find_origins
from phapcompass.models.joint.sampler import Sampler
from phapcompass.models.joint.search import search
from phapcompass.models.joint.target import make_target

_SWEEPS = 4  # after the search, to mend what it got wrong


@dataclass(frozen=True, eq=False)
class Trial:
    """A phasing of n chosen sites, and its log posterior."""

    observed: Observations
    rates: ErrorRates
    haplotypes: Int8s
    score: float

    @cached_property
    def origins(self) -> ReadOrigins:
        """How the reads fit it, once errors that repeat are allowed for."""
        cells = repeated_errors(self.observed, self._origins(self.rates))
        return self._origins(replace(self.rates, cells=cells))

    def _origins(self, rates: ErrorRates) -> ReadOrigins:
        model = rates.read_model(self.observed)
        return find_origins(self.observed, model, self.haplotypes, errors=rates.grades)


def try_ploidy(fit: Fit, chosen: Bools, ploidy: int, correlation: float, monitor: Monitor) -> Trial:
    """Phase the sites in an (L,) mask at a ploidy, with the fit's error rates and this ρ."""
    sites, count, rates = fit.sites[chosen], int(chosen.sum()), fit.rates
    of_reads = fit.fragments.origins & KNOWN_PHASE == 0
    fragments = fit.fragments.keep(chosen[fit.fragments.sites] & of_reads)
    fragments = replace(fragments, sites=(np.cumsum(chosen, dtype=np.int32) - 1)[fragments.sites])
    sites = replace(
        sites,
        genotypes=np.tile((np.arange(ploidy) > 0).astype(np.int8), (count, 1)),
        called=np.zeros(count, np.bool_),
        dosage_costs=np.full((count, ploidy + 1), np.nan, np.float32),
    )
    sites = replace(sites, genotypes=np.maximum(estimate_dosages(sites, fragments).genotypes, 0))
    observed = observe(sites, fragments)
    rates = replace(rates, cells=np.zeros(2 * len(observed.support)))
    model = rates.read_model(observed)
    weights = dosage_weights(sites, observed, 0, np.ones(count, np.bool_))
    prior = weights, dosage_linkage(sites, observed.components)
    target = make_target(observed, model, None, correlation, prior)
    start = search(observed, target, sites.genotypes, False, monitor)
    floors = find_origins(observed, model, start).floors
    sampler = Sampler(observed, make_target(observed, model, floors, correlation, prior), start, 0)
    for _ in range(_SWEEPS):
        monitor.report("Fitting", 1)
        sampler.sweep()
    return Trial(observed, rates, sampler.chain.haplotypes, float(sampler.chain.score[0]))
