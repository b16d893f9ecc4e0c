"""Stretches to swap where a known phase spans the junctions that the reads leave open.

The known phase then blocks each tail swap, though a stretch between two such junctions may be
free. A random partition seldom has both of its ends.
"""

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.models.joint.chain import TAIL, Target, start_chain
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.likelihood import Split
from phapcompass.models.joint.tail_swaps import sweep_tails

_FLOOR = -4.0  # log odds of a tail swap; a rarer one would not lower a confidence
# The mean number of weak junctions that a stretch crosses. Three times the proposals, at a mean of
# 6, took twice as long and joined about as few pairs wrongly.
_MEAN_JUNCTIONS = 4
_LONGEST = 150  # sites; a longer stretch nearly always holds known sites that decide it


def weak_junctions(
    observed: Observations, target: Target, haplotypes: Int8s, split: Split, seed: int
) -> Int64s:
    """The sites before which the reads alone would let two of (L, K) haplotypes switch."""
    reads = observed.evidence._replace(copies=observed.evidence.copies * ~observed.known)
    chain = start_chain(reads, target, haplotypes, seed)
    for _ in range(2):
        everywhere = np.ones(len(haplotypes), np.bool_)
        sweep_tails(reads, target, chain, split, np.empty_like(haplotypes), everywhere)
    return np.flatnonzero(chain.best_gains[TAIL] >= _FLOOR)


def stretches_between(weak: Int64s, rng: np.random.Generator) -> tuple[Int64s, Int64s]:
    """Starts and ends: from each weak junction to a later one, chosen at random."""
    later = np.arange(len(weak)) + rng.geometric(1 / _MEAN_JUNCTIONS, len(weak))
    ends = weak.take(later, mode="clip")
    wanted = (ends > weak) & (ends - weak <= _LONGEST)
    return weak[wanted], ends[wanted]
