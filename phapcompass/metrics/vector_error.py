"""The paper's vector error of one block: the fewest haplotype switches that make it true."""

from functools import cache, lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s, UInt64s
from phapcompass.core.kernel import inner, kernel

# A matching is a 64-bit mask, with bit 8 r + t set if row r is matched to true haplotype t.
MAX_EXACT_PLOIDY = 8
_LOOKAHEAD = 64  # sites


class _Work(NamedTuple):
    """Room for every matching of a block."""

    states: UInt64s  # matchings that no other dominates
    costs: Int64s  # the fewest switches that lead to each
    broken: UInt64s  # states that the current site rules out
    broken_costs: Int64s
    successors: UInt64s  # matchings that it allows
    successor_costs: Int64s


def count_flips(guess: Int8s, truth: Int8s) -> Int64s:
    """(L,) how many alleles of (L, K') `guess` the genotypes of (L, K) `truth` cannot supply."""
    flips = np.zeros(len(guess), np.int64)
    for allele in range(guess.max(initial=0) + 1):
        flips += np.maximum((guess == allele).sum(axis=1) - (truth == allele).sum(axis=1), 0)
    return flips


def count_switches(guess: Int8s, truth: Int8s) -> int:
    """Vector errors of K' ≤ K phased haplotypes, with the flips placed where they cost least.

    Exact up to MAX_EXACT_PLOIDY. Above it, the count of one good sequence of matchings: an upper
    bound.
    """
    flips = count_flips(guess, truth)
    bound = greedy_switches(guess, truth, flips)
    if bound == 0 or truth.shape[1] > MAX_EXACT_PLOIDY:
        return bound
    (guess, guess_ties), (truth, true_ties) = _sort_rows(guess), _sort_rows(truth)
    matchings = _matchings(guess.shape[1], truth.shape[1], guess_ties, true_ties)
    differ = np.zeros((len(guess), 8, 8), bool)
    differ[:, : guess.shape[1], : truth.shape[1]] = guess[:, :, None] != truth[:, None, :]
    mismatches = np.packbits(differ, bitorder="little").view("<u8")
    masks, costs = np.empty((3, len(matchings)), np.uint64), np.empty((3, len(matchings)), np.int64)
    work = _Work(masks[0], costs[0], masks[1], costs[1], masks[2], costs[2])
    return _fewest_switches(matchings, mismatches, flips, bound, work)


def greedy_switches(guess: Int8s, truth: Int8s, flips: Int64s) -> int:
    """Keep a matching until it fails, then take a near one that will hold for long."""
    from scipy.optimize import linear_sum_assignment  # too slow an import for the command line

    rows, haplotypes = np.arange(guess.shape[1]), np.arange(truth.shape[1])
    matching, switches, site = None, 0, 0
    while site < len(guess):
        ahead = slice(site, site + _LOOKAHEAD)
        differ = guess[ahead, :, None] != truth[ahead, None, :]
        if matching is None or differ[0, rows, matching].sum() > flips[site]:
            runs = np.logical_and.accumulate(~differ[1:]).sum(axis=0)
            moves = 0 if matching is None else matching[:, None] != haplotypes
            chosen = linear_sum_assignment(100 * differ[0] + moves + 0.9**runs)[1]
            switches += 0 if matching is None else int((chosen != matching).sum())
            matching = chosen
        failures = np.flatnonzero(differ[:, rows, matching].sum(axis=1) > flips[ahead])
        site += failures[0] if len(failures) else _LOOKAHEAD
    return switches


def _sort_rows(haplotypes: Int8s) -> tuple[Int8s, int]:
    """Identical haplotypes side by side, and a bit for each that equals the next."""
    texts = [row.tobytes() for row in haplotypes.T]
    order = sorted(range(len(texts)), key=texts.__getitem__)
    ties = sum((texts[order[at]] == texts[order[at + 1]]) << at for at in range(len(order) - 1))
    return haplotypes[:, order], ties


