"""Where the reads overrule a phase that was given as known."""

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.known_phase import KnownPhase
from phapcompass.core.switches import BlockOrder, trace

# Shares of the draws. Half of them switch even where neither the reads nor the known phase can tell
# two haplotypes apart, so a switch needs more.
_FLIPPED, _SWITCHED = 0.5, 0.8


def contradicted_sites(known: KnownPhase, draws: Int8s) -> Int64s:
    """The known sites at which most of (D, L, K) draws flip, or have just switched.

    Entries that leave an allele open cannot be followed, and are not judged.
    """
    whole = (known.haplotypes >= 0).all(axis=1)
    known = KnownPhase(*(array[whole] for array in vars(known).values()))
    ordered = BlockOrder(known.sites, known.bounds, known.haplotypes)
    flipped, switched = np.zeros((2, len(known)))
    for draw in draws:
        found = trace(ordered, draw)
        flipped += found.flips.any(axis=1)
        switched[found.switches[:, 1]] += 1
    contradicted = (flipped > _FLIPPED * len(draws)) | (switched > _SWITCHED * len(draws))
    return np.unique(known.sites[contradicted])
