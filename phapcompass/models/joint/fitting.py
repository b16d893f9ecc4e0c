"""Parameters fitted to the data by stochastic EM: error rates, linkage, and trust in the calls."""

import numpy as np

from phapcompass.arrays import Floats
from phapcompass.kernel import lean_kernel
from phapcompass.models.joint.chain import Chain, Target
from phapcompass.models.joint.dosage_prior import dosage_weights, fit_step_cost, unrated
from phapcompass.models.joint.evidence import Evidence, Observations, penalties_for
from phapcompass.models.joint.likelihood import WEIGHTS
from phapcompass.models.joint.linkage import fit_linkage, make_linkage
from phapcompass.models.joint.sampler import Sampler
from phapcompass.monitor import Monitor
from phapcompass.sites import Sites

_ROUNDS = 3
_SWEEPS_A_ROUND = 3
_PRIOR_ERRORS = 5  # the stated qualities count as much as this many errors seen


def first_target(sites: Sites, observed: Observations) -> Target:
    """Qualities as stated, calls as given, and mild linkage."""
    penalties = penalties_for(observed.stated_errors)
    weights = dosage_weights(sites, observed, penalties, None)
    return Target(
        penalties, observed.allele_offsets, weights, make_linkage(sites.ploidy, 2, 0.85, 0.4)
    )


def fit(
    sites: Sites, observed: Observations, sampler: Sampler, revise: bool, monitor: Monitor
) -> Target:
    """Sweep and refit in turn. The sampler is left on the target that is returned."""
    step_cost = None
    for round_number in range(_ROUNDS):
        for sweep in range(_SWEEPS_A_ROUND):
            monitor.report("Fitting", (round_number + sweep / _SWEEPS_A_ROUND) / _ROUNDS)
            sampler.sweep(everywhere=sweep == 0 and round_number < 2)
        penalties = penalties_for(_fit_error_rates(observed, sampler.chain))
        linkage = fit_linkage(sampler.chain.patterns, sites.ploidy)
        target = Target(penalties, observed.allele_offsets, np.empty((0, 0)), linkage)
        if revise and step_cost is None:
            free = dosage_weights(sites, observed, penalties, 0)
            sampler.retarget(target._replace(dosage_weights=free))
            step_cost = fit_step_cost(sampler.dosage_odds(np.flatnonzero(unrated(sites))))
        target = target._replace(
            dosage_weights=dosage_weights(sites, observed, penalties, step_cost)
        )
        sampler.retarget(target)
    import os

    if os.environ.get("JV"):
        print(
            "  fit",
            step_cost,
            linkage.novelty / 4096,
            linkage.same[-2] / 4096,
            linkage.complement[-1] / 4096,
            penalties,
            penalties_for(observed.stated_errors),
            sampler.chain.live.mean(1).round(2),
        )
    return target


def _fit_error_rates(observed: Observations, chain: Chain) -> Floats:
    """(grades,) rates at which observations contradict their fragment's haplotype."""
    stated = observed.stated_errors
    errors, seen = np.zeros((2, len(stated)))
    _count_errors(observed.evidence, chain, np.empty(chain.haplotypes.shape[1]), errors, seen)
    expected = stated * (errors.sum() + _PRIOR_ERRORS) / (seen @ stated + _PRIOR_ERRORS)
    rates = (errors + _PRIOR_ERRORS) / (seen + _PRIOR_ERRORS / expected)
    return np.clip(rates, stated[-1], 0.45)


@lean_kernel
def _count_errors(
    evidence: Evidence, chain: Chain, shares: Floats, errors: Floats, seen: Floats
) -> None:
    for fragment in range(len(evidence.copies)):
        least, total = 1 << 30, 0.0
        for row in range(len(shares)):
            least = min(least, chain.totals[fragment, row])
        for row in range(len(shares)):
            shares[row] = WEIGHTS[min(chain.totals[fragment, row] - least, len(WEIGHTS) - 1)]
            total += shares[row]
        for entry in range(evidence.offsets[fragment], evidence.offsets[fragment + 1]):
            site, wrong = evidence.sites[entry], 0.0
            for row in range(len(shares)):
                wrong += shares[row] * (chain.haplotypes[site, row] != evidence.alleles[entry])
            errors[evidence.grades[entry]] += evidence.copies[fragment] * wrong / total
            seen[evidence.grades[entry]] += evidence.copies[fragment]
