"""Where the blocks of a phasing break, and what they pass over."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from explorer.state.summary import summarise
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True, eq=False)
class Breaks:
    """The breaks of one cut. A homozygous site has no phase, so it is never one.

    Attributes:
        sites: (N,) increasing sites with a break on their left: the first of each component of
            the SNP graph but the first, and of each block but the first in its component.
        gaps: (N,) True at the first of a component, where nothing joins the two sides.
        between_loci: (N,) True at a gap between separate loci, which is no doubt about either.
    """

    sites: Int64s
    gaps: Bools
    between_loci: Bools
    _heterozygous: Bools
    _labels: Int64s

    @cached_property
    def unphased(self) -> Bools:
        """(L,) the heterozygous sites that are in no block."""
        return self._heterozygous & (self._labels < 0)

    @cached_property
    def passed_over(self) -> Int64s:
        """(N, 2) successive sites of one block with a heterozygous site between them."""
        sites = np.flatnonzero(self._heterozygous)
        labels = self._labels[sites]
        changes = np.diff(labels, prepend=-2, append=-2) != 0
        firsts, lasts = sites[changes[:-1]], sites[changes[1:]]  # of each run in one block
        order = np.argsort(self._labels[firsts], kind="stable")
        runs = self._labels[firsts[order]]
        same = (runs[1:] == runs[:-1]) & (runs[1:] >= 0)
        return np.column_stack([lasts[order[:-1][same]], firsts[order[1:][same]]])


_breaks: WeakKeyDictionary[Phasing, Breaks] = WeakKeyDictionary()


def find_breaks(result: Result, phasing: Phasing) -> Breaks:
    """The breaks of a result's phasing; they are kept for as long as the phasing is."""
    if phasing not in _breaks:
        summary, components = summarise(result), result.posterior.best.blocks
        starts = np.flatnonzero(phasing.blocks == np.arange(len(components)))
        cuts = np.delete(starts, np.unique(components[starts], return_index=True)[1])
        sites = np.union1d(summary.gaps, cuts)
        gaps, wide = np.isin(sites, summary.gaps), np.isin(sites, summary.locus_gaps)
        _breaks[phasing] = Breaks(sites, gaps, wide, summary.heterozygous, phasing.blocks)
    return _breaks[phasing]
