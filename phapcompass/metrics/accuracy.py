"""A phasing against a truth: the vector error rates, and the accuracy of pairs of sites."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.limits import MAX_ALLELES
from phapcompass.core.phasing import Phasing
from phapcompass.core.switches import order_by_block
from phapcompass.metrics.matching import Matched, spare_alleles
from phapcompass.metrics.vector_error import MAX_EXACT_PLOIDY, count_flips, count_switches
from phapcompass.uncertainty.pairs import connected

PAIR_GAPS = (1, 2, 4, 8, 16, 32, 64)  # sites


@dataclass(frozen=True)
class Accuracy:
    """Counts over the truth's sites. Those of several contigs add up with `+`.

    Attributes:
        phased_sites, switches, flips: in blocks with every haplotype phased.
        partial_errors: found and expected, in blocks with two or more haplotypes open.
        penalty: for each block after the first, an unphased site being a block.
        wrong_dosages: sites that are absent or have another genotype.
        pairs: of sites PAIR_GAPS apart; of those, the right and the wrong ones share a block.
        bounded_sites: sites above MAX_EXACT_PLOIDY, where `switches` is an upper bound.
    """

    sites: int = 0
    phased_sites: int = 0
    switches: int = 0
    flips: int = 0
    partial_errors: int = 0
    penalty: int = 0
    wrong_dosages: int = 0
    pairs: int = 0
    right_pairs: int = 0
    wrong_pairs: int = 0
    bounded_sites: int = 0

    def __add__(self, other: "Accuracy") -> "Accuracy":
        return Accuracy(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def ver(self) -> float:
        """The standard vector error rate: errors a site, within fully phased blocks."""
        return (self.switches + self.flips) / max(self.phased_sites, 1)

    @property
    def gver(self) -> float:
        """The generalized vector error rate: all errors and penalties, over all sites."""
        errors = self.switches + self.flips + self.partial_errors + self.penalty
        return errors / max(self.sites, 1)

    @property
    def phased(self) -> float:
        """The share of sites that are in a fully phased block."""
        return self.phased_sites / max(self.sites, 1)

    @property
    def dosage(self) -> float:
        """The share of sites whose genotype is wrong or absent."""
        return self.wrong_dosages / max(self.sites, 1)

    @property
    def right(self) -> float:
        """The share of pairs that are joined with their true phasing."""
        return self.right_pairs / max(self.pairs, 1)

    @property
    def wrong(self) -> float:
        """The share of pairs that are joined with a false phasing."""
        return self.wrong_pairs / max(self.pairs, 1)


def measure_accuracy(matched: Matched) -> Accuracy:
    """Score one contig."""
    guess, truth = matched.guess.haplotypes, matched.truth.haplotypes
    flips, whole = count_flips(guess, truth), matched.whole_blocks >= 0
    switches = partial_errors = 0
    members, bounds, _ = order_by_block(matched.guess)
    for start, end in pairwise(bounds):
        block = members[start:end]
        phased = guess[block][:, guess[block[0]] >= 0]
        found = count_switches(phased, truth[block])
        if whole[block[0]]:
            switches += found
        else:
            expected = expected_errors(phased, truth[block])[1:].sum()
            partial_errors += int(found + flips[block].sum() + expected)

    index = np.arange(len(truth))
    entered = (matched.guess.blocks == index) | (matched.guess.blocks < 0)
    entered &= matched.truth.blocks != index
    outcomes = np.concatenate([correct for *_, correct in joined_pairs(matched)])
    return Accuracy(
        sites=len(truth),
        phased_sites=int(whole.sum()),
        switches=switches,
        flips=int(flips[whole].sum()),
        partial_errors=partial_errors,
        penalty=int(expected_errors(guess[entered, :0], truth[entered]).sum()),
        wrong_dosages=int(((flips > 0) | ~matched.found).sum()),
        pairs=sum(int(connected(matched.truth, *pair).sum()) for pair in _pairs(len(truth))),
        right_pairs=int(outcomes.sum()),
        wrong_pairs=int((~outcomes).sum()),
        bounded_sites=len(truth) if truth.shape[1] > MAX_EXACT_PLOIDY else 0,
    )


def expected_errors(phased: Int8s, truth: Int8s) -> Int64s:
    """(L,) the paper's expectation for the haplotypes that (L, K') `phased` leaves open.

    It is their number, less one for each allele that two or more of them carry.
    """
    open_rows = truth.shape[1] - phased.shape[1]
    return open_rows - (spare_alleles(phased, truth) > 1).sum(axis=1)


def joined_pairs(matched: Matched) -> Iterator[tuple[Int64s, Int64s, Bools]]:
    """For each gap, the pairs in one fully phased block: left, right, and whether it is true."""
    whole = Phasing(matched.guess.haplotypes, matched.whole_blocks)
    for left, right in _pairs(len(whole.blocks)):
        joined = connected(whole, left, right)
        left, right = left[joined], right[joined]
        said, true = (
            np.sort(rows[left].astype(np.int16) * MAX_ALLELES + rows[right])
            for rows in (whole.haplotypes, matched.truth.haplotypes)
        )
        yield left, right, (said == true).all(axis=1)


def _pairs(count: int) -> Iterator[tuple[Int64s, Int64s]]:
    return ((np.arange(count - gap), np.arange(gap, count)) for gap in PAIR_GAPS)
