"""The K chains, one a haplotype: marginal and transition potentials from the assigned reads."""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int32s, Int64s
from phapcompass.core.kernel import inner, lean_kernel

# The least transition potential, so that with δ = 0 some path always fits the genotypes.
FLOOR = 1e-12
# The least marginal potential, so that deep data that contradicts a genotype gives no log(0).
LEAST_MARGINAL = 1e-300


class Reads(NamedTuple):
    """The arrays of Fragments that the chains use."""

    offsets: Int64s
    sites: Int32s
    alleles: Int8s


class Chains(NamedTuple):
    """K chains over N sites.

    The six potentials of a site are its marginals for REF and ALT, which sum to 1, and then the
    transitions into it, at 2 + 2 * (allele before) + (allele here), which also sum to 1.
    """

    potentials: Floats  # (K, N, 6) share * those of the counts + guide
    counts: Int32s  # (K, N, 6) the assigned reads that show each allele, or pair of alleles
    guide: Floats  # (K, N, 6) what the guided updates have mixed in
    share: Floats  # (1,) the weight that those updates have left to the counts
    log_odds: float  # of a right allele against a wrong one
    delta: float


def make_chains(count: int, ploidy: int, error_rate: float, delta: float) -> Chains:
    """Chains with no read assigned."""
    shape = (ploidy, count, 6)
    chains = Chains(
        np.empty(shape),
        np.zeros(shape, np.int32),
        np.zeros(shape),
        np.ones(1),
        math.log((1 - error_rate) / error_rate),
        float(delta),
    )
    _refresh_all(chains)
    return chains


def guide_towards(chains: Chains, columns: Int64s, learning_rate: float) -> None:
    """Mix into every potential the Dirac distribution of one (N,) path through the joint chain."""
    alleles = columns >> np.arange(len(chains.guide))[:, None] & 1
    steps = 2 + 2 * np.roll(alleles, 1, axis=1) + alleles
    dirac = (alleles[..., None] == np.arange(6)) | (steps[..., None] == np.arange(6))
    chains.guide[:] = (1 - learning_rate) * chains.guide + learning_rate * dirac
    chains.share[0] *= 1 - learning_rate
    _refresh_all(chains)


def drop_guide(chains: Chains) -> None:
    """Go back to the potentials of the counts alone."""
    chains.guide[:], chains.share[0] = 0, 1
    _refresh_all(chains)


@inner
def count_read(chains: Chains, reads: Reads, read: int, row: int, change: int) -> None:
    """Add a read to a haplotype's potentials with a change of 1, or take it out with -1."""
    start, counts = reads.offsets[read], chains.counts
    for entry in range(start, reads.offsets[read + 1]):
        site, allele = reads.sites[entry], reads.alleles[entry]
        counts[row, site, allele] += change
        if entry > start and reads.sites[entry - 1] == site - 1:
            counts[row, site, 2 + 2 * reads.alleles[entry - 1] + allele] += change
        _refresh(chains, row, site)


@inner
def _refresh(chains: Chains, row: int, site: int) -> None:
    potentials, counts, guide, share = chains.potentials, chains.counts, chains.guide, chains.share
    lead = counts[row, site, 1] - counts[row, site, 0]
    odds = max(math.exp(-abs(lead) * chains.log_odds), LEAST_MARGINAL)
    likelier = 1 if lead > 0 else 0
    potentials[row, site, likelier] = 1 / (1 + odds)
    potentials[row, site, 1 - likelier] = odds / (1 + odds)
    spanning = 0
    for step in range(2, 6):
        spanning += counts[row, site, step]
    delta = max(chains.delta, FLOOR)
    each, scale = 1 / max(spanning, 1), 1 / (min(spanning, 1) + 4 * delta)
    for step in range(2, 6):
        potentials[row, site, step] = (counts[row, site, step] * each + delta) * scale
    for index in range(6):
        potentials[row, site, index] *= share[0]
        potentials[row, site, index] += guide[row, site, index]


@lean_kernel
def _refresh_all(chains: Chains) -> None:
    for row in range(chains.counts.shape[0]):
        for site in range(chains.counts.shape[1]):
            _refresh(chains, row, site)
