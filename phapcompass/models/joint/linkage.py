"""The linkage prior: nearby sites tend to split the haplotypes the same way.

A site's pattern m is the set of haplotypes that carry its second allele. It is drawn from an urn
that holds a `novelty` ν, spread evenly over the C(K, g) patterns of its dosage g, and the patterns
of the WINDOW sites before it and their complements:

    P(m | g) = (ν / C(K, g) + Σ_j w_j [m_j = m] + c w_j [m_j = not m]) / (ν + W_g)

Here w_j = exp(-distance in bases / reach), c = 2^-halvings, and W_g is the urn's weight of patterns
with dosage g. Patterns that single out one haplotype have an urn apart from those that mark a
clade. A site with one allele, or with more than two, has pattern 0 and takes no part.

Where the calls say nothing, the urn draws the dosage too: W_g is then its mean over all K + 1
dosages, and pattern 0 takes part. The urn is empty at the start of each component.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int16, int64, uint64

from phapcompass.core.arrays import Floats, Int8s, Int16s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.core.sites import Sites
from phapcompass.models.joint.swaps import swap_bits, unpack

WINDOW = 32
UNLINKED = 1e4  # a novelty at which the other sites count for nothing
_ENOUGH_SITES = 80  # an urn that was fitted to fewer is trusted in proportion
_OPPOSING = 0.5  # nats; reads that say less about a swap take no side
SCALE = 500  # urn weights are 16-bit integers, whose sums vectorise
_BEFORE = -np.tri(WINDOW + 1, WINDOW, -1, np.int16)  # row n has all bits set in its first n places


class Urn(NamedTuple):
    """The strength of linkage. An adjacent site's pattern weighs 1."""

    novelty: float
    reach: float  # bases over which a weight falls by a factor of e
    halvings: int  # of a pattern's weight, to give its complement's


class Linkage(NamedTuple):
    """Two urns, laid out for kernels. The (K + 1,) arrays go by a pattern's size."""

    kinds: Int64s  # (K + 1,) 0 for one haplotype against the rest, 1 for a clade
    novelties: Floats  # (K + 1,)
    arrangements: Floats  # (K + 1,) how many patterns there are
    weights: Int16s  # (2, L, WINDOW) by kind and site, from the farthest site to the nearest
    complements: Int16s  # the same for their complements
    components: Int64s  # (L, 2) start and end of each site's component
    power: float  # the prior's odds are raised to it; at 0 they need not be worked out
    tempering: float  # what a swap of several sites multiplies the prior's log odds by
    limit: float  # nats; the most that the prior may say against reads
    with_dosage: bool  # whether the urn draws the dosage too
    totals: Floats  # (L,) if so, the weight in each site's urn, for each of the K + 1 dosages


class Patterns(NamedTuple):
    """Site l is at index l + WINDOW; empty patterns pad both ends."""

    masks: Int16s  # (L + 2 WINDOW,) a bit a haplotype
    sizes: Int16s  # (L + 2 WINDOW,) bits set


def make_linkage(
    sites: Sites, components: Int64s, single: Urn, clade: Urn, with_dosage: bool = False
) -> Linkage:
    """The prior for these sites. If it draws the dosage too, the two urns must be the same."""
    positions, ploidy = sites.positions, sites.ploidy
    sizes = np.arange(ploidy + 1)
    kinds = (np.minimum(sizes, ploidy - sizes) > 1).astype(np.int64)
    padded = np.concatenate([np.zeros(WINDOW, np.int64), positions])
    earlier = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[:-1]
    distances = (positions[:, None] - earlier).astype(np.float32)
    distances[np.arange(len(sites))[:, None] + np.arange(-WINDOW, 0) < components[:, :1]] = np.inf
    by_reach = {urn.reach: SCALE * np.exp(distances / -urn.reach) for urn in {single, clade}}
    weights = np.array([by_reach[single.reach], by_reach[clade.reach]]).astype(np.int16)
    complements = np.array([weights[0] >> single.halvings, weights[1] >> clade.halvings])
    linked = min(single.novelty, clade.novelty) < UNLINKED
    return Linkage(
        kinds=kinds,
        novelties=SCALE * np.array([single.novelty, clade.novelty], float)[kinds],
        arrangements=np.array([math.comb(ploidy, size) for size in sizes], float),
        weights=weights,
        complements=complements,
        components=components,
        power=1.0 if with_dosage else min(len(sites) / _ENOUGH_SITES, 1.0) * linked,
        tempering=1.0,
        limit=math.inf,
        with_dosage=with_dosage,
        totals=(weights[0].sum(axis=1) + complements[0].sum(axis=1)) / (ploidy + 1),
    )


