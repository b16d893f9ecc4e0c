"""The phasing that the draws agree on most, which has fewer errors than the most probable one."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.components import connected_blocks
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.phasing import Phasing
from phapcompass.core.sites import Sites
from phapcompass.core.switches import BlockOrder, order_by_block, trace

_ROUNDS = 4


class Votes(NamedTuple):
    """What the draws say along the N steps of a BlockOrder."""

    columns: Int8s  # (D, N, K) each draw's alleles, on the phasing's rows
    eligible: Bools  # (D, N) whether the draw has the chosen genotype
    switches: Int64s  # (N, K, K) draws in which two rows switch


def consensus(
    sites: Sites, fragments: Fragments, start: Int8s, draws: Int8s, settled: Bools | None = None
) -> Phasing:
    """Give (L, K) haplotypes the genotypes, switches and flips that (D, L, K) draws prefer.

    At the `settled` sites they keep their genotypes.
    """
    haplotypes, eligible = _choose_genotypes(sites, start, draws, settled)
    blocks = connected_blocks(fragments, haplotypes)
    for _ in range(_ROUNDS):
        ordered = order_by_block(Phasing(haplotypes, blocks))
        votes = _collect(ordered, draws, eligible)
        flips = _take_flips(ordered.haplotypes, votes)
        switches = _take_switches(ordered, votes)
        haplotypes[ordered.sites] = ordered.haplotypes
        if not flips + switches:
            break
    return Phasing(haplotypes, blocks)


def genotype_codes(sites: Sites, phasings: Int8s) -> Int64s:
    """(D, L) a number for each genotype of (D, L, K) phasings."""
    places = (sites.ploidy + 1) ** np.arange(sites.allele_counts.max())
    return np.array([places[phasing].sum(axis=1) for phasing in phasings])


def _choose_genotypes(
    sites: Sites, start: Int8s, draws: Int8s, settled: Bools | None
) -> tuple[Int8s, Bools]:
    """The commonest genotypes, a call yielding only to a majority; and (D, L) who has them."""
    codes, haplotypes = genotype_codes(sites, draws), start.copy()
    chosen, own = genotype_codes(sites, np.array([sites.genotypes, start]))
    genotypes = sites.genotypes.copy()
    for site in np.flatnonzero(2 * (codes == chosen).sum(axis=0) < len(draws)):
        seen, first, counts = np.unique(codes[:, site], return_index=True, return_counts=True)
        if 2 * counts.max() > len(draws) or not sites.called[site] or chosen[site] not in seen:
            chosen[site] = seen[counts.argmax()]
            genotypes[site] = draws[first[counts.argmax()], site]
    if settled is not None:
        chosen[settled] = own[settled]
    other = own != chosen
    haplotypes[other] = genotypes[other]
    return haplotypes, codes == chosen


def _collect(ordered: BlockOrder, draws: Int8s, eligible: Bools) -> Votes:
    steps, ploidy = ordered.haplotypes.shape
    columns = np.empty((len(draws), steps, ploidy), np.int8)
    switches = np.zeros((steps, ploidy, ploidy), np.int64)
    for draw, matched in zip(draws, columns, strict=True):
        found = trace(ordered, draw)
        matched[:] = draw.ravel()[ordered.sites[:, None] * ploidy + found.rows]
        switches[tuple(found.switches[:, 1:].T)] += 1
    chosen = np.ascontiguousarray(eligible[:, ordered.sites])
    return Votes(columns, chosen, switches + switches.transpose(0, 2, 1))


def _take_switches(ordered: BlockOrder, votes: Votes) -> int:
    """Swap two rows from a step onward wherever that lowers the expected vector error."""
    busy = np.flatnonzero(votes.switches.any(axis=(1, 2)))
    both, count = votes.switches[busy], len(votes.columns)
    involved = both.sum(axis=2)
    one = involved[:, :, None] + involved[:, None, :] - 2 * both
    # The swap spares the draws that have it two errors, adds one to those that switch either row
    # with a third, and adds two to the rest.
    gains = np.where(both > 0, 2 * both - one - 2 * (count - both - one), 0)
    better = np.flatnonzero(gains.max(axis=(1, 2), initial=0) > 0)
    for step, gain in zip(busy[better][::-1], gains[better][::-1], strict=True):
        pair = list(np.unravel_index(gain.argmax(), gain.shape))
        end = ordered.bounds[np.searchsorted(ordered.bounds, step, side="right")]
        ordered.haplotypes[step:end, pair] = ordered.haplotypes[step:end, pair[::-1]]
    return len(better)


@lean_kernel
def _take_flips(ours: Int8s, votes: Votes) -> int:
    """Give each step its commonest column."""
    count, changes = len(votes.columns), 0
    for step in range(len(ours)):
        most, chosen = 0, -1
        for candidate in range(-1, count):
            if 2 * most >= count:
                break
            if candidate >= 0 and not votes.eligible[candidate, step]:
                continue
            column = ours[step] if candidate < 0 else votes.columns[candidate, step]
            backing = 0
            for draw in range(max(candidate, 0), count):
                row = 0
                while row < len(column) and votes.columns[draw, step, row] == column[row]:
                    row += 1
                backing += row == len(column)
            if backing > most:
                most, chosen = backing, candidate
        if chosen >= 0:
            changes += 1
            for row in range(ours.shape[1]):
                ours[step, row] = votes.columns[chosen, step, row]
    return changes
