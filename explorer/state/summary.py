"""What the views need of a whole result, worked out once and away from the event loop."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.analysis import analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int8s, Int64s

SAMPLED_READS = 2_000  # enough to size a lane to a few percent
LOCUS_GAP = 1_000  # bases; the mates of a short read might have crossed a shorter gap


class Summary(NamedTuple):
    """None of it depends on the slider."""

    causes: Int8s  # (L,) the Cause at each junction
    heterozygous: Bools  # (L,) in the best phasing
    gaps: Int64s  # the first site of each component of the SNP graph but the first
    locus_gaps: Int64s  # those of them that lie between separate loci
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
        extents, best = result.fragments.extents, result.posterior.best.haplotypes
        depths = np.bincount(result.fragments.sites, minlength=len(result.sites))
        gaps, locus_gaps = _find_gaps(result)
        _summaries[result] = Summary(
            causes=analyse(result).causes,
            heterozygous=(best != best[:, :1]).any(axis=1),
            gaps=gaps,
            locus_gaps=locus_gaps,
            depths=depths,
            high_depth=max(int(np.quantile(depths, 0.99)), 1),
            alleles=int(best.max()) + 1,
            ambiguous=_share_ambiguous(result),
            furthest_ends=np.maximum.accumulate(extents[:, 3]),
            earliest_starts=np.minimum.accumulate(extents[::-1, 0])[::-1].copy(),
        )
    return _summaries[result]


def _find_gaps(result: Result) -> tuple[Int64s, Int64s]:
    """A gap parts two loci if it is longer than LOCUS_GAP and the components on its two sides."""
    components, positions = result.posterior.best.blocks, result.sites.positions
    connected = np.flatnonzero(components >= 0)
    ends = np.zeros(len(components), np.int64)
    np.maximum.at(ends, components[connected], positions[connected])
    firsts = np.unique(components[connected])
    lengths = ends[firsts] - positions[firsts]
    widths = positions[firsts[1:]] - np.maximum.accumulate(ends[firsts])[:-1]
    return firsts[1:], firsts[1:][widths > np.maximum(lengths[1:] + lengths[:-1], LOCUS_GAP)]


def _share_ambiguous(result: Result) -> float:
    count = len(result.fragments)
    sample = result.fragments.take(np.arange(0, count, count // SAMPLED_READS + 1))
    haplotypes = analyse(result).assign(sample, result.cut()).haplotypes
    return np.count_nonzero(haplotypes < 0) / max(len(sample), 1)