def reverse(linkage: Linkage) -> Linkage:
    """The same urns for the sites taken from last to first."""
    offsets, length = np.arange(WINDOW), linkage.weights.shape[1]
    later = np.minimum(np.arange(length)[::-1, None] + WINDOW - offsets, length - 1)
    weights, complements = (
        np.ascontiguousarray(table[:, later, offsets])
        for table in (linkage.weights, linkage.complements)
    )
    return linkage._replace(weights=weights, complements=complements)


def make_patterns(length: int) -> Patterns:
    """Empty patterns for `length` sites."""
    return Patterns(*np.zeros((2, length + 2 * WINDOW), np.int16))


@inner
def pattern_of(haplotypes: Int8s, site: int) -> tuple[int, int]:
    """The mask and size of a site's pattern."""
    column = haplotypes[uint64(site)]
    low = high = column[0]
    for row in range(len(column)):
        low, high = min(low, column[row]), max(high, column[row])
    mask = size = highest = 0
    for row in range(len(column)):  # without branches, which random alleles would defeat
        above = int(column[row] != low)
        mask, size, highest = mask | above << row, size + above, highest + (column[row] == high)
    return (mask, size) if size == highest else (0, 0)


@inner
def swap_patterns(patterns: Patterns, start: int, end: int, swaps: int) -> None:
    """Exchange haplotypes at the sites from start to end."""
    while swaps:
        first, second, swaps = unpack(swaps)
        pair = int16(1 << first | 1 << second)
        for index in range(start + WINDOW, end + WINDOW):
            mask = patterns.masks[uint64(index)]
            held = int16(mask & pair)
            patterns.masks[uint64(index)] = mask ^ pair * ((held != 0) & (held != pair))


@inner
def _either(same: bool, weight: int, opposite: bool, less: int) -> np.int16:
    """One ball's weight. Choices, unlike numba's arithmetic, keep to 16 bits in a vector."""
    return int16((weight if same else int16(0)) + (less if opposite else int16(0)))


@inner
def urn_weight(
    linkage: Linkage, values: Int16s, site: int, size: int, same: int, complement: int
) -> int:
    """The weight, in the urn of a site of some size, of the masks or sizes with either value."""
    kind, row = uint64(linkage.kinds[size]), uint64(site)
    total, one, two = int16(0), int16(same), int16(complement)
    for offset in range(WINDOW):
        value = values[uint64(site + offset)]
        weight, less = linkage.weights[kind, row, offset], linkage.complements[kind, row, offset]
        total = int16(total + _either(value == one, weight, value == two, less))
    return int(total)


@inner
def pattern_weight(linkage: Linkage, patterns: Patterns, site: int) -> float:
    """The weight in the urn of a site's pattern, times the number of patterns of its size."""
    mask, size = int64(patterns.masks[site + WINDOW]), int64(patterns.sizes[site + WINDOW])
    complement = mask ^ (1 << len(linkage.kinds) - 1) - 1
    matching = urn_weight(linkage, patterns.masks, site, size, mask, complement)
    return linkage.novelties[size] + linkage.arrangements[size] * matching


