"""Which lane each read is drawn in: its haplotype's, the extra haplotype's, or the ambiguous."""

from typing import NamedTuple

import numpy as np

from phapcompass.api.analysis import MIN_PROBABILITY, analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import Phasing

AMBIGUOUS, EXTRA = -1, -2


class Sorted(NamedTuple):
    """Where R reads go.

    Attributes:
        haplotypes: (R,) a row of the matrix, AMBIGUOUS or EXTRA. A read that fits several
            identical haplotypes is dealt to one of them at random.
        shared: (R,) True for those that were dealt.
        probabilities: (R,) of the likeliest haplotype.
        blocks: (R,) the block that the row is of.
        groups: the rows of each lane; several where they are identical around all the reads.
    """

    haplotypes: Int64s
    shared: Bools
    probabilities: Floats
    blocks: Int64s
    groups: list[list[int]]


def sort_reads(result: Result, phasing: Phasing, reads: Fragments) -> Sorted:
    """Assign reads as the tagged BAM does, and then share out those of identical haplotypes."""
    assigned = analyse(result).assign(reads, phasing)
    haplotypes = np.where(assigned.extra, EXTRA, assigned.haplotypes)
    likeliest = assigned.probabilities.argmax(axis=1)
    twins, everywhere = _identical(result, phasing, reads, assigned.blocks, likeliest)
    together = (assigned.probabilities * twins).sum(axis=1)
    shared = (haplotypes == AMBIGUOUS) & (assigned.blocks >= 0) & (together >= MIN_PROBABILITY)
    # Their other sites are unphased or in other blocks, but the matrix shows their alleles too.
    uncut = analyse(result).assign(reads.take(np.flatnonzero(shared)), result.posterior.best)
    chances = np.cumsum((uncut.probabilities + 1e-9) * twins[shared], axis=1)
    turns = (reads.keys[shared] % 16 + 0.5) / 16 * chances[:, -1]
    haplotypes[shared] = (chances > turns[:, None]).argmax(axis=1)
    groups = [np.flatnonzero(everywhere[row]).tolist() for row in np.unique(everywhere.argmax(1))]
    best = np.where(assigned.extra, 1, assigned.probabilities.max(axis=1))
    return Sorted(haplotypes, shared, best, assigned.blocks, groups)


def _identical(
    result: Result, phasing: Phasing, reads: Fragments, blocks: Int64s, rows: Int64s
) -> tuple[Bools, Bools]:
    """(R, K) the rows that equal each read's own, and (K, K) those that are equal for all reads.

    Rows are compared in the read's block, over the read and as far again on each side.
    """
    starts, ends = reads.extents[:, 0], reads.extents[:, 3]
    windows = np.searchsorted(result.sites.positions, [2 * starts - ends, 2 * ends - starts])
    length, ploidy = phasing.haplotypes.shape
    near = np.arange(windows[0].min(initial=length), windows[1].max(initial=0))
    everywhere = np.eye(ploidy, dtype=bool)
    if len(near):
        columns = phasing.haplotypes[near]
        everywhere = (columns[:, :, None] == columns[:, None, :]).all(axis=0)
    near = near[phasing.blocks[near] >= 0]
    keys = np.sort(phasing.blocks[near] * (length + 1) + near)
    columns = phasing.haplotypes[keys % (length + 1)]
    differences = np.zeros((len(keys) + 1, ploidy, ploidy), np.int32)
    np.cumsum(columns[:, :, None] != columns[:, None, :], axis=0, out=differences[1:])
    first, stop = np.searchsorted(keys, blocks * (length + 1) + windows)
    return differences[first, rows] == differences[stop, rows], everywhere
