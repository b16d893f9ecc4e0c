"""Dosage as evidence: what a site's allele counts cost, apart from how they are arranged."""

import math

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int32s
from phapcompass.core.sites import Sites
from phapcompass.models.joint.evidence import UNITS_PER_NAT, Observations

FORBIDDEN = 1e4  # nats
_NATS_PER_PHRED = math.log(10) / 10
_LEAST_COST, _MOST_COST = 0.5, 20.0  # nats a copy, whatever the caller claims
_UNCALLED_HOMOZYGOUS_COST = 2.0
_FEWEST_READS = 4
# Most calls were made from these very reads, and are wrong just where their counts mislead. The
# likelihood holds those counts already, so the fitted rate of wrong calls is multiplied by this.
_SAME_READS = 3
_HIGHEST_RATE = 0.1  # beyond this, uneven coverage of the haplotypes is the likelier cause
_ERROR_RATES = np.geomspace(1e-5, 0.3, 40)


def unrated(sites: Sites) -> Bools:
    """(L,) calls that come with no GQ, PL or GL."""
    return sites.called & np.isnan(sites.call_qualities) & np.isnan(sites.dosage_costs[:, 0])


def fit_step_cost(odds: Floats) -> float:
    """The cost of a call being a copy off, from each call's odds of that were it free."""
    if not len(odds):
        return _MOST_COST
    rates = _ERROR_RATES[:, None]
    fit = np.log(1 - rates + rates * np.minimum(odds, 1e12) / 2).sum(axis=1)
    # Left to a handful of sites, the rate is 2%.
    rate = _ERROR_RATES[np.argmax(fit + 0.3 * np.log(_ERROR_RATES) - 15 * _ERROR_RATES)]
    rate = min(rate * _SAME_READS, _HIGHEST_RATE)
    return math.log(2 * (1 - rate) / rate)


def dosage_weights(
    sites: Sites, observed: Observations, penalties: Int32s, step_cost: float | None
) -> Floats:
    """(A, K + 1) log weight of each number of copies of each allele; a site's weights add up.

    They hold the call, the fragments of a single site, and one over the number of arrangements.
    A `step_cost` is that of an unrated call being a copy off; None forbids changing any call.
    """
    ploidy, copies = sites.ploidy, np.arange(sites.ploidy + 1)
    contradicted = np.exp(-penalties / UNITS_PER_NAT)[:, None]
    lone = observed.lone @ np.log((copies + (ploidy - copies) * contradicted) / ploidy)
    log_factorials = np.array([math.lgamma(count + 1) for count in copies])
    return lone + log_factorials - _call_costs(sites, observed, step_cost)


def _call_costs(sites: Sites, observed: Observations, step_cost: float | None) -> Floats:
    copies, starts = np.arange(sites.ploidy + 1), observed.allele_offsets[:-1]
    site_of = np.repeat(np.arange(len(sites)), sites.allele_counts)
    called = np.bincount((starts[:, None] + sites.genotypes).ravel(), minlength=len(site_of))
    gained = np.maximum(copies - called[:, None], 0)

    steps = np.full(len(sites), FORBIDDEN)
    if step_cost is not None:
        stated = np.clip(sites.call_qualities * _NATS_PER_PHRED, _LEAST_COST, _MOST_COST)
        steps = np.where(np.isnan(stated), step_cost, stated)
    depths = np.add.reduceat(observed.support, starts)
    covered = depths > 0
    steps = np.where(covered, np.where(sites.called, steps, 0), FORBIDDEN)
    costs = steps[site_of, None] * gained
    costs[(~sites.called & covered)[site_of], -1] = _UNCALLED_HOMOZYGOUS_COST

    if step_cost is not None:
        rated = np.flatnonzero(sites.called & covered & ~np.isnan(sites.dosage_costs[:, 0]))
        dosages = called[starts[rated] + 1]
        stated = sites.dosage_costs[rated] - sites.dosage_costs[rated, dosages][:, None]
        distance = np.abs(copies - dosages[:, None])
        bounds = _LEAST_COST * distance, _MOST_COST * distance
        costs[starts[rated]] = 0
        costs[starts[rated] + 1] = np.clip(np.nan_to_num(stated * _NATS_PER_PHRED), *bounds)
    # Where haplotypes are covered unevenly, the likelihood would gladly spend a thinly covered one
    # on a second copy of another. A called allele that the reads clearly show is never given up.
    shown = observed.support >= np.maximum(depths[site_of] / (4 * sites.ploidy), _FEWEST_READS)
    costs[shown & (called > 0) & sites.called[site_of], 0] = FORBIDDEN
    return costs
