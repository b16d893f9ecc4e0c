"""Figures for whole blocks."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s, UInt64s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import kernel, lean_kernel
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites
from phapcompass.core.switches import BlockOrder, order_by_block
from phapcompass.uncertainty.agreement import PackedDraws, agree_on_all, pack_draws
from phapcompass.uncertainty.confidence import Confidence, phase_confidence

# Packing takes far longer than counting, and serves every threshold.
_PACKED: WeakKeyDictionary[Posterior, PackedDraws] = WeakKeyDictionary()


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
    _ordered: BlockOrder
    _posterior: Posterior

    @cached_property
    def confidence(self) -> Floats:
        """The share of the draws that equal the phasing over the whole block."""
        posterior = self._posterior
        if posterior not in _PACKED:
            order = np.arange(len(posterior.converged))
            _PACKED[posterior] = pack_draws(posterior.best.haplotypes, posterior.draws, order)
        agreeing = np.empty(len(self), np.int64)
        _count_whole(_PACKED[posterior], self._ordered.sites, self._ordered.bounds, agreeing)
        return agreeing / len(posterior.draws)

    def __len__(self) -> int:
        return len(self.first)


def block_table(
    sites: Sites, phasing: Phasing, posterior: Posterior, confidence: Confidence
) -> Blocks:
    """Describe the blocks of the best phasing, as cut in `phasing`."""
    ordered = order_by_block(phasing)
    members, bounds, _ = ordered
    first, last = members[bounds[:-1]], members[bounds[1:] - 1]
    return Blocks(
        first=first,
        last=last,
        sizes=np.diff(bounds),
        starts=sites.positions[first],
        ends=sites.positions[last] + 1,
        weakest=np.minimum.reduceat(phase_confidence(phasing, confidence)[members], bounds[:-1]),
        converged=np.logical_and.reduceat(posterior.converged[members], bounds[:-1]),
        _ordered=ordered,
        _posterior=posterior,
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


@lean_kernel
def _count_whole(packed: PackedDraws, members: Int64s, bounds: Int64s, agreeing: Int64s) -> None:
    for block in range(len(agreeing)):
        agreeing[block] = agree_on_all(packed, members, bounds[block], bounds[block + 1])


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
