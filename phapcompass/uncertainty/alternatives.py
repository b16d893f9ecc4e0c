"""The most frequent phasings of a few sites, and the reads that favour each."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.switches import align_rows
from phapcompass.uncertainty.blocks import block_signatures
from phapcompass.uncertainty.evidence import DECISIVE, at_sites, read_log_likelihoods


@dataclass(frozen=True, eq=False)
class Alternative:
    """One phasing of n sites.

    Attributes:
        haplotypes: (n, K) with its rows matched to the best phasing's.
        probability: the share of draws that have it, up to row order.
        differences: (n, K) where it is not the best phasing.
        reads: fragments that favour it over the best phasing, judged on these sites alone. For the
            best phasing itself, those that favour it over any other that is listed.
    """

    haplotypes: Int8s
    probability: float
    differences: Bools
    reads: Int64s


def find_alternatives(
    posterior: Posterior, fragments: Fragments, sites: Int64s, limit: int = 4
) -> list[Alternative]:
    """The best phasing of increasing, connected sites, then the most frequent others."""
    best = Phasing(posterior.best.haplotypes[sites], np.zeros(len(sites), np.int64))
    draws = posterior.draws.take(sites, axis=1)
    signatures = block_signatures(draws, best.blocks)[:, 0]
    agree = signatures == block_signatures(best.haplotypes[None], best.blocks)[0, 0]
    others = np.flatnonzero(~agree)
    _, examples, counts = np.unique(signatures[others], return_index=True, return_counts=True)
    # Among phasings that are as frequent, the one from the likeliest draw comes first.
    ranked = np.lexsort((-posterior.scores[others[examples]], -counts))[: limit - 1]
    rivals = [align_rows(best, draws[draw]) for draw in others[examples[ranked]]]

    phasings = [best.haplotypes, *rivals]
    shares = [agree.mean(), *counts[ranked] / len(draws)]
    return [
        Alternative(haplotypes, float(share), haplotypes != best.haplotypes, reads)
        for haplotypes, share, reads in zip(
            phasings, shares, _favouring(fragments, sites, phasings), strict=True
        )
    ]


def _favouring(fragments: Fragments, sites: Int64s, phasings: list[Int8s]) -> list[Int64s]:
    """Alternative.reads for each of the (n, K) phasings, of which the first is the best."""
    reads = at_sites(fragments, sites)
    likelihoods = np.array([read_log_likelihoods(reads, haplotypes) for haplotypes in phasings])
    margins = likelihoods[1:] - likelihoods[0]
    favoured = [(margins <= -DECISIVE).any(axis=0), *(margins >= DECISIVE)]
    return [np.sort(reads.keys[chosen]).astype(np.int64) for chosen in favoured]
