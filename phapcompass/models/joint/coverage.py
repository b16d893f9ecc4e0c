"""Unequal coverage of the haplotypes, and what the allele counts say of the calls.

Let the haplotypes' shares of the reads be Dirichlet, with correlation ρ between two reads at a
site. N reads then say as much about copy numbers as N τ evenly drawn ones, for τ = 1 / (1 + N ρ),
but a read that shows a haplotype shows it no less. So in place of summing the shares out, each
fragment's likelihood is the power mean

    (1/K Σ_k P(fragment | haplotype k)^s)^τ,    s = min(1 / τ, MAX_SHARPNESS)

which is the even mixture at τ = 1, and asks only whether some haplotype fits as τ falls.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.sites import Sites
from phapcompass.models.joint.evidence import Observations

# Keeps likelihood ratios within double precision. Past it, depth is in effect thinned.
MAX_SHARPNESS = 5.0
# Powers τ. Under the first, calls made from the reads are wrong in whole runs. Under the second,
# the shares of the reads no longer tell a paralog from a true haplotype.
UNEVEN, VERY_UNEVEN = 0.7, 0.5
# N, in multiples of the depth. At a short locus, part of the spread is of single sites at its ends.
# Along a contig, shares last for several fragments, whose evidence is then not independent. Both
# were chosen for calibration, on real capture reads and on simulated uneven ones.
_READS_SHARING_SHORT, _READS_SHARING_LONG = 0.5, 2.5

# Variance of allele counts over the binomial's. Sites share reads, so chance alone gives this much.
_EVEN = 1.15
_NOISE = 0.01  # wrong alleles, in the expected share of an allele
_FEWEST_READS = 8
_NEARBY = 32  # sites
_MEDIAN_SQUARE = 0.455  # of a standard normal
_LEAST_MEDIAN = 0.15  # of the mean; a median of few sites can be below 0
# A dozen loci fix ρ only to a factor of three, so it is drawn to what capture and amplicon
# libraries usually have, as if by this many more sites.
_USUAL_CORRELATION, _USUAL_WEIGHT = 0.035, 80

# The shortfall of calls from the counts' best dosage, over what chance gives true ones. Callers'
# is mostly under a third.
_FOLLOWING = 0.45
# Wrong calls, over those that the counts contradict. Callers' is over a fifth, true calls' near 0.
_NO_BETTER = 0.15
_FEW_WRONG = 0.01  # in uneven reads; more are wrong in runs, which trusting them would hide
_NEXT_TO_NONE = 5e-4  # in deep, even reads, true calls follow the counts too; callers' have 5e-3
_FEWEST_SITES = 6  # to judge calls by; with fewer, they are taken at their word
_TOO_DISCORDANT = 0.7  # calls that the counts contradict so often were made from something else
_NORMAL_QUANTILES = [NormalDist().inv_cdf((step + 0.5) / 24) for step in range(24)]


class _Counts(NamedTuple):
    """N heterozygous sites with enough reads."""

    sites: Int64s
    depths: Floats
    shares: Floats  # of REF, as the dosage predicts
    deviations: Floats  # of the count of REF, in the binomial's standard deviations


def fit_correlation(
    observed: Observations, support: Floats, haplotypes: Int8s, usable: Bools
) -> float:
    """ρ from the (A,) counts of alleles at the `usable` sites.

    The mean of their squared deviations says whether coverage is uneven at all. How much is judged
    by their median too, since a haplotype that hardly maps is no part of the usual spread.
    """
    counts = _count_alleles(observed, support, haplotypes, usable)
    ratios, others = counts.deviations**2, counts.depths - 1
    # A few sites have a large mean by chance, and one site may be an artefact.
    excess = ratios.sum() - ratios.max(initial=0) - _EVEN * len(ratios) - 2 * len(ratios) ** 0.5
    if excess <= 0:
        return 0.0
    mean = excess / others.sum()
    # Nearby sites that split the haplotypes the same way count once.
    patterns = (haplotypes[counts.sites] > 0) @ (1 << np.arange(haplotypes.shape[1]))
    starts = observed.components[counts.sites, 0]
    places = starts + (counts.sites - starts) // _NEARBY
    _, groups, sizes = np.unique(places << 16 | patterns, return_inverse=True, return_counts=True)
    estimates = (ratios / _MEDIAN_SQUARE - 1) / others
    median = np.quantile(estimates, 0.5, weights=1 / sizes[groups], method="inverted_cdf")
    values = mean, max(median, _LEAST_MEDIAN * mean), min(_USUAL_CORRELATION, 4 * mean)
    weights = len(sizes) / 2, len(sizes) / 2, _USUAL_WEIGHT
    return float(min(np.exp(np.average(np.log(values), weights=weights)), 1))


def typical_power(observed: Observations, correlation: float) -> float:
    """τ at the depth of a typical observation."""
    return 1 / (1 + correlation * observed.typical_depth)


def likelihood_powers(observed: Observations, correlation: float) -> Floats:
    """(L,) τ, from the depth of a typical observation of each component."""
    starts, depths = observed.components[:, 0], observed.depths
    if not correlation:
        return np.ones(len(starts))
    typical = np.bincount(starts, depths**2) / np.maximum(np.bincount(starts, depths), 1)
    # Among long components, a short one is part of the same contig, between two sparse stretches.
    in_contig = np.maximum(
        observed.in_long_component, min(2 * observed.in_long_component.mean(), 1)
    )
    sharing = _READS_SHARING_SHORT + in_contig * (_READS_SHARING_LONG - _READS_SHARING_SHORT)
    return 1 / (1 + typical[starts] * sharing * correlation)


def called_from_these_reads(sites: Sites, observed: Observations, wrong_calls: float) -> bool:
    """Whether the calls follow the allele counts more than true ones would, or are no better."""
    everywhere = np.ones(len(sites), np.bool_)
    counts = _count_alleles(observed, observed.support.astype(float), sites.genotypes, everywhere)
    _, depths, shares, deviations = counts
    if len(depths) < _FEWEST_SITES:
        return False
    spread = max(np.sqrt(np.mean(deviations**2)), 1)
    by_chance = np.mean([_shortfall(counts, z * spread, sites.ploidy) for z in _NORMAL_QUANTILES])
    follow = _shortfall(counts, deviations, sites.ploidy) <= _FOLLOWING * by_chance + 0.005
    offsets = np.abs(deviations) * np.sqrt(shares * (1 - shares) / depths)
    discordant = np.mean(offsets > 0.5 / sites.ploidy)
    follow &= wrong_calls > _NEXT_TO_NONE or spread**2 >= 2
    bearable = _NO_BETTER * discordant if spread**2 < 2 else _FEW_WRONG
    return bool(discordant < _TOO_DISCORDANT and (follow or wrong_calls > bearable))


def _count_alleles(
    observed: Observations, support: Floats, haplotypes: Int8s, usable: Bools
) -> _Counts:
    ploidy, starts = haplotypes.shape[1], observed.allele_offsets[:-1]
    copies, depths = observed.count_copies(haplotypes)[starts], np.add.reduceat(support, starts)
    usable = usable & (depths >= _FEWEST_READS) & (copies > 0) & (copies < ploidy)
    shares, depths = _with_noise(copies[usable] / ploidy), depths[usable]
    deviations = (support[starts][usable] / depths - shares) / np.sqrt(
        shares * (1 - shares) / depths
    )
    return _Counts(np.flatnonzero(usable), depths, shares, deviations)


def _shortfall(counts: _Counts, deviations: Floats | float, ploidy: int) -> float:
    """Mean nats, up to 2 a site, by which a call fits counts worse than the best dosage does."""
    _, depths, called, _ = counts
    refs = depths * called + deviations * np.sqrt(depths * called * (1 - called))
    refs, shares = np.clip(refs, 0, depths), _with_noise(np.arange(1, ploidy)[:, None] / ploidy)
    fits = refs * np.log(shares / called) + (depths - refs) * np.log((1 - shares) / (1 - called))
    return float(np.minimum(fits.max(axis=0), 2).mean())


def _with_noise(shares: Floats) -> Floats:
    return _NOISE + (1 - 2 * _NOISE) * shares
