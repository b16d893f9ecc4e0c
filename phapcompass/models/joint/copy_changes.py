"""Moves that make one haplotype a copy of another over a stretch.

Where coverage is uneven, the reads may show A, B and C plainly and leave open whether the sample is
AABC or ABBC. Those differ at many sites, so no change of one allele leads from one to the other.
"""

import math

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import (
    LINKAGE_REACH,
    MISSING,
    Chain,
    Target,
    draw_threshold,
    random_bits,
    stretch_prior,
    update_pattern,
)
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import ROUNDING, Split, log_product
from phapcompass.models.joint.stretch_swaps import gather
from phapcompass.models.joint.swaps import rows_differ

# Nats; the most that the prior may add for a move with no way back. A good read says more.
_PRIOR_REACH = 4.0
_LONGEST_COPY = 300  # sites; so long a copy would cost much, and never be accepted
_SHOWS = 0.1  # of a read's likelihood is left, at most, without a haplotype that it shows


@lean_kernel
def sweep_copies(
    evidence: Evidence,
    target: Target,
    chain: Chain,
    split: Split,
    bounds: Int64s,
    stray: float,
    spare: Int8s,
) -> None:
    """Propose a random other haplotype's alleles to each, in the stretches between `bounds`.

    A move between two copies is reversible. One that replaces a haplotype of its own is not, and
    is made just when the posterior favours it: that clears away spliced haplotypes that no read
    shows. If at most the share `stray` of the reads show it, they have no say.
    `spare` is (L,) work space.
    """
    haplotypes, ploidy = chain.haplotypes, len(split.moving)
    for index in range(len(bounds) - 1):
        start, end, count = bounds[index], bounds[index + 1], -1
        if end - start > _LONGEST_COPY or _lacks_a_haplotype(haplotypes, start, end):
            continue
        for row in range(ploidy):
            source = (row + 1 + random_bits(chain) % (ploidy - 1)) % ploidy
            if not rows_differ(haplotypes, start, end, row, source):
                continue
            if count < 0:
                count = gather(evidence, target, chain, split, start, end)
            for slot in range(count):
                change = split.moving[source, slot] - split.moving[row, slot]
                split.ratios[slot] = 1.0 + split.staying[row, slot] * change * split.inverse[slot]
            ways_back = ways_there = 0
            for other in range(ploidy):
                ways_back += other != row and not rows_differ(haplotypes, start, end, row, other)
                ways_there += not rows_differ(haplotypes, start, end, source, other)
            gain = log_product(split, count)
            threshold = math.log(ways_there / max(ways_back, 1))
            if ways_back:
                threshold += draw_threshold(chain)
            elif stray:
                threshold += _stray_loss(split, count, stray)
            if gain + (LINKAGE_REACH if ways_back else _PRIOR_REACH) < threshold:
                continue
            gain -= stretch_prior(target, chain, start, end)
            for site in range(start, end):
                spare[site], haplotypes[site, row] = haplotypes[site, row], haplotypes[site, source]
            gain += stretch_prior(target, chain, start, end)
            if gain > threshold:
                chain.score[0] += gain
                for slot in range(count):
                    total = (
                        split.staying_penalties[row, slot] + split.moving_penalties[source, slot]
                    )
                    chain.totals[split.fragments[slot], row] = total
                count = -1
            else:
                for site in range(start, end):
                    haplotypes[site, row] = spare[site]
                    update_pattern(chain, site)


@inner
def _lacks_a_haplotype(haplotypes: Int8s, start: int, end: int) -> bool:
    lacks = False
    for site in range(start, end):
        for row in range(haplotypes.shape[1]):
            lacks |= haplotypes[site, row] == MISSING
    return lacks


@inner
def _stray_loss(split: Split, count: int, stray: float) -> float:
    """The log ratio of the reads that need the haplotype, if at most this share do; else 0."""
    reads, showing, loss = 0, 0, 0.0
    for slot in range(count):
        reads += split.copies[slot]
        if split.ratios[slot] < _SHOWS:
            showing += split.copies[slot]
            loss += split.copies[slot] * math.log(max(split.ratios[slot], ROUNDING))
    return split.power[0] * loss if showing <= stray * reads else 0.0
