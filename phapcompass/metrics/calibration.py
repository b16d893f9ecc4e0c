"""Whether what is said to have a probability is true that often."""

from dataclasses import dataclass, field

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.switches import order_by_block, trace
from phapcompass.metrics.accuracy import joined_pairs
from phapcompass.metrics.matching import Matched
from phapcompass.uncertainty.pairs import pair_confidence

BINS = 10
SURE = 0.99
_SLACK = 1e-6  # probabilities come as float32, in which 0.9 is under 0.9


@dataclass(frozen=True, eq=False)
class Calibration:
    """Statements in ten bins of probability. Those of several contigs add up with `+`.

    Attributes:
        totals: (11, 3) how many, their summed probability, and how many were true; for each bin,
            and lastly for those at SURE or more.
    """

    totals: Floats = field(default_factory=lambda: np.zeros((BINS + 1, 3)))

    @classmethod
    def of(cls, probabilities: Floats, correct: Bools) -> "Calibration":
        """Sort statements into the bins."""
        rows = np.stack([np.ones(len(correct)), probabilities, correct], axis=1)
        bins = np.minimum((probabilities + _SLACK) * BINS, BINS - 1).astype(int)
        groups = [*(bins == index for index in range(BINS)), probabilities + _SLACK >= SURE]
        return cls(np.array([rows[group].sum(axis=0) for group in groups]))

    def __add__(self, other: "Calibration") -> "Calibration":
        return Calibration(self.totals + other.totals)

    @property
    def count(self) -> int:
        """How many statements there are."""
        return int(self.totals[:BINS, 0].sum())

    @property
    def ece(self) -> float:
        """Expected calibration error: the gap between said and true, averaged over statements."""
        _, said, true = self.totals[:BINS].T
        return float(np.abs(said - true).sum() / max(self.count, 1))

    @property
    def sure(self) -> float:
        """The share of statements with a probability of SURE or more."""
        return float(self.totals[BINS, 0] / max(self.count, 1))

    @property
    def sure_ok(self) -> float | None:
        """The share of those that are true; None if there are none."""
        count, _, true = self.totals[BINS]
        return float(true / count) if count else None

    def curve(self) -> list[tuple[int, float, float]]:
        """For each bin that is not empty: how many, their mean probability, the share true."""
        return [(int(n), said / n, true / n) for n, said, true in self.totals[:BINS].tolist() if n]


def pair_calibration(matched: Matched, draws: Int8s) -> Calibration:
    """A joined pair's probability is the share of the (D, L, K) draws that phase it alike."""
    best = Phasing(matched.guess.haplotypes, matched.whole_blocks)
    posterior = Posterior("", best, draws, np.zeros(len(draws)), matched.found)
    total = Calibration()
    for left, right, correct in joined_pairs(matched):
        total += Calibration.of(pair_confidence(posterior, left, right).astype(float), correct)
    return total


def site_calibration(matched: Matched) -> Calibration:
    """PQ says that a phased site is not flipped, and that no haplotypes switch just before it.

    A switch could often lie before any of several sites. It is charged to the least confident.
    """
    ordered = order_by_block(Phasing(matched.guess.haplotypes, matched.whole_blocks))
    found = trace(ordered, matched.truth.haplotypes)
    stated = matched.confidence[ordered.sites].astype(float)
    correct = found.flips.sum(axis=1) == 0
    for first, last in found.switches[:, :2].tolist():
        correct[first + np.argmin(stated[first : last + 1])] = False
    known = ~np.isnan(stated)
    return Calibration.of(stated[known], correct[known])
