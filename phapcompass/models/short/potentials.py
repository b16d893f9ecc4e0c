"""Node and edge potentials of the pCompass graph, for one pair or triple of sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Floats, Int8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.sites import Sites
from phapcompass.models.short.phasings import MAX_PHASINGS, valid_phasings

ERROR_RATE = 0.001


@dataclass(frozen=True, eq=False)
class Potentials:
    """The valid phasings of n sites, weighed by the fragments that cover all of them.

    Attributes:
        phasings: (P, K, n) alleles, with the rows of each phasing sorted.
        log_potentials: (P,) natural log of the product, over those fragments, of L(r, phasing).
        reads: how many such fragments there are. With none, every log potential is 0.
        complete: False if there are more than MAX_PHASINGS, and the rest are left out.
    """

    phasings: Int8s
    log_potentials: Floats
    reads: int
    complete: bool

    @property
    def probabilities(self) -> Floats:
        """(P,) the potentials scaled to sum to 1."""
        weights = np.exp(self.log_potentials - self.log_potentials.max())
        return weights / weights.sum()

    @property
    def entropy(self) -> float:
        """Of those probabilities, in bits."""
        shares = self.probabilities
        return abs(float(shares[shares > 0] @ np.log2(shares[shares > 0])))


def potentials(
    sites: Sites, fragments: Fragments, chosen: Sequence[int], error_rate: float = ERROR_RATE
) -> Potentials:
    """The node potentials of two distinct sites, or the edge potentials of three.

    It scans every fragment, so before many calls narrow them with graphs.window_fragments.
    """
    phasings = valid_phasings(sites.genotypes[list(chosen)], MAX_PHASINGS + 1)
    kept = phasings[:MAX_PHASINGS]
    patterns, counts = np.unique(_alleles_seen(fragments, chosen), axis=0, return_counts=True)
    logs = np.log(row_likelihoods(kept, patterns, error_rate).sum(axis=1)) @ counts
    return Potentials(kept, logs, int(counts.sum()), len(kept) == len(phasings))


def row_likelihoods(rows: Int8s, patterns: Int8s, error_rate: float) -> Floats:
    """(..., N) ε^d (1 - ε)^(n - d) for (..., n) haplotype rows and (N, n) read patterns."""
    return np.where(rows[..., None, :] == patterns, 1 - error_rate, error_rate).prod(axis=-1)


def _alleles_seen(fragments: Fragments, chosen: Sequence[int]) -> Int8s:
    """(N, n) the alleles of the fragments that cover all n sites."""
    seen = np.full((len(fragments), len(chosen)), -1, np.int8)
    for column, site in enumerate(chosen):
        entries = np.flatnonzero(fragments.sites == site)
        owners = np.searchsorted(fragments.offsets, entries, side="right") - 1
        seen[owners, column] = fragments.alleles[entries]
    return seen[(seen >= 0).all(axis=1)]
