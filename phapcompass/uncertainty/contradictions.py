"""Where the reads overrule a phase that was given as known."""

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.known_phase import KnownPhase
from phapcompass.core.switches import BlockOrder, trace


def contradicted_sites(known: KnownPhase, draws: Int8s) -> Int64s:
    """The known sites at which most of (D, L, K) draws flip, or have just switched.

    Entries that leave an allele open cannot be followed, and are not judged.
    """
    whole = (known.haplotypes >= 0).all(axis=1)
    known = KnownPhase(*(array[whole] for array in vars(known).values()))
    ordered = BlockOrder(known.sites, known.bounds, known.haplotypes)
    departing = np.zeros(len(known), np.int64)
    for draw in draws:
        found = trace(ordered, draw)
        departs = found.flips.any(axis=1)
        departs[found.switches[:, 1]] = True
        departing += departs
    return np.unique(known.sites[2 * departing > len(draws)])
