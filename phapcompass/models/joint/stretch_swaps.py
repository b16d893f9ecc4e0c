"""Gibbs moves within a bounded stretch: two haplotypes swap it, or one changes a site's allele."""

import math

from numba import int64

from phapcompass.arrays import Floats, Int32s, Int64s
from phapcompass.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import (
    COLUMN,
    DOSAGE,
    EVERY_SITE,
    HOPELESS,
    Chain,
    Target,
    accept,
    copies_of,
    update_pattern,
)
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import (
    WEIGHTS,
    Split,
    log_product,
    trade,
    trade_gain,
    weigh,
)
from phapcompass.models.joint.linkage import WINDOW, log_odds, trade_patterns


@lean_kernel
def sweep_stretches(
    evidence: Evidence, target: Target, chain: Chain, split: Split, stretches: Int64s
) -> None:
    """Offer each swap in each of (S, 2) stretches, given by start and end."""
    for index in range(len(stretches)):
        start, end = stretches[index, 0], stretches[index, 1]
        count = _gather(evidence, target.penalties, chain, split, start, end)
        for first in range(len(split.moving)):
            for second in range(first + 1, len(split.moving)):
                _offer_swap(target, chain, split, count, (start, end, first, second))


@lean_kernel
def sweep_dosages(
    evidence: Evidence, target: Target, chain: Chain, split: Split, sites: Int64s, odds: Floats
) -> None:
    """Offer each haplotype each other allele at these sites.

    Given (L,) `odds` and not an empty array, change nothing and sum each site's odds there.
    """
    for site in sites:
        count = _gather(evidence, target.penalties, chain, split, site, site + 1)
        alleles = target.allele_offsets[site + 1] - target.allele_offsets[site]
        for row in range(len(split.moving)):
            for low in range(alleles):
                for high in range(low + 1, alleles):
                    old = chain.haplotypes[site, row]
                    if old != low and old != high:
                        continue
                    change = site, row, low + high - old
                    gain = _change_gain(evidence, target, chain, split, change)
                    if len(odds):
                        odds[site] += math.exp(min(gain, 500.0))
                    elif accept(chain, gain, DOSAGE, site):
                        _change(evidence, target.penalties, chain, change)
                        count = _gather(evidence, target.penalties, chain, split, site, site + 1)


@inner
def _gather(
    evidence: Evidence, penalties: Int32s, chain: Chain, split: Split, start: int, end: int
) -> int:
    """Fill the table with the fragments seen in a stretch, which is their moving part."""
    ploidy, count = len(split.moving), 0
    for site in range(start, end):
        for entry in range(evidence.site_offsets[site], evidence.site_offsets[site + 1]):
            fragment, seen = evidence.site_fragments[entry], evidence.site_alleles[entry]
            if chain.places[fragment] < 0:
                split.fragments[count], split.copies[count] = fragment, evidence.copies[fragment]
                for row in range(ploidy):
                    split.moving_penalties[row, count] = 0
                chain.places[fragment] = count
                count += 1
            slot, penalty = chain.places[fragment], penalties[evidence.site_grades[entry]]
            for row in range(ploidy):
                split.moving_penalties[row, slot] += penalty * (chain.haplotypes[site, row] != seen)
    for slot in range(count):
        fragment = split.fragments[slot]
        chain.places[fragment] = -1
        for row in range(ploidy):
            rest = chain.totals[fragment, row] - split.moving_penalties[row, slot]
            split.staying_penalties[row, slot] = rest
    weigh(split, count)
    return count


@inner
def _offer_swap(
    target: Target, chain: Chain, split: Split, count: int, swap: tuple[int, int, int, int]
) -> None:
    start, end, first, second = swap
    haplotypes, patterns = chain.haplotypes, chain.patterns
    while start < end and haplotypes[start, first] == haplotypes[start, second]:
        start += 1
    if start == end:
        return
    gain = trade_gain(split, count, first, second)
    if gain < HOPELESS:
        return
    pair = 1 << first | 1 << second
    gain -= log_odds(target.linkage, patterns, start, end + WINDOW, pair)
    trade_patterns(patterns, start, end, pair)
    gain += log_odds(target.linkage, patterns, start, end + WINDOW, pair)
    if not accept(chain, gain, COLUMN, start):
        trade_patterns(patterns, start, end, pair)
        return
    trade(split, count, first, second)
    for site in range(start, end):
        held = haplotypes[site, first]
        haplotypes[site, first] = haplotypes[site, second]
        haplotypes[site, second] = held
    for slot in range(count):
        for row in (first, second):
            total = split.staying_penalties[row, slot] + split.moving_penalties[row, slot]
            chain.totals[split.fragments[slot], row] = total


@inner
def _change_gain(
    evidence: Evidence, target: Target, chain: Chain, split: Split, change: tuple[int, int, int]
) -> float:
    """The log posterior ratio of giving a row a new allele; the table holds just that site."""
    site, row, new = change
    old, start = int64(chain.haplotypes[site, row]), evidence.site_offsets[site]
    count = evidence.site_offsets[site + 1] - start
    for slot in range(count):
        seen, penalty = evidence.site_alleles[start + slot], evidence.site_grades[start + slot]
        share = split.staying[row, slot] * split.moving[row, slot] * split.inverse[slot]
        factor = WEIGHTS[target.penalties[penalty]]
        factor = factor if seen == old else 1.0 / factor if seen == new else 1.0
        split.ratios[slot] = 1.0 + share * (factor - 1.0)
    gain = log_product(split, count)
    for allele, step in ((old, -1), (new, 1)):
        weights, copies = (
            target.allele_offsets[site] + allele,
            copies_of(chain.haplotypes, site, allele),
        )
        gain += (
            target.dosage_weights[weights, copies + step] - target.dosage_weights[weights, copies]
        )
    if gain < HOPELESS:
        return gain
    for allele, sign in ((new, 1), (old, -1)):
        chain.haplotypes[site, row] = allele
        update_pattern(chain, site)
        gain += sign * log_odds(target.linkage, chain.patterns, site, site + WINDOW + 1, EVERY_SITE)
    return gain


@inner
def _change(
    evidence: Evidence, penalties: Int32s, chain: Chain, change: tuple[int, int, int]
) -> None:
    site, row, new = change
    old = chain.haplotypes[site, row]
    for entry in range(evidence.site_offsets[site], evidence.site_offsets[site + 1]):
        seen, penalty = evidence.site_alleles[entry], penalties[evidence.site_grades[entry]]
        chain.totals[evidence.site_fragments[entry], row] += penalty * (seen == old) - penalty * (
            seen == new
        )
    chain.haplotypes[site, row] = new
    update_pattern(chain, site)
