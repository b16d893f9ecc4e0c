"""The swaps that are proposed for a part of the haplotypes, once the Split holds that part."""

import math

from numba import int64

from phapcompass.core.arrays import Int8s
from phapcompass.core.kernel import inner
from phapcompass.models.joint.chain import (
    LINKAGE_REACH,
    Chain,
    Target,
    draw_threshold,
    random_bits,
)
from phapcompass.models.joint.likelihood import Split, trade, trade_gain
from phapcompass.models.joint.linkage import WINDOW, Patterns, swap_gain, swap_odds, swap_patterns
from phapcompass.models.joint.swaps import pack, rows_differ, swap_rows, unpack

_CLADE_WINDOW = 16


@inner
def propose_swaps(
    target: Target, chain: Chain, split: Split, count: int, span: tuple[int, int], labels: Int8s
) -> float:
    """Propose each pair of haplotypes, then some pairs of clades; returns the best log odds seen.

    The part is the stretch `span`, or all before a site if `span` starts and ends there. Swaps of
    such a part are noted in that site's `labels`, and left for the caller to make.
    """
    start, end = span
    ploidy, power, best = len(split.moving), target.linkage.power, -math.inf
    origin = target.linkage.components[start, 0]
    moved, probed = (start, end) if start < end else (max(start - WINDOW, origin), end + 1)
    for first in range(ploidy):
        # The last haplotype has no pairs left, so its turn goes to the clades.
        for second in range(first + 1 if first < ploidy - 1 else ploidy // 2 + 1, ploidy):
            swaps = 0
            if first == ploidy - 1:
                swaps = _clade_swap(chain, ploidy, end) if power else 0
            # Where the two agree, the swap is the one at the next site where they differ.
            elif rows_differ(chain.haplotypes, start, probed, first, second) and (
                moved > origin or rows_differ(chain.haplotypes, moved, end, first, second)
            ):
                swaps = pack(first, second, 0)
            if not swaps:
                continue
            gain, threshold = trade_gain(split, count, swaps), draw_threshold(chain)
            best = max(best, gain)
            prior = 0.0
            if power and swap_odds(target.linkage, gain, LINKAGE_REACH, True) > threshold:
                prior = swap_gain(target.linkage, chain.patterns, (moved, start, end), swaps)
            odds = swap_odds(target.linkage, gain, prior, end - start == 1)
            best = max(best, odds)
            if odds > threshold:
                chain.score[0] += gain + prior
                trade(split, count, swaps)
                swap_patterns(chain.patterns, moved, end, swaps)
                swap_rows(labels, start, probed, swaps)
                store_totals(chain, split, count, swaps)
    return best


@inner
def store_totals(chain: Chain, split: Split, count: int, swaps: int) -> None:
    """Copy the swapped haplotypes' totals from the table to the chain."""
    while swaps:
        first, second, swaps = unpack(swaps)
        for slot in range(count):
            for row in (first, second):
                total = split.staying_penalties[row, slot] + split.moving_penalties[row, slot]
                chain.totals[split.fragments[slot], row] = total


@inner
def _clade(patterns: Patterns, ploidy: int, site: int) -> tuple[int, int]:
    """The mask and size of the smaller side of a site's pattern."""
    mask, size = int64(patterns.masks[site + WINDOW]), int64(patterns.sizes[site + WINDOW])
    return (mask, size) if 2 * size <= ploidy else (mask ^ (1 << ploidy) - 1, ploidy - size)


@inner
def _clade_swap(chain: Chain, ploidy: int, site: int) -> int:
    """Swaps that exchange two groups of equal size, or 0 for none.

    Linkage holds the members of a clade together, so that they cannot cross over one by one.
    The groups come from the sites after the part, which the move leaves as they are.
    """
    bits = random_bits(chain)
    ours = size = 0
    theirs = (1 << ploidy) - 1
    for step in range(_CLADE_WINDOW):
        mask, members = _clade(chain.patterns, ploidy, site + (bits + step) % _CLADE_WINDOW)
        if not ours and members > 1:
            ours, size, theirs = mask, members, theirs ^ mask
        elif members == size and mask and not mask & ours:
            theirs = mask
            break
    swaps = 0
    for first in range(ploidy):
        if ours >> first & 1:
            second = random_bits(chain) % ploidy
            while not theirs >> second & 1:
                second = random_bits(chain) % ploidy
            swaps, theirs = pack(first, second, swaps), theirs ^ 1 << second
    return swaps
