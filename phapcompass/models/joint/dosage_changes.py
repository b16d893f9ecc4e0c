"""Gibbs moves that give one haplotype another allele at one site."""

import math

from numba import int64

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import (
    DOSAGE,
    LINKAGE_REACH,
    Chain,
    Target,
    copies_of,
    draw_threshold,
    penalty_change,
    update_pattern,
)
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import Split, log_product, weight_of
from phapcompass.models.joint.linkage import WINDOW, log_odds
from phapcompass.models.joint.stretch_swaps import gather

_NEGLIGIBLE = -7.0  # log odds
Change = tuple[int, int, int]  # site, haplotype, new allele


@lean_kernel
def sweep_dosages(
    evidence: Evidence, target: Target, chain: Chain, split: Split, sites: Int64s, odds: Floats
) -> None:
    """Propose each haplotype each other allele at these sites.

    Given (L,) `odds` and not an empty array, change nothing and sum each site's odds there.
    """
    power = target.linkage.power
    for site in sites:
        alleles, stale = target.allele_offsets[site + 1] - target.allele_offsets[site], True
        for row in range(len(split.moving)):
            for low in range(alleles):
                for high in range(low + 1, alleles):
                    old = chain.haplotypes[site, row]
                    if old != low and old != high:
                        continue
                    if stale:
                        gather(evidence, target, chain, split, site, site + 1)
                    change, stale = (site, row, low + high - old), False
                    gain = change_gain(evidence, target, chain.haplotypes[site], split, change)
                    threshold = _NEGLIGIBLE if len(odds) else draw_threshold(chain)
                    if power and gain + power * LINKAGE_REACH > threshold:
                        gain += _linkage_gain(target, chain, change)
                    if len(odds):
                        # As many changes lead to the new column as it has copies of the allele.
                        routes = copies_of(chain.haplotypes[site], change[2]) + 1
                        odds[site] += math.exp(min(gain, 500.0)) / routes
                        continue
                    chain.best_gains[DOSAGE, site] = max(chain.best_gains[DOSAGE, site], gain)
                    if gain > threshold:
                        chain.score[0] += gain
                        _change(evidence, target, chain, change)
                        stale = True


@inner
def change_gain(
    evidence: Evidence, target: Target, column: Int8s, split: Split, change: Change
) -> float:
    """What the reads and the call make of a change to a (K,) column, the table's moving part."""
    site, row, new = change
    old, start = int64(column[row]), evidence.site_offsets[site]
    count = evidence.site_offsets[site + 1] - start
    for slot in range(count):
        share = split.staying[row, slot] * split.moving[row, slot] * split.inverse[slot]
        factor = weight_of(penalty_change(evidence, target, start + slot, old, new))
        split.ratios[slot] = 1.0 + share * (factor - 1.0)
    gain = log_product(split, count)
    for allele, step in ((old, -1), (new, 1)):
        weights = target.dosage_weights[target.allele_offsets[site] + allele]
        copies = copies_of(column, allele)
        gain += weights[copies + step] - weights[copies]
    return gain


@inner
def _linkage_gain(target: Target, chain: Chain, change: Change) -> float:
    site, row, new = change
    reached, gain = min(site + WINDOW + 1, target.linkage.components[site, 1]), 0.0
    for allele, sign in ((new, 1), (int64(chain.haplotypes[site, row]), -1)):
        chain.haplotypes[site, row] = allele
        update_pattern(chain, site)
        gain += sign * log_odds(target.linkage, chain.patterns, site, reached)
    return gain


@inner
def _change(evidence: Evidence, target: Target, chain: Chain, change: Change) -> None:
    site, row, new = change
    old = chain.haplotypes[site, row]
    for entry in range(evidence.site_offsets[site], evidence.site_offsets[site + 1]):
        added = penalty_change(evidence, target, entry, old, new)
        chain.totals[evidence.site_fragments[entry], row] += added
    chain.haplotypes[site, row] = new
    update_pattern(chain, site)
