"""Moves that decide whether a stretch has an extra haplotype, and which of its haplotypes that is.

An extra haplotype of weight v, in copies, adds v P(read | extra) to each fragment's floor, and
turns the mixture's 1 / K into 1 / (K + v). The linkage prior does not enter: which K + 1 haplotypes
exist is the same before and after an exchange.
"""

import math

from numba import uint64

from phapcompass.core.arrays import Int32s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import (
    Chain,
    Target,
    copies_of,
    penalty_change,
    penalty_of,
    random_bits,
    stretch_prior,
)
from phapcompass.models.joint.evidence import UNITS_PER_NAT, Evidence
from phapcompass.models.joint.extra_state import COPIES, Extras
from phapcompass.models.joint.likelihood import ROUNDING, Split, log_product, weight_of
from phapcompass.models.joint.logarithm import LOG_UNIT, log_units
from phapcompass.models.joint.stretch_swaps import gather

# Nats for a haplotype being the extra one, for each ALT allele of its own. A paralog is more
# diverged than a true haplotype, but only over a long stretch is that decisive.
_OWN_RATE = 0.05


@lean_kernel
def sweep_extras(
    evidence: Evidence, target: Target, chain: Chain, split: Split, extras: Extras, exchange: bool
) -> None:
    """Draw each stretch's extra haplotype and its weight, or without `exchange` the weight only."""
    ploidy = len(split.moving)
    for index in range(len(extras.stretches)):
        start, end = extras.stretches[index, 0], extras.stretches[index, 1]
        if not extras.copies[index]:  # stand in for a copy, which an exchange puts in a row's place
            source = random_bits(chain) % ploidy
            for site in range(start, end):
                extras.alleles[site] = chain.haplotypes[site, source]
        count = gather(evidence, target, chain, split, start, end)
        reads = _score_extra(evidence, target, split, extras, count, (start, end))
        best, chosen, copies, most, fit = -math.inf, ploidy, 0.0, 0.0, 0.0
        for row in range(ploidy + 1):
            most = max(most, _judge_exchange(target, chain, extras, (start, end), row)[1])
        for row in range(0 if exchange else ploidy, ploidy + 1):  # the last is no exchange
            _weigh_exchange(target, chain, split, extras, count, row)
            calls, divergence = _judge_exchange(target, chain, extras, (start, end), row)
            for level in range(len(COPIES)):
                for slot in range(count):
                    split.ratios[slot] = extras.work[0, slot] + COPIES[level] * extras.work[1, slot]
                reading = log_product(split, count)
                term = extras.priors[index, level] + (divergence - most) * (level > 0)
                term -= split.power[0] * reads * math.log1p(COPIES[level] / ploidy)
                odds = reading + calls + term
                odds -= math.log(-math.log((random_bits(chain) + 0.5) / 2.0**53))  # Gumbel noise
                if odds > best:
                    best, chosen, copies, fit = odds, row, COPIES[level], reading
                    extras.terms[index] = term
        if chosen < ploidy:
            _exchange(target, chain, split, extras, count, (start, end, chosen))
        chain.score[0] += fit
        extras.copies[index] = copies
        if copies:
            _refit_alleles(evidence, target, chain, extras, index, split.fragments[:count])
        for slot in range(count):
            fragment = split.fragments[slot]
            relative = weight_of(extras.totals[fragment] - target.floors[fragment])
            lowered = UNITS_PER_NAT * LOG_UNIT * log_units(1 + copies * relative)
            chain.floors[fragment] = target.floors[fragment] - int(lowered + 0.5)


@inner
def _score_extra(
    evidence: Evidence,
    target: Target,
    split: Split,
    extras: Extras,
    count: int,
    span: tuple[int, int],
) -> int:
    """Fill in `totals` and `inside` for the table's fragments; returns how many reads they are."""
    reads = 0
    for slot in range(count):
        fragment, outside = split.fragments[slot], 0
        if evidence.first[fragment] < span[0] or evidence.last[fragment] >= span[1]:
            for entry in range(evidence.offsets[fragment], evidence.offsets[fragment + 1]):
                outside += extras.blind[entry] * (not span[0] <= evidence.sites[entry] < span[1])
        extras.totals[fragment] = extras.inside[slot] = outside
        reads += split.copies[slot]
    for site in range(span[0], span[1]):
        first, allele = evidence.site_offsets[site], extras.alleles[site]
        for index in range(evidence.site_offsets[site + 1] - first):
            fragment = evidence.site_fragments[uint64(first + index)]
            extras.totals[uint64(fragment)] += penalty_of(evidence, target, first + index, allele)
    for slot in range(count):
        extras.inside[slot] = extras.totals[split.fragments[slot]] - extras.inside[slot]
    return reads


