"""Parameters fitted to the data by stochastic EM: error rates, linkage, and trust in the calls."""

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.monitor import Monitor
from phapcompass.core.sites import Sites
from phapcompass.models.joint.chain import Chain, Target
from phapcompass.models.joint.dosage_prior import dosage_weights, fit_step_cost, unrated
from phapcompass.models.joint.evidence import Evidence, Observations, penalties_for
from phapcompass.models.joint.likelihood import WEIGHTS
from phapcompass.models.joint.linkage import (
    SCALE,
    UNLINKED,
    WINDOW,
    Linkage,
    Patterns,
    Urn,
    make_linkage,
    weigh_sites,
)
from phapcompass.models.joint.sampler import EVERYWHERE, Sampler

_ROUNDS = 3
_SWEEPS_A_ROUND = 3
_FLOOR = -4.0  # log odds of the moves that are worth offering
_FIRST_URN = Urn(novelty=2, reach=1_000, halvings=0)
_NOVELTIES = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1, 2, 4, 8, 16, 50, UNLINKED], np.float32)
# Nats that linkage must earn. The best of many urns always gains a few, and a handful of sites
# cannot show that linkage is strong.
_SCEPTICISM = np.where(_NOVELTIES < UNLINKED, 5 + 1 / _NOVELTIES, 0)
_REACHES = (100, 200, 400, 800, 2_000, 6_000, 100_000)
_HALVINGS = (0, 2, 4)
_PRIOR_ERRORS = 5  # the stated qualities count as much as this many errors seen


def first_target(sites: Sites, observed: Observations) -> Target:
    """Qualities as stated, calls as given, and mild linkage."""
    penalties = penalties_for(observed.stated_errors)
    weights = dosage_weights(sites, observed, penalties, None)
    return Target(
        penalties,
        observed.allele_offsets,
        weights,
        make_linkage(sites, observed.islands, _FIRST_URN, _FIRST_URN),
    )


def fit(
    sites: Sites, observed: Observations, sampler: Sampler, revise: bool, monitor: Monitor
) -> Target:
    """Sweep and refit in turn. The sampler is left on the target that is returned."""
    step_cost = None
    for round_number in range(_ROUNDS):
        for sweep in range(_SWEEPS_A_ROUND):
            monitor.report("Fitting", (round_number + sweep / _SWEEPS_A_ROUND) / _ROUNDS)
            sampler.sweep(_FLOOR if sweep or round_number else EVERYWHERE)
        penalties = penalties_for(_fit_error_rates(observed, sampler.chain))
        linkage = fit_linkage(sites, observed.islands, sampler.chain.patterns)
        target = Target(penalties, observed.allele_offsets, np.empty((0, 0)), linkage)
        if revise and step_cost is None:
            free = dosage_weights(sites, observed, penalties, 0)
            sampler.retarget(target._replace(dosage_weights=free))
            step_cost = fit_step_cost(sampler.dosage_odds(np.flatnonzero(unrated(sites))))
        target = target._replace(
            dosage_weights=dosage_weights(sites, observed, penalties, step_cost)
        )
        sampler.retarget(target)
    return target


def fit_linkage(sites: Sites, islands: Int64s, patterns: Patterns) -> Linkage:
    """The most probable urns for one phasing's patterns, on a grid."""
    weights, novelties = np.zeros((2, len(sites))), SCALE * _NOVELTIES[:, None]
    best = [(-np.inf, _FIRST_URN)] * 2
    for reach in _REACHES:
        bare = Urn(0, reach, 0)
        linkage = make_linkage(sites, islands, bare, bare)
        kinds = np.eye(2, dtype=np.float32)[linkage.kinds[patterns.sizes[WINDOW:-WINDOW]]]
        # In a diploid, a pattern that outweighed its complement would be a guess at the phase.
        for halvings in _HALVINGS if sites.ploidy > 2 else [0]:
            weigh_sites(
                linkage._replace(complements=linkage.weights >> halvings), patterns, weights
            )
            matching, possible = weights.astype(np.float32)
            fits = np.log((novelties + matching) / (novelties + possible)) @ kinds
            for kind, fit in enumerate(fits.T - _SCEPTICISM):
                urn = Urn(float(_NOVELTIES[fit.argmax()]), reach, halvings)
                best[kind] = max(best[kind], (fit.max(), urn))
    return make_linkage(sites, islands, best[0][1], best[1][1])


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