@inner
def size_weight(linkage: Linkage, patterns: Patterns, site: int) -> float:
    """The weight in the urn of all the patterns that a site's dosage allows."""
    size, ploidy = int64(patterns.sizes[site + WINDOW]), len(linkage.kinds) - 1
    if linkage.with_dosage:
        return linkage.novelties[size] + linkage.totals[site]
    possible = urn_weight(linkage, patterns.sizes, site, size, size, ploidy - size)
    return linkage.novelties[size] + possible


@inner
def swap_gain(
    linkage: Linkage, patterns: Patterns, span: tuple[int, int, int], swaps: int
) -> float:
    """The log prior ratio of exchanging haplotypes from `moved` to `end`, without doing so.

    `span` is (moved, start, end). The sites before `start` are taken to move with all before
    them, so that their urns stay as they are.
    """
    moved, start, end = span
    everyone, product, total = (1 << len(linkage.kinds) - 1) - 1, 1.0, 0.0
    for site in range(start, min(end + WINDOW, linkage.components[start, 1])):
        mask = int64(patterns.masks[uint64(site + WINDOW)])
        swapped = swap_bits(mask, swaps)
        if swapped == mask:
            continue
        size = uint64(patterns.sizes[uint64(site + WINDOW)])
        kind, row = uint64(linkage.kinds[size]), uint64(site)
        # The part of the window that is on the other side of the move from this site.
        low, high = (moved, end) if site >= end else (site - WINDOW, moved)
        first, last = uint64(max(low - site + WINDOW, 0)), uint64(max(high - site + WINDOW, 0))
        old, change, before, after = int16(mask), int16(mask ^ swapped), int16(0), int16(0)
        for offset in range(WINDOW):
            value, weight = (
                patterns.masks[uint64(site + offset)],
                linkage.weights[kind, row, offset],
            )
            mirrored, less = int16(value ^ everyone), linkage.complements[kind, row, offset]
            new = int16(old ^ change & (_BEFORE[last, offset] ^ _BEFORE[first, offset]))
            before = int16(before + _either(value == old, weight, mirrored == old, less))
            after = int16(after + _either(value == new, weight, mirrored == new, less))
        novelty, arrangements = linkage.novelties[size], linkage.arrangements[size]
        product *= (novelty + arrangements * after) / (novelty + arrangements * before)
        if not 1e-200 < product < 1e200:
            product, total = 1.0, total + math.log(product)
    return linkage.power * (total + math.log(product))


@inner
def swap_odds(linkage: Linkage, reads: float, prior: float, one_site: bool) -> float:
    """The log odds of making a swap, from the log ratios of the reads and of the prior."""
    prior *= 1.0 if one_site else linkage.tempering
    if reads * prior < 0 and abs(reads) > _OPPOSING:
        prior = min(max(prior, -linkage.limit), linkage.limit)
    return reads + prior


@inner
def log_odds(linkage: Linkage, patterns: Patterns, start: int, end: int) -> float:
    """The log probability of the patterns from start to end, over that without linkage."""
    product, total = 1.0, 0.0
    for site in range(start, min(end, len(linkage.components))):
        if patterns.sizes[site + WINDOW] or linkage.with_dosage:
            product *= pattern_weight(linkage, patterns, site) / size_weight(
                linkage, patterns, site
            )
            if not 1e-200 < product < 1e200:
                product, total = 1.0, total + math.log(product)
    return linkage.power * (total + math.log(product))


@lean_kernel
def weigh_sites(linkage: Linkage, patterns: Patterns, weights: Floats) -> None:
    """Fill (2, L) with pattern_weight and size_weight, where a site has a pattern."""
    for site in range(weights.shape[1]):
        if patterns.sizes[site + WINDOW] or linkage.with_dosage:
            weights[0, site] = pattern_weight(linkage, patterns, site)
            weights[1, site] = size_weight(linkage, patterns, site)
