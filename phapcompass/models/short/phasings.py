"""The valid phasings of a few sites (the paper's Appendix B, for any alleles)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s

# Three biallelic sites never reach it at any ploidy allowed; sites with many alleles can.
MAX_PHASINGS = 500

Rows = list[tuple[int, ...]]


def valid_phasings(genotypes: Int8s, limit: int = MAX_PHASINGS) -> Int8s:
    """(P, K, n) the ways to put (n, K) genotypes on unordered haplotypes; at most `limit`.

    Each has its rows sorted. For two biallelic sites they come in order of t11, the number of
    haplotypes with ALT at both.
    """
    start: Rows = [()] * genotypes.shape[1]
    return np.array(list(islice(_extend(start, genotypes.tolist()), limit)), np.int8)


def fewest_shared(ploidy: int, one: Int64s, other: Int64s) -> Int64s:
    """The lowest t11 that two dosages allow. The highest is the smaller dosage."""
    return np.maximum(one + other - ploidy, 0)


def _extend(rows: Rows, genotypes: Sequence[list[int]]) -> Iterator[Rows]:
    if not genotypes:
        yield rows
        return
    for longer in _deal(rows, Counter(genotypes[0]), []):
        yield from _extend(longer, genotypes[1:])


def _deal(rows: Rows, alleles: Counter[int], done: Rows) -> Iterator[Rows]:
    """Give each row an allele. Equal rows get theirs in ascending order, so none comes twice."""
    row = len(done)
    if row == len(rows):
        yield done
        return
    for allele in sorted(alleles, reverse=True):
        if row and rows[row] == rows[row - 1] and allele < done[-1][-1]:
            break
        yield from _deal(rows, alleles - Counter([allele]), [*done, (*rows[row], allele)])
