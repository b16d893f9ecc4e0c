"""What the tracks need of a whole result, worked out once and away from the event loop."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.uncertainty.assignment import assign_reads
from phapcompass.uncertainty.causes import junction_causes

SAMPLED_READS = 2_000


class Summary(NamedTuple):
    """None of it depends on the slider."""

    causes: Int8s  # (L,) the Cause at each junction
    depths: Int64s  # (L,)
    high_depth: int  # the top of the depth track, which a few deep sites do not set
    alleles: int  # the most that the genotypes of a site need colours for
    ambiguous: float  # about what share of the reads fit no one haplotype
    furthest_ends: Int64s  # (R,) of this fragment and all before it
    earliest_starts: Int64s  # (R,) of this fragment and all after it


_summaries: WeakKeyDictionary[Result, Summary] = WeakKeyDictionary()


def summarise(result: Result) -> Summary:
    """A result's summary; it is kept for as long as the result is."""
    if result not in _summaries:
        extents = result.fragments.extents
        depths = np.bincount(result.fragments.sites, minlength=len(result.sites))
        _summaries[result] = Summary(
            causes=junction_causes(result),
            depths=depths,
            high_depth=max(int(np.quantile(depths, 0.99)), 1),
            alleles=int(result.posterior.best.haplotypes.max()) + 1,
            ambiguous=_share_ambiguous(result),
            furthest_ends=np.maximum.accumulate(extents[:, 3]),
            earliest_starts=np.minimum.accumulate(extents[::-1, 0])[::-1].copy(),
        )
    return _summaries[result]


def _share_ambiguous(result: Result) -> float:
    count = len(result.fragments)
    sample = result.fragments.take(np.arange(0, count, count // SAMPLED_READS + 1))
    haplotypes = assign_reads(sample, result.cut()).haplotypes
    return np.count_nonzero(haplotypes < 0) / max(len(sample), 1)
