"""Where the blocks of a phasing break, and what they leave out."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from explorer.state.summary import summarise
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True, eq=False)
class Breaks:
    """The N breaks of one cut into B blocks. A homozygous site has no phase, so is never one.

    Attributes:
        sites: (N,) increasing sites with a break on their left: the first of each component of
            the SNP graph but the first, and of each block but the first in its component.
        between_loci: (N,) True at a gap between separate loci, which is no doubt about either.
        causes: (N,) each one's Cause, or -1.
        opening: (B,) the site of the break that each block starts from, or -1 for none.
        revised: (B,) how many of each block's sites have a revised dosage.
        left_out: the first of each run of heterozygous sites that are in no block. A gap
            between loci ends a run.
        passed_over: (n, 2) successive sites of one block with a heterozygous site between them.
    """

    sites: Int64s
    between_loci: Bools
    causes: Int8s
    opening: Int64s
    revised: Int64s
    left_out: Int64s
    passed_over: Int64s

    def __contains__(self, site: int) -> bool:
        return site in self.sites


_breaks: WeakKeyDictionary[Phasing, Breaks] = WeakKeyDictionary()


def find_breaks(result: Result, phasing: Phasing) -> Breaks:
    """The breaks of a result's phasing; they are kept for as long as the phasing is."""
    if phasing not in _breaks:
        _breaks[phasing] = _find(result, phasing.blocks)
    return _breaks[phasing]


def _find(result: Result, labels: Int64s) -> Breaks:
    summary, components = summarise(result), result.posterior.best.blocks
    starts = np.flatnonzero(labels == np.arange(len(labels)))
    leading = np.unique(components[starts], return_index=True)[1]
    sites = np.union1d(summary.gaps, np.delete(starts, leading))
    opening = starts.copy()
    gaps = components[starts[leading]]
    opening[leading] = np.where(np.isin(gaps, summary.gaps), gaps, -1)

    # Runs of heterozygous sites that are in one block, or in none.
    heterozygous = np.flatnonzero(summary.heterozygous)
    changes = np.diff(labels[heterozygous], prepend=-2, append=-2) != 0
    changes[1:-1] |= (np.diff(summary.loci[heterozygous]) > 0) & (labels[heterozygous[1:]] < 0)
    firsts, lasts = heterozygous[changes[:-1]], heterozygous[changes[1:]]
    order = np.argsort(labels[firsts], kind="stable")
    runs = labels[firsts[order]]
    resumes = (runs[1:] == runs[:-1]) & (runs[1:] >= 0)
    phased = labels[firsts] >= 0
    revised = np.searchsorted(starts, labels[summary.revised & (labels >= 0)])
    return Breaks(
        sites=sites,
        between_loci=np.isin(sites, summary.locus_gaps),
        causes=summary.break_causes[sites],
        opening=opening,
        revised=np.bincount(revised, minlength=len(starts)),
        left_out=firsts[~phased],
        passed_over=np.column_stack([lasts[order[:-1][resumes]], firsts[order[1:][resumes]]]),
    )
