"""Dosage as evidence: what a site's allele counts cost, apart from how they are arranged."""

import math

import numpy as np

from phapcompass.core.arrays import Bools, Floats
from phapcompass.core.sites import Sites
from phapcompass.models.dosage import HETEROZYGOUS_COST, HOMOZYGOUS_COST
from phapcompass.models.joint.evidence import Observations

FORBIDDEN = 1e4  # nats
_NATS_PER_PHRED = math.log(10) / 10
_LEAST_COST, _MOST_COST = 0.5, 20.0  # nats a copy, whatever the caller claims
_FEWEST_READS = 4
_STRAY = 0.1  # share of an artefact's reads that may be on the other strand by chance
# Most calls were made from these very reads, and are wrong just where their counts mislead. The
# likelihood holds those counts already, so the fitted rate of wrong calls is multiplied by this.
_SAME_READS = 3
_HIGHEST_RATE = 0.1  # beyond this, uneven coverage of the haplotypes is the likelier cause
_ERROR_RATES = np.geomspace(1e-5, 0.3, 40)


def unrated(sites: Sites) -> Bools:
    """(L,) calls that come with no GQ, PL or GL."""
    return sites.called & np.isnan(sites.call_qualities) & np.isnan(sites.dosage_costs[:, 0])


def fit_wrong_calls(odds: Floats) -> float:
    """The share of calls that are a copy off, from each call's odds of that were it free."""
    rates = _ERROR_RATES[:, None]
    fit = np.log(1 - rates + rates * np.minimum(odds, 1e12) / 2).sum(axis=1)
    # Left to a handful of sites, the rate is 2%.
    return float(_ERROR_RATES[np.argmax(fit + 0.3 * np.log(_ERROR_RATES) - 15 * _ERROR_RATES)])


def step_cost(wrong_calls: float) -> float:
    """The cost, in nats, of a call being a copy off."""
    rate = min(wrong_calls * _SAME_READS, _HIGHEST_RATE)
    return math.log(2 * (1 - rate) / rate)


def dosage_weights(
    sites: Sites,
    observed: Observations,
    step_cost: float | None,
    free: Bools | None = None,
    kept: Bools | None = None,
) -> Floats:
    """(A, K + 1) log weight of each number of copies of each allele; a site's weights add up.

    They hold the call, and one over the number of arrangements.

    Args:
        step_cost: that of an unrated call being a copy off; None forbids changing any call.
        free: (L,) marks the sites whose calls count for nothing.
        kept: (L,) marks those that even so keep every called allele that both strands show.
    """
    log_factorials = np.array([math.lgamma(count + 1) for count in range(sites.ploidy + 1)])
    costs = _call_costs(sites, observed, step_cost)
    if free is not None:
        costs[(free & (observed.depths > 0))[observed.allele_sites]] = 0
    if kept is not None:
        costs[kept[observed.allele_sites] & _on_both_strands(sites, observed), 0] = FORBIDDEN
    # An allele that neither the genotype nor any read has is never gained.
    costs[observed.support + observed.count_copies(sites.genotypes) == 0, 1:] = FORBIDDEN
    return log_factorials - costs


def _call_costs(sites: Sites, observed: Observations, step_cost: float | None) -> Floats:
    copies, starts = np.arange(sites.ploidy + 1), observed.allele_offsets[:-1]
    site_of, called = observed.allele_sites, observed.count_copies(sites.genotypes)
    gained = np.maximum(copies - called[:, None], 0)

    steps = np.full(len(sites), FORBIDDEN)
    if step_cost is not None:
        stated = np.clip(sites.call_qualities * _NATS_PER_PHRED, _LEAST_COST, _MOST_COST)
        steps = np.where(np.isnan(stated), step_cost, stated)
    depths = observed.depths
    covered = depths > 0
    homozygous = sites.genotypes[:, 0] == sites.genotypes[:, -1]
    steps = np.where(sites.called, steps, HETEROZYGOUS_COST * homozygous)
    steps = np.where(covered, steps, FORBIDDEN)
    costs = steps[site_of, None] * gained
    costs[(~sites.called & covered & ~homozygous)[site_of], -1] = HOMOZYGOUS_COST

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
    costs[_clearly_shown(sites, observed), 0] = FORBIDDEN
    return costs


def _clearly_shown(sites: Sites, observed: Observations) -> Bools:
    """(A,) the called alleles that have a quarter of one haplotype's reads."""
    site_of, called = observed.allele_sites, observed.count_copies(sites.genotypes) > 0
    needed = np.maximum(observed.depths[site_of] / (4 * sites.ploidy), _FEWEST_READS)
    return called & sites.called[site_of] & (observed.support >= needed)


def _on_both_strands(sites: Sites, observed: Observations) -> Bools:
    """(A,) those of them that are no artefact of one strand."""
    copies = np.repeat(observed.evidence.copies, np.diff(observed.evidence.offsets))
    strands = np.bincount(observed.cells, copies, 2 * len(observed.support)).reshape(-1, 2)
    return _clearly_shown(sites, observed) & (strands.min(axis=1) > _STRAY * strands.sum(axis=1))