@inner
def _weigh_exchange(
    target: Target, chain: Chain, split: Split, extras: Extras, count: int, row: int
) -> None:
    """Fill `work` with each fragment's likelihood without and from the extra, after an exchange."""
    ploidy = len(split.moving)
    for slot in range(count):
        fragment, inside = uint64(split.fragments[slot]), extras.inside[slot]
        extra = extras.totals[fragment]
        least = min(target.floors[fragment], extra)
        for other in range(ploidy):
            least = min(least, chain.totals[fragment, other])
        rest = weight_of(target.floors[fragment] - least)
        for other in range(ploidy):
            total = chain.totals[fragment, other]
            if other == row:
                change = inside - split.moving_penalties[row, slot]
                total, extra = total + change, extra - change
            rest += weight_of(total - least)
        # Relative to the fragment's likelihood as it is.
        scale = split.inverse[slot] * weight_of(least - split.least[0, slot] - split.least[1, slot])
        extras.work[0, slot] = scale * rest
        extras.work[1, slot] = scale * weight_of(extra - least)


@inner
def _judge_exchange(
    target: Target, chain: Chain, extras: Extras, span: tuple[int, int], row: int
) -> tuple[float, float]:
    """What the calls make of an exchange, and the log prior of the haplotype that is then extra."""
    calls, own = 0.0, 0
    for site in range(span[0], span[1]):
        column, entering = chain.haplotypes[site], extras.alleles[site]
        leaving = column[row] if row < len(column) else entering
        if leaving == entering:
            own += leaving > 0 and copies_of(column, leaving) == 0
            continue
        losing, gaining = copies_of(column, leaving), copies_of(column, entering)
        own += leaving > 0 and losing == 1
        weights, first = target.dosage_weights, target.allele_offsets[site]
        calls += weights[first + leaving, losing - 1] - weights[first + leaving, losing]
        calls += weights[first + entering, gaining + 1] - weights[first + entering, gaining]
        calls -= math.log((gaining + 1) / losing)  # the weights' count of arrangements
    return calls, _OWN_RATE * own


@inner
def _exchange(
    target: Target,
    chain: Chain,
    split: Split,
    extras: Extras,
    count: int,
    place: tuple[int, int, int],
) -> None:
    start, end, row = place
    for sign in (-1, 1):
        chain.score[0] += sign * stretch_prior(target, chain, start, end)
        for site in range(start, end if sign < 0 else start):
            held = chain.haplotypes[site, row]
            chain.haplotypes[site, row], extras.alleles[site] = extras.alleles[site], held
    for slot in range(count):
        change = extras.inside[slot] - split.moving_penalties[row, slot]
        chain.totals[split.fragments[slot], row] += change
        extras.totals[split.fragments[slot]] -= change


@inner
def _refit_alleles(
    evidence: Evidence, target: Target, chain: Chain, extras: Extras, index: int, fragments: Int32s
) -> None:
    """Give the extra haplotype, site by site, any allele that the reads prefer."""
    _share_extra(target, chain, extras, extras.copies[index], fragments)
    for site in range(extras.stretches[index, 0], extras.stretches[index, 1]):
        start, end = evidence.site_offsets[site], evidence.site_offsets[site + 1]
        old = best = extras.alleles[site]
        most = 0.0
        for new in range(target.allele_offsets[site + 1] - target.allele_offsets[site]):
            gain = 0.0 if new == old else _allele_gain(evidence, target, extras, site, old, new)
            if gain > most:
                most, best = gain, new
        if best == old:
            continue
        extras.alleles[site] = best
        chain.score[0] += target.powers[site] * most
        for entry in range(start, end):
            added = penalty_change(evidence, target, entry, old, best)
            extras.totals[evidence.site_fragments[entry]] += added
        changed = evidence.site_fragments[start:end]
        _share_extra(target, chain, extras, extras.copies[index], changed)


@inner
def _share_extra(
    target: Target, chain: Chain, extras: Extras, copies: float, fragments: Int32s
) -> None:
    """Fill `work[0]`, by fragment, with the probability of being from the extra haplotype."""
    for slot in range(len(fragments)):
        fragment = uint64(fragments[slot])
        total = extras.totals[fragment]
        rest = weight_of(target.floors[fragment] - total)
        for row in range(chain.totals.shape[1]):
            rest += weight_of(chain.totals[fragment, row] - total)
        extras.work[0, fragment] = copies / (copies + rest)


@inner
def _allele_gain(
    evidence: Evidence, target: Target, extras: Extras, site: int, old: int, new: int
) -> float:
    """The log likelihood ratio of a site's observations, if the extra haplotype changes allele."""
    first, gain = evidence.site_offsets[site], 0
    for index in range(evidence.site_offsets[site + 1] - first):
        fragment = uint64(evidence.site_fragments[uint64(first + index)])
        factor = weight_of(penalty_change(evidence, target, first + index, old, new))
        ratio = 1 + extras.work[0, fragment] * (factor - 1)
        gain += evidence.copies[fragment] * log_units(max(ratio, ROUNDING))
    return LOG_UNIT * gain
