"""The distribution being sampled, and the state of one Markov chain on it."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Floats, Int8s, Int16s, Int32s, Int64s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.evidence import UNITS_PER_NAT, Evidence
from phapcompass.models.joint.likelihood import weight_of
from phapcompass.models.joint.linkage import (
    WINDOW,
    Linkage,
    Patterns,
    log_odds,
    make_patterns,
    pattern_of,
)
from phapcompass.models.joint.logarithm import LOG_UNIT, log_units

# In nats. A move that the reads oppose by more is refused without working out the linkage prior.
LINKAGE_REACH = 10.0
MISSING = 127  # in place of an allele: the haplotype has no reads here, and fits none
TAIL, COLUMN, STRETCH, DOSAGE = range(4)


class Target(NamedTuple):
    """The fitted parameters that, with the Evidence, define the posterior."""

    penalties: Int16s  # (E,) what a haplotype pays for contradicting each observation
    site_penalties: Int16s  # (E,) the same, in the order by site
    floors: Int32s  # (R,) the penalty at which a fragment is an outlier or a chimera
    powers: Floats  # (L,) of the read likelihood; the same throughout a component
    allele_offsets: Int64s  # (L + 1,)
    dosage_weights: Floats  # (A, K + 1)
    linkage: Linkage


class Chain(NamedTuple):
    """A phasing, with what is kept in step with it."""

    haplotypes: Int8s  # (L, K)
    totals: Int32s  # (R, K) each fragment's penalty against each haplotype
    floors: Int32s  # (R,) the target's, lowered where an extra haplotype fits the fragment
    patterns: Patterns
    best_gains: Floats  # (4, L) by kind of move, the best log odds that it was ever proposed at
    score: Floats  # (1,) log posterior, up to a constant
    random: Int64s  # (1,) generator state
    places: Int32s  # (R,) work space: a place in a Split, or among a fragment's observations


def start_chain(evidence: Evidence, target: Target, haplotypes: Int8s, seed: int) -> Chain:
    """A chain at a copy of (L, K) haplotypes."""
    length, ploidy = haplotypes.shape
    chain = Chain(
        haplotypes.copy(),
        np.zeros((len(evidence.copies), ploidy), np.int32),
        target.floors.copy(),
        make_patterns(length),
        np.full((4, length), -np.inf),
        np.zeros(1),
        np.random.default_rng(seed).integers(2**62, size=1),
        np.full(len(evidence.copies), -1, np.int32),
    )
    refresh(evidence, target, chain)
    return chain


@inner
def random_bits(chain: Chain) -> int:
    """A uniform integer of 53 bits."""
    chain.random[0] += 0x1E3779B97F4A7C15
    return scramble(chain.random[0]) & (1 << 53) - 1


@inner
def draw_threshold(chain: Chain) -> float:
    """The gain in log posterior above which a move is made: a Gibbs choice of two states."""
    bits = random_bits(chain) + 0.5
    return math.log(bits / (2.0**53 - bits))


@inner
def copies_of(column: Int8s, allele: int) -> int:
    """How many haplotypes carry an allele."""
    copies = 0
    for row in range(len(column)):
        copies += column[row] == allele
    return copies


@inner
def penalty_of(evidence: Evidence, target: Target, entry: int, allele: int) -> int:
    """What an allele pays for an observation, given by its place in the order by site."""
    place = uint64(entry)  # an unsigned index is not checked for counting from the end
    return target.site_penalties[place] * (evidence.site_alleles[place] != allele)


@inner
def penalty_change(evidence: Evidence, target: Target, entry: int, old: int, new: int) -> int:
    """How much more a haplotype pays for that observation with a new allele."""
    return penalty_of(evidence, target, entry, new) - penalty_of(evidence, target, entry, old)


@inner
def update_pattern(chain: Chain, site: int) -> None:
    """Bring a site's pattern into step with its alleles."""
    mask, size = pattern_of(chain.haplotypes, site)
    chain.patterns.masks[site + WINDOW], chain.patterns.sizes[site + WINDOW] = mask, size


@inner
def stretch_prior(target: Target, chain: Chain, start: int, end: int) -> float:
    """The terms of the log prior that a stretch's alleles enter; its patterns are updated first."""
    total = 0.0
    for site in range(start, end):
        update_pattern(chain, site)
        first = target.allele_offsets[site]
        for allele in range(target.allele_offsets[site + 1] - first):
            copies = copies_of(chain.haplotypes[site], allele)
            total += target.dosage_weights[first + allele, copies]
    reached = min(end + WINDOW, target.linkage.components[start, 1])
    return total + log_odds(target.linkage, chain.patterns, start, reached)


def refresh(evidence: Evidence, target: Target, chain: Chain) -> Floats:
    """Work out totals, patterns and score from the haplotypes; returns (L,) the score's terms."""
    terms = np.zeros(len(chain.haplotypes))
    chain.totals[:] = 0
    _recount(evidence, target, chain, terms)
    chain.score[0] = terms.sum()
    return terms


@lean_kernel
def _recount(evidence: Evidence, target: Target, chain: Chain, terms: Floats) -> None:
    length, ploidy = chain.haplotypes.shape
    for site in range(length):
        first = evidence.site_offsets[site]
        for row in range(ploidy):
            allele = chain.haplotypes[site, row]
            for index in range(evidence.site_offsets[site + 1] - first):
                fragment = evidence.site_fragments[uint64(first + index)]
                penalty = penalty_of(evidence, target, first + index, allele)
                chain.totals[uint64(fragment), row] += penalty
    for fragment in range(len(evidence.copies)):
        least = chain.floors[fragment]
        for row in range(ploidy):
            least = min(least, chain.totals[fragment, row])
        weight = weight_of(chain.floors[fragment] - least)
        for row in range(ploidy):
            weight += weight_of(chain.totals[fragment, row] - least)
        fit = LOG_UNIT * log_units(weight / ploidy) - least / UNITS_PER_NAT
        first = evidence.first[fragment]
        terms[first] += target.powers[first] * evidence.copies[fragment] * fit
    for site in range(length):
        update_pattern(chain, site)
        terms[site] += log_odds(target.linkage, chain.patterns, site, site + 1)
        start = target.allele_offsets[site]
        for allele in range(target.allele_offsets[site + 1] - start):
            copies = copies_of(chain.haplotypes[site], allele)
            terms[site] += target.dosage_weights[start + allele, copies]
