"""Confidence in each site and junction of the best phasing, and blocks cut by it."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Floats, Int8s, Int64s
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.posterior import Posterior
from phapcompass.core.switches import order_by_block, trace

# A genotype is the sum of its alleles' random keys, which is the same in any row order.
_ALLELE_KEYS = np.random.default_rng(0).integers(2**56, size=128)


@dataclass(frozen=True, eq=False)
class Confidence:
    """Shares of the draws that side with the best phasing.

    Attributes:
        sites: (L,) draws in which the site's alleles lie on the same haplotypes, given the sites
            around it. 0 for a site that no read connects.
        junctions: (L,) draws in which no haplotypes switch between the site and the previous
            one. 0 where there is none.
        previous: (L,) the site before this one in its connected component, or -1.
        doubt: (L, K) draws in which a haplotype switches at that junction or flips at that site.
        dosages: (L,) draws with the same genotype at the site, connected or not.
        draws: how many draws the shares are of.
    """

    sites: Floats
    junctions: Floats
    previous: Int64s
    doubt: Floats
    dosages: Floats
    draws: int


def assess(posterior: Posterior) -> Confidence:
    """Compare every draw with the best phasing.

    A switch that could lie at several junctions is charged to the one of them where most draws
    could switch, so that one cut there settles as many as possible.
    """
    ordered = order_by_block(posterior.best)
    count, length, ploidy = posterior.draws.shape
    steps = len(ordered.sites)
    flipped, exposed, switched = np.zeros((3, steps), np.int64)
    concerned = np.zeros((steps, ploidy), np.int64)
    switches = []
    for draw in posterior.draws:
        found = trace(ordered, draw)
        _count_exposure(found.switches, found.flips, exposed, flipped, concerned)
        switches.append(found.switches)
    for found_switches in switches:
        _charge(found_switches, exposed, switched, concerned)

    sites, junctions = np.zeros((2, length))
    previous = np.full(length, -1)
    doubt = np.zeros((length, ploidy))
    sites[ordered.sites] = (count - flipped) / count
    junctions[ordered.sites] = (count - switched) / count
    previous[ordered.sites[1:]] = ordered.sites[:-1]
    doubt[ordered.sites] = np.minimum(concerned / count, 1)
    firsts = ordered.sites[ordered.bounds[:-1]]
    junctions[firsts], previous[firsts] = 0, -1
    same_genotype = np.zeros(length, np.int64)
    best = np.ascontiguousarray(posterior.best.haplotypes)
    _count_genotypes(best, np.ascontiguousarray(posterior.draws), same_genotype)
    return Confidence(sites, junctions, previous, doubt, same_genotype / count, count)


def cut(best: Phasing, confidence: Confidence, min_confidence: float) -> Phasing:
    """Cut the junctions below a confidence, and leave the sites below it unphased."""
    order = np.argsort(best.blocks, kind="stable")
    starts = (confidence.previous < 0) | (confidence.junctions < min_confidence)
    groups = np.empty(len(order), np.int64)
    groups[order] = np.cumsum(starts[order])
    groups[(best.blocks < 0) | (confidence.sites < min_confidence)] = UNPHASED
    return Phasing(best.haplotypes, label_blocks(groups))


def phase_confidence(phasing: Phasing, confidence: Confidence) -> Floats:
    """(L,) the lower of a site's confidence and that of the junction that joins it to its block."""
    opens_block = phasing.blocks == np.arange(len(phasing.blocks))
    return np.minimum(confidence.sites, np.where(opens_block, 1, confidence.junctions))


def stated_confidence(phasing: Phasing, confidence: Confidence) -> Float32s:
    """(L,) what PQ states."""
    return _capped(phase_confidence(phasing, confidence), confidence.draws)


def stated_dosage_confidence(confidence: Confidence) -> Float32s:
    """(L,) what DQ states."""
    return _capped(confidence.dosages, confidence.draws)


def _capped(shares: Floats, draws: int) -> Float32s:
    """D draws that all agree cannot show certainty, so a share is capped at 1 - 0.5 / D."""
    return np.minimum(shares, 1 - 0.5 / draws).astype(np.float32)


@kernel
def _count_genotypes(best: Int8s, draws: Int8s, same: Int64s) -> None:
    """Count the draws that have the best phasing's alleles at each site, in any order."""
    for draw in range(len(draws)):
        for site in range(len(best)):
            difference = 0
            for row in range(best.shape[1]):
                difference += _ALLELE_KEYS[draws[draw, site, row]] - _ALLELE_KEYS[best[site, row]]
            same[site] += difference == 0


@kernel
def _count_exposure(
    switches: Int64s, flips: Bools, exposed: Int64s, flipped: Int64s, concerned: Int64s
) -> None:
    """Count one draw at the steps where it could switch, and at those where it flips."""
    counted_from = len(exposed)
    for index in range(len(switches) - 1, -1, -1):
        for step in range(switches[index, 0], min(switches[index, 1] + 1, counted_from)):
            exposed[step] += 1
        counted_from = min(counted_from, switches[index, 0])
    for step in range(len(flips)):
        any_flip = False
        for row in range(flips.shape[1]):
            concerned[step, row] += flips[step, row]
            any_flip |= flips[step, row]
        flipped[step] += any_flip


@kernel
def _charge(switches: Int64s, exposed: Int64s, switched: Int64s, concerned: Int64s) -> None:
    """Count one draw at the most exposed junction of each of its switches."""
    charged = np.zeros(len(exposed), np.int64)  # a bit for each row counted at the step
    for index in range(len(switches)):
        weakest = switches[index, 0]
        for step in range(weakest, switches[index, 1] + 1):
            if exposed[step] >= exposed[weakest]:
                weakest = step
        switched[weakest] += charged[weakest] == 0
        for side in range(2, 4):
            row = switches[index, side]
            concerned[weakest, row] += 1 - (charged[weakest] >> row & 1)
            charged[weakest] |= 1 << row
