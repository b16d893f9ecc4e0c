"""Figures for whole blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s, UInt64s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites
from phapcompass.core.switches import order_by_block
from phapcompass.uncertainty.confidence import Confidence, phase_confidence


@dataclass(frozen=True, eq=False)
class Blocks:
    """A phasing's blocks, in order of their first sites. Every array is (B,).

    Attributes:
        first, last: site indices; `first` is the block's label in the Phasing.
        sizes: sites in the block.
        starts, ends: 0-based, half-open positions.
        weakest: the highest threshold at which it stays in one piece.
        converged: False if the chains disagree anywhere inside it.
    """

    first: Int64s
    last: Int64s
    sizes: Int64s
    starts: Int64s
    ends: Int64s
    weakest: Floats
    converged: Bools
    _phasing: Phasing
    _draws: Int8s

    @cached_property
    def confidence(self) -> Floats:
        """The share of the draws that equal the phasing over the whole block; slow, so lazy."""
        haplotypes, blocks = self._phasing.haplotypes, self._phasing.blocks
        drawn = block_signatures(self._draws, blocks)
        return (drawn == block_signatures(haplotypes[None], blocks)).mean(axis=0)

    def __len__(self) -> int:
        return len(self.first)


def block_table(
    sites: Sites, phasing: Phasing, posterior: Posterior, confidence: Confidence
) -> Blocks:
    """Describe the blocks of the best phasing, as cut in `phasing`."""
    members, bounds, _ = order_by_block(phasing)
    first, last = members[bounds[:-1]], members[bounds[1:] - 1]
    return Blocks(
        first=first,
        last=last,
        sizes=np.diff(bounds),
        starts=sites.positions[first],
        ends=sites.positions[last] + 1,
        weakest=np.minimum.reduceat(phase_confidence(phasing, confidence)[members], bounds[:-1]),
        converged=np.logical_and.reduceat(posterior.converged[members], bounds[:-1]),
        _phasing=phasing,
        _draws=posterior.draws,
    )


def n50(lengths: Int64s) -> int:
    """The length such that blocks at least as long hold half of the total; 0 for no blocks."""
    if not len(lengths):
        return 0
    longest_first = np.sort(lengths)[::-1]
    totals = np.cumsum(longest_first)
    return int(longest_first[np.searchsorted(totals, totals[-1] / 2)])


def block_signatures(draws: Int8s, blocks: Int64s) -> UInt64s:
    """(D, B) hashes of (D, L, K) draws, equal where a block is the same up to row order."""
    labels = np.unique(blocks[blocks >= 0])
    ranks = np.where(blocks >= 0, np.searchsorted(labels, blocks), -1)
    signatures = np.zeros((len(draws), len(labels)), np.uint64)
    _sign(np.ascontiguousarray(draws), ranks, signatures)
    return signatures


@kernel
def _sign(draws: Int8s, ranks: Int64s, signatures: UInt64s) -> None:
    ploidy = draws.shape[2]
    rows = np.zeros((signatures.shape[1], ploidy), np.int64)
    for draw in range(len(draws)):
        for site in range(len(ranks)):
            block, key = ranks[site], scramble(site)
            if block >= 0:
                for row in range(ploidy):
                    rows[block, row] += key * draws[draw, site, row]
        for block in range(len(rows)):
            total = 0
            for row in range(ploidy):
                total += scramble(rows[block, row])
                rows[block, row] = 0
            signatures[draw, block] = total