@cache
def _permutations(ploidy: int) -> tuple[Int64s, Int64s, Int64s]:
    """Every permutation; a bit for each place where it descends; the same for its inverse."""
    orders = np.array(list(permutations(range(ploidy))))
    bits = 1 << np.arange(ploidy - 1)
    return orders, (np.diff(orders) < 0) @ bits, (np.diff(orders.argsort()) < 0) @ bits


@lru_cache(512)
def _matchings(rows: int, ploidy: int, guess_ties: int, true_ties: int) -> UInt64s:
    """The matchings that differ by more than an exchange of identical haplotypes.

    Such a matching is a table of how many rows of each kind go to each kind of true haplotype.
    A cell's count is spelled in unary, from the cell's corner, so the bits that two tables share
    count the rows that need not switch between them.
    """
    orders, descents, inverse_descents = _permutations(ploidy)
    guess_ties |= (1 << ploidy) - (1 << rows)  # the unphased rows are all alike
    chosen = orders[(descents & guess_ties == 0) & (inverse_descents & true_ties == 0)]
    corners = _firsts(guess_ties, ploidy) * 8 + _firsts(true_ties, ploidy)[chosen]
    masks, rank = np.zeros(len(chosen), np.uint64), np.zeros(len(chosen), np.int64)
    for row in range(rows):
        if row:
            rank = np.where(corners[:, row] == corners[:, row - 1], rank + 1, 0)
        masks |= np.uint64(1) << (corners[:, row] + 8 * rank).astype(np.uint64)
    return masks


def _firsts(ties: int, ploidy: int) -> Int64s:
    """(K,) the first of the haplotypes that are identical to each."""
    tied: Bools = (ties << 1 >> np.arange(ploidy)) & 1 == 1
    return np.maximum.accumulate(np.where(tied, 0, np.arange(ploidy)))


@inner
def _count_bits(mask: np.uint64) -> int:
    count = 0
    while mask:  # LLVM knows this loop, and makes it one instruction
        mask &= mask - np.uint64(1)
        count += 1
    return count


@kernel
def _fewest_switches(
    matchings: UInt64s, mismatches: UInt64s, flips: Int64s, bound: int, work: _Work
) -> int:
    """The paper's dynamic program, over the matchings that can still beat `bound`.

    A state is dropped if another can switch to it at no more than its cost. So a state that stays
    valid needs no successor but itself, and most sites change nothing.
    """
    rows, count = _count_bits(matchings[0]), 0
    for matching in matchings:
        if _count_bits(matching & mismatches[0]) == flips[0]:
            work.states[count], work.costs[count] = matching, 0
            count += 1
    for site in range(1, len(mismatches)):
        kept = broken = successors = 0
        for state in range(count):
            matching, cost = work.states[state], work.costs[state]
            if _count_bits(matching & mismatches[site]) == flips[site]:
                work.states[kept], work.costs[kept] = matching, cost
                kept += 1
            elif cost + 1 < bound:
                work.broken[broken], work.broken_costs[broken] = matching, cost
                broken += 1
        for index in range(len(matchings) if broken else 0):
            matching, cost = matchings[index], bound
            if _count_bits(matching & mismatches[site]) == flips[site]:
                for state in range(broken):
                    moved = rows - _count_bits(matching & work.broken[state])
                    cost = min(cost, work.broken_costs[state] + moved)
            if cost < bound:
                work.successors[successors], work.successor_costs[successors] = matching, cost
                successors += 1
        count = _admit(work, kept, successors, rows) if successors else kept
    for state in range(count):
        bound = min(bound, work.costs[state])
    return bound


@inner
def _admit(work: _Work, count: int, successors: int, rows: int) -> int:
    """Add to the first `count` states the successors that none dominates, cheapest first."""
    lowest = work.successor_costs[0]
    for index in range(successors):
        lowest = min(lowest, work.successor_costs[index])
    for cost in range(lowest, lowest + rows):
        rivals = count
        for index in range(successors):
            if work.successor_costs[index] != cost:
                continue
            matching, rival = work.successors[index], 0
            while rival < rivals and (
                work.costs[rival] + rows - _count_bits(matching & work.states[rival]) > cost
            ):
                rival += 1
            if rival == rivals:
                work.states[count], work.costs[count] = matching, cost
                count += 1
    return count
