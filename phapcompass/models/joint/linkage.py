"""The linkage prior: nearby sites tend to split the haplotypes the same way.

A site's pattern is the set of haplotypes that carry its second allele. Given its dosage, a site
draws its pattern from an urn that holds `novelty` spread evenly over all patterns, and the
patterns of the WINDOW sites before it, and their complements, with weights that fall with
distance. A site with one allele, or with more than two, has pattern 0 and takes no part.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int32, int64, uint64

from phapcompass.arrays import Floats, Int8s, Int32s
from phapcompass.kernel import inner, lean_kernel

WINDOW = 32
_SCALE = 4096  # urn weights are integers, whose sums vectorise
_DECAYS = (0.6, 0.75, 0.85, 0.92, 1.0)
_COMPLEMENTS = np.array([0.1, 0.4, 1.0])
_NOVELTIES = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 13, 26, 100, 1e4])


class Linkage(NamedTuple):
    """The urn. Weights run from the farthest site of the window to the nearest."""

    novelty: float
    same: Int32s  # (WINDOW,)
    complement: Int32s  # (WINDOW,)
    arrangements: Floats  # (K + 1,) how many patterns have each size


class Patterns(NamedTuple):
    """Site l is at index l + WINDOW; empty patterns pad the start."""

    masks: Int32s  # (WINDOW + L,) a bit a haplotype
    sizes: Int32s  # (WINDOW + L,) bits set


def make_linkage(ploidy: int, novelty: float, decay: float, complement: float) -> Linkage:
    """An urn in which the nearest site weighs 1, and its complement `complement`."""
    weights = _SCALE * decay ** np.arange(WINDOW)[::-1]
    arrangements = np.array([math.comb(ploidy, size) for size in range(ploidy + 1)], float)
    same, opposite = np.rint([weights, weights * complement]).astype(np.int32)
    return Linkage(float(_SCALE * novelty), same, opposite, arrangements)


def make_patterns(length: int) -> Patterns:
    """Empty patterns for `length` sites."""
    return Patterns(*np.zeros((2, WINDOW + length), np.int32))


def fit_linkage(patterns: Patterns, ploidy: int) -> Linkage:
    """The most probable urn for one phasing's patterns, on a grid."""
    decays = np.array([decay ** np.arange(WINDOW)[::-1] for decay in _DECAYS])
    fit = np.zeros((len(_DECAYS), len(_COMPLEMENTS), len(_NOVELTIES)))
    arrangements = make_linkage(ploidy, 1, 1, 1).arrangements
    _score_grid(patterns, arrangements, np.rint(_SCALE * decays).astype(np.int32), fit, fit + 1)
    # A few sites cannot show that linkage is very strong.
    fit -= 1 / _NOVELTIES
    decay, complement, novelty = np.unravel_index(np.argmax(fit), fit.shape)
    return make_linkage(ploidy, _NOVELTIES[novelty], _DECAYS[decay], _COMPLEMENTS[complement])


@inner
def pattern_of(haplotypes: Int8s, site: int) -> tuple[int, int]:
    """The mask and size of a site's pattern."""
    low = high = haplotypes[site, 0]
    for row in range(haplotypes.shape[1]):
        low, high = min(low, haplotypes[site, row]), max(high, haplotypes[site, row])
    mask = size = 0
    for row in range(haplotypes.shape[1]):
        if haplotypes[site, row] != low:
            if haplotypes[site, row] != high:
                return 0, 0
            mask, size = mask | 1 << row, size + 1
    return mask, size


@inner
def trade_patterns(patterns: Patterns, start: int, end: int, pair: int) -> None:
    """Exchange two haplotypes, the bits of `pair`, at the sites from start to end."""
    for index in range(start + WINDOW, end + WINDOW):
        held = patterns.masks[index] & pair
        if held != 0 and held != pair:
            patterns.masks[index] ^= pair


@inner
def urn_weight(values: Int32s, weights: Int32s, site: int, wanted: int) -> int:
    """The weight of the sites in the window before `site` whose mask or size is `wanted`."""
    total, sought = int32(0), int32(wanted)
    for offset in range(WINDOW):
        total = int32(total + (weights[offset] if values[uint64(site + offset)] == sought else 0))
    return total


@inner
def site_odds(linkage: Linkage, patterns: Patterns, site: int) -> float:
    """The probability of a site's pattern, over its probability without linkage."""
    mask, size = int64(patterns.masks[site + WINDOW]), int64(patterns.sizes[site + WINDOW])
    if size == 0:
        return 1.0
    ploidy = len(linkage.arrangements) - 1
    matching = urn_weight(patterns.masks, linkage.same, site, mask)
    matching += urn_weight(patterns.masks, linkage.complement, site, mask ^ (1 << ploidy) - 1)
    possible = urn_weight(patterns.sizes, linkage.same, site, size)
    possible += urn_weight(patterns.sizes, linkage.complement, site, ploidy - size)
    return (linkage.novelty + linkage.arrangements[size] * matching) / (linkage.novelty + possible)


@inner
def log_odds(linkage: Linkage, patterns: Patterns, start: int, end: int, pair: int) -> float:
    """The log of the product of site_odds from start to end.

    With the bits of two haplotypes in `pair`, sites that do not tell those apart are skipped:
    no trade between the two can change their odds.
    """
    product, total = 1.0, 0.0
    for site in range(start, min(end, len(patterns.masks) - WINDOW)):
        held = patterns.masks[site + WINDOW] & pair
        if held != 0 and held != pair:
            product *= site_odds(linkage, patterns, site)
            if not 1e-200 < product < 1e200:
                product, total = 1.0, total + math.log(product)
    return total + math.log(product)


@lean_kernel
def _score_grid(
    patterns: Patterns, arrangements: Floats, decays: Int32s, fit: Floats, products: Floats
) -> None:
    ploidy, length = len(arrangements) - 1, len(patterns.masks) - WINDOW
    for site in range(length):
        mask, size = int64(patterns.masks[site + WINDOW]), int64(patterns.sizes[site + WINDOW])
        for decay in range(len(decays)):
            same = urn_weight(patterns.masks, decays[decay], site, mask)
            opposite = urn_weight(patterns.masks, decays[decay], site, mask ^ (1 << ploidy) - 1)
            same_size = urn_weight(patterns.sizes, decays[decay], site, size)
            opposite_size = urn_weight(patterns.sizes, decays[decay], site, ploidy - size)
            for share in range(len(_COMPLEMENTS)):
                matching = arrangements[size] * (same + _COMPLEMENTS[share] * opposite) / _SCALE
                possible = (same_size + _COMPLEMENTS[share] * opposite_size) / _SCALE
                for level in range(len(_NOVELTIES) if size else 0):
                    odds = (_NOVELTIES[level] + matching) / (_NOVELTIES[level] + possible)
                    products[decay, share, level] *= odds
                if site % 32 == 31 or site == length - 1:
                    for level in range(len(_NOVELTIES)):
                        fit[decay, share, level] += math.log(products[decay, share, level])
                        products[decay, share, level] = 1.0
