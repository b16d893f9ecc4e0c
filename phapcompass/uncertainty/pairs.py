"""How the alleles of two sites combine on the haplotypes."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Floats, Int8s, Int64s, UInt64s
from phapcompass.core.limits import MAX_ALLELES
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior

# Two sites with many alleles have up to K! phasings. Past this many, only drawn ones are listed.
MAX_LISTED = 500
_CELLS_A_CHUNK = 2**20

# One haplotype's two alleles get a random key, and a phasing is the sum of its K keys, which is
# the same in any row order.
_KEYS = np.random.default_rng(0).integers(2**64, size=MAX_ALLELES**2, dtype=np.uint64)

Rows = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class PairPhasings:
    """The N phasings of two sites, most probable first.

    Attributes:
        haplotypes: (N, 2, K) the two sites' alleles, with the haplotypes sorted.
        probabilities: (N,) the share of draws with each. Where no reads connect the sites, the
            chance of each if the haplotypes are paired at random.
        best: which of them the best phasing has, or None where no reads connect the sites.
    """

    haplotypes: Int8s
    probabilities: Floats
    best: int | None

    def together(self, first_allele: int, second_allele: int) -> Floats:
        """(K + 1,) the probability that none, one, two ... of the haplotypes carry both alleles."""
        both = (self.haplotypes[:, 0] == first_allele) & (self.haplotypes[:, 1] == second_allele)
        totals = np.bincount(both.sum(axis=1), self.probabilities, both.shape[1] + 1)
        return totals.astype(np.float64)


def connected(phasing: Phasing, left: Int64s, right: Int64s) -> Bools:
    """Whether each pair of sites lies in one block."""
    return (phasing.blocks[left] == phasing.blocks[right]) & (phasing.blocks[left] >= 0)


def pair_phasings(posterior: Posterior, a: int, b: int) -> PairPhasings:
    """Every way that the alleles of sites a and b combine, with its probability."""
    first, second = posterior.best.haplotypes[[a, b]].tolist()
    shares = {rows: _chance(rows) for rows in islice(_pairings(sorted(first), second), MAX_LISTED)}
    best = None
    if connected(posterior.best, np.array([a]), np.array([b]))[0]:
        best = _rows(first, second)
        drawn = Counter(_rows(*draw) for draw in posterior.draws[:, [a, b]].tolist())
        shares = {rows: drawn[rows] / len(posterior.draws) for rows in (best, *drawn, *shares)}
    ranked = sorted(shares, key=lambda rows: -shares[rows])
    return PairPhasings(
        haplotypes=np.array(ranked, np.int8).transpose(0, 2, 1),
        probabilities=np.array([shares[rows] for rows in ranked]),
        best=None if best is None else ranked.index(best),
    )


def pair_confidence(posterior: Posterior, left: Int64s, right: Int64s) -> Float32s:
    """The share of draws that phase each pair as the best phasing does; NaN if not connected."""
    shares = np.full(len(left), np.nan, np.float32)
    pairs = np.flatnonzero(connected(posterior.best, left, right))
    step = max(_CELLS_A_CHUNK // len(posterior.draws), 1)
    for start in range(0, len(pairs), step):
        chunk = pairs[start : start + step]
        best = _signatures(posterior.best.haplotypes[None], left[chunk], right[chunk])
        shares[chunk] = (_signatures(posterior.draws, left[chunk], right[chunk]) == best).mean(0)
    return shares


def pair_entropy(posterior: Posterior, left: Int64s, right: Int64s) -> Floats:
    """The entropy, in bits, of each connected pair's phasings over the draws; else NaN."""
    entropies = np.empty(len(left))
    for pair, signatures in enumerate(_signatures(posterior.draws, left, right).T):
        shares = np.unique(signatures, return_counts=True)[1] / len(signatures)
        entropies[pair] = shares @ np.log2(1 / shares)
    return np.where(connected(posterior.best, left, right), entropies, np.nan)


def _signatures(phasings: Int8s, left: Int64s, right: Int64s) -> UInt64s:
    """(D, P) a number for each pair's phasing in (D, L, K) phasings."""
    codes = phasings.take(left, axis=1).view(np.uint8) * np.uint8(MAX_ALLELES)
    codes += phasings.take(right, axis=1).view(np.uint8)
    signatures = np.zeros(codes.shape[:2], np.uint64)
    for haplotype in range(codes.shape[2]):
        signatures += _KEYS.take(codes[:, :, haplotype])
    return signatures


def _rows(first: list[int], second: list[int]) -> Rows:
    return tuple(sorted(zip(first, second, strict=True)))


def _pairings(first: list[int], second: list[int], start: Rows = ()) -> Iterator[Rows]:
    """Each distinct way to pair the sorted alleles of one genotype with those of another."""
    if not first:
        yield start
        return
    for allele in sorted(set(second)):
        row = (first[0], allele)
        enough_left = sum(other >= allele for other in second) >= first.count(first[0])
        if enough_left and (not start or row >= start[-1]):
            rest = second.copy()
            rest.remove(allele)
            yield from _pairings(first[1:], rest, (*start, row))


def _chance(rows: Rows) -> float:
    """The hypergeometric probability of a pairing."""
    first, second = zip(*rows, strict=True)

    def orders(items: tuple[object, ...]) -> int:
        return math.prod(map(math.factorial, Counter(items).values()))

    return orders(first) * orders(second) / orders(rows) / math.factorial(len(rows))
