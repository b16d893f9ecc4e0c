"""A beam search along the sites for a good phasing to start a chain from.

A hypothesis holds each open fragment's penalties against the haplotypes so far. Its children are
the columns met on a climb, by swaps, to the best arrangement of the site's genotype, and those
one allele away from that. So the cost does not follow the number of arrangements. Hypotheses that
the fragments ahead cannot tell apart, whatever the order of their rows, are merged.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from phapcompass.core.arrays import Bools, Floats, Int8s, Int16s, Int32s, Int64s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.core.monitor import Monitor
from phapcompass.models.joint.chain import MISSING, Target, penalty_of
from phapcompass.models.joint.dosage_changes import change_gain
from phapcompass.models.joint.evidence import Evidence, Observations
from phapcompass.models.joint.likelihood import (
    WEIGHTS,
    Split,
    log_product,
    make_split,
    sum_out,
    to_weights,
    trade,
    trade_gain,
)
from phapcompass.models.joint.linkage import (
    WINDOW,
    Patterns,
    log_odds,
    make_patterns,
    pattern_of,
    reverse,
)
from phapcompass.models.joint.swaps import pack, swap_rows

WIDTH = 32
# Nats under the best hypothesis, beyond which one is dropped. In deep data a lead of many nats is
# soon lost again, so the margin grows with depth.
_MARGIN, _MARGIN_A_FRAGMENT = 8.0, 0.3
_CANDIDATES = 3 * WIDTH
_SITES_A_CALL = 256


class Beam(NamedTuple):
    """The hypotheses. Arrays that start with 2 hold those of even and of odd steps."""

    penalties: Int32s  # (2, WIDTH, slots * K)
    keys: Int64s  # (2, WIDTH, K) a hash of each haplotype's penalties
    masks: Int16s  # (2, WIDTH, WINDOW) the latest patterns
    scores: Floats  # (2, WIDTH)
    signatures: Int64s  # (WIDTH,)
    sizes: Int64s  # (L + 1,) hypotheses before each step
    parents: Int8s  # (L, WIDTH)
    columns: Int8s  # (L, WIDTH, K)
    patterns: Patterns  # by step; the window holds the hypothesis in hand
    slots: Int32s  # (R,) where an open fragment's penalties are
    free: Int32s  # (slots + 1,) a stack of unused slots; the last entry is its height
    hashes: Int64s  # (slots,) of the fragments at the site in hand
    ending: Bools  # (slots,) whether it is their last


class Candidates(NamedTuple):
    """The best children so far. One more than _CANDIDATES, the last being the column in hand."""

    scores: Floats
    parents: Int64s
    columns: Int8s
    margin: Floats  # (1,) at the site in hand


Work = tuple[Beam, Candidates, Split]


def search(
    observed: Observations, target: Target, genotypes: Int8s, backward: bool, monitor: Monitor
) -> Int8s:
    """The best (L, K) arrangement of the genotypes that a pass in one direction finds."""
    length, ploidy = genotypes.shape
    beam = _make_beam(length, ploidy, observed)
    candidates = Candidates(
        np.zeros(_CANDIDATES),
        np.zeros(_CANDIDATES, np.int64),
        np.zeros((_CANDIDATES + 1, ploidy), np.int8),
        np.zeros(1),
    )
    split = make_split(ploidy, observed.overlap)
    order = np.arange(length)[:: -1 if backward else 1].copy()
    target = target._replace(linkage=reverse(target.linkage)) if backward else target
    for start in range(0, length, _SITES_A_CALL):
        monitor.report("Searching", start / length)
        steps = start, min(start + _SITES_A_CALL, length)
        _extend(observed.evidence, target, (beam, candidates, split), genotypes, order, steps)
    haplotypes = np.empty_like(genotypes)
    _trace_back(beam, order, haplotypes)
    return haplotypes


def _make_beam(length: int, ploidy: int, observed: Observations) -> Beam:
    return Beam(
        penalties=np.zeros((2, WIDTH, observed.overlap * ploidy), np.int32),
        keys=np.zeros((2, WIDTH, ploidy), np.int64),
        masks=np.zeros((2, WIDTH, WINDOW), np.int16),
        scores=np.zeros((2, WIDTH)),
        signatures=np.zeros(WIDTH, np.int64),
        sizes=np.ones(length + 1, np.int64),
        parents=np.zeros((length, WIDTH), np.int8),
        columns=np.zeros((length, WIDTH, ploidy), np.int8),
        patterns=make_patterns(length),
        slots=np.full(len(observed.evidence.copies), -1, np.int32),
        free=np.arange(observed.overlap + 1, dtype=np.int32),
        hashes=np.zeros(observed.overlap, np.int64),
        ending=np.zeros(observed.overlap, np.bool_),
    )


@lean_kernel
def _extend(
    evidence: Evidence,
    target: Target,
    work: Work,
    genotypes: Int8s,
    order: Int64s,
    steps: tuple[int, int],
) -> None:
    beam, candidates, split = work
    ends = evidence.first if order[0] else evidence.last
    for step in range(steps[0], steps[1]):
        site = order[step]
        start, end = evidence.site_offsets[site], evidence.site_offsets[site + 1]
        candidates.margin[0], split.power[0] = _MARGIN, target.powers[site]
        for entry in range(start, end):
            fragment = evidence.site_fragments[entry]
            candidates.margin[0] += _MARGIN_A_FRAGMENT * split.power[0] * evidence.copies[fragment]
            if beam.slots[fragment] < 0:
                beam.free[-1] -= 1
                beam.slots[fragment] = beam.free[beam.free[-1]]
            split.fragments[entry - start] = beam.slots[fragment]
            split.copies[entry - start] = evidence.copies[fragment]
            beam.hashes[entry - start] = scramble(int64(fragment))
            beam.ending[entry - start] = ends[fragment] == site
        for row in range(genotypes.shape[1]):
            candidates.columns[_CANDIDATES, row] = genotypes[site, row]
            for entry in range(start, end):
                penalty = penalty_of(evidence, target, entry, genotypes[site, row])
                split.moving[row, entry - start] = WEIGHTS[penalty]
        for index in range(_CANDIDATES):
            candidates.scores[index] = -math.inf
        for parent in range(beam.sizes[step]):
            fit = _climb(target, work, end - start, step, parent)
            _vary_dosage(evidence, target, work, fit, (site, step, parent))
        _select(evidence, target, work, step, site)
        for slot in range(end - start):
            if beam.ending[slot]:
                beam.free[beam.free[-1]] = split.fragments[slot]
                beam.free[-1] += 1


@inner
def _climb(target: Target, work: Work, count: int, step: int, parent: int) -> float:
    """Propose a hypothesis's best columns, and leave the best in hand; returns its fit."""
    beam, candidates, split = work
    ploidy, side, columns = len(split.moving), step & 1, candidates.columns
    for slot in range(count):
        for row in range(ploidy):
            split.staying_penalties[row, slot] = beam.penalties[
                side, parent, uint64(split.fragments[slot] * ploidy + row)
            ]
    for index in range(WINDOW):
        beam.patterns.masks[step + index] = beam.masks[side, parent, index]
    to_weights(split.staying_penalties, split.staying, split.least[0], count)
    sum_out(split, count)
    for slot in range(count):
        before = 0.0
        for row in range(ploidy):
            before += split.staying[row, slot]
        split.ratios[slot] = 1.0 / (before * split.inverse[slot])
    fit = beam.scores[side, parent] + log_product(split, count)
    best = _propose(target, work, fit, step, parent)
    # Any column is within K swaps. Gains that are lost in rounding could otherwise lead in circles.
    for _ in range(2 * ploidy):
        best_gain, chosen = 0.0, 0
        for first in range(ploidy):
            for second in range(first + 1, ploidy):
                if columns[_CANDIDATES, first] != columns[_CANDIDATES, second]:
                    swaps = pack(first, second, 0)
                    gain = trade_gain(split, count, swaps)
                    if fit + gain < max(best, candidates.scores[0]) - candidates.margin[0]:
                        continue
                    swap_rows(columns, _CANDIDATES, _CANDIDATES + 1, swaps)
                    score = _propose(target, work, fit + gain, step, parent)
                    swap_rows(columns, _CANDIDATES, _CANDIDATES + 1, swaps)
                    if score > best + 1e-6:
                        best, best_gain, chosen = score, gain, swaps
        if not chosen:
            break
        fit += best_gain
        trade(split, count, chosen)
        swap_rows(columns, _CANDIDATES, _CANDIDATES + 1, chosen)
    return fit


@inner
def _vary_dosage(
    evidence: Evidence, target: Target, work: Work, fit: float, place: tuple[int, int, int]
) -> None:
    """Propose the columns that differ from the one in hand by one allele."""
    site, step, parent = place
    _, candidates, split = work
    column = candidates.columns[_CANDIDATES]
    for row in range(len(column)):
        held = column[row]
        for allele in range(target.allele_offsets[site + 1] - target.allele_offsets[site]):
            if allele != held and held != MISSING:
                gain = change_gain(evidence, target, column, split, (site, row, allele))
                if fit + gain > candidates.scores[0] - candidates.margin[0]:
                    column[row] = allele
                    _propose(target, work, fit + gain, step, parent)
                    column[row] = held


@inner
def _propose(target: Target, work: Work, fit: float, step: int, parent: int) -> float:
    """Score the column in hand, and rank it among the candidates unless it is there."""
    beam, candidates, _ = work
    ploidy = candidates.columns.shape[1]
    mask, size = pattern_of(candidates.columns, _CANDIDATES)
    beam.patterns.masks[step + WINDOW], beam.patterns.sizes[step + WINDOW] = mask, size
    score = fit + log_odds(target.linkage, beam.patterns, step, step + 1)
    if score <= candidates.scores[-1] or score < candidates.scores[0] - candidates.margin[0]:
        return score
    rank = 0
    while rank < _CANDIDATES and candidates.scores[rank] > score - 1e-9:
        tied = candidates.parents[rank] == parent and candidates.scores[rank] < score + 1e-9
        if tied and _is_in_hand(candidates, rank):
            return score
        rank += 1
    for index in range(_CANDIDATES - 1, rank - 1, -1):
        source = index - 1 if index > rank else _CANDIDATES
        if index > rank and candidates.scores[source] == -math.inf:
            continue
        candidates.scores[index] = candidates.scores[source] if index > rank else score
        candidates.parents[index] = candidates.parents[source] if index > rank else parent
        for row in range(ploidy):
            candidates.columns[index, row] = candidates.columns[source, row]
    return score


@inner
def _is_in_hand(candidates: Candidates, rank: int) -> bool:
    same = True
    for row in range(candidates.columns.shape[1]):
        same &= candidates.columns[rank, row] == candidates.columns[_CANDIDATES, row]
    return same


@inner
def _select(evidence: Evidence, target: Target, work: Work, step: int, site: int) -> None:
    """Make the next hypotheses from the best distinct candidates."""
    beam, candidates, split = work
    ploidy, old, new, size = len(split.moving), step & 1, 1 - (step & 1), 0
    start, end = evidence.site_offsets[site], evidence.site_offsets[site + 1]
    for rank in range(_CANDIDATES):
        if size == WIDTH or candidates.scores[rank] < candidates.scores[0] - candidates.margin[0]:
            break
        parent = candidates.parents[rank]
        source, child = beam.penalties[old, parent], beam.penalties[new, size]
        for index in range(len(child)):
            child[index] = source[index]
        signature = 0
        for row in range(ploidy):
            key, allele = beam.keys[old, parent, row], candidates.columns[rank, row]
            for slot in range(end - start):
                cell = uint64(split.fragments[slot] * ploidy + row)
                added = penalty_of(evidence, target, start + slot, allele)
                added = -child[cell] if beam.ending[slot] else added
                child[cell] += added
                key += added * beam.hashes[slot]
            beam.keys[new, size, row], beam.columns[step, size, row] = key, allele
            signature += scramble(key)
        distinct = True
        for other in range(size):
            distinct &= beam.signatures[other] != signature
        if distinct:
            beam.signatures[size], beam.parents[step, size] = signature, parent
            beam.scores[new, size] = candidates.scores[rank] - candidates.scores[0]
            for index in range(WINDOW - 1):
                beam.masks[new, size, index] = beam.masks[old, parent, index + 1]
            beam.masks[new, size, WINDOW - 1] = pattern_of(candidates.columns, rank)[0]
            size += 1
    beam.patterns.sizes[step + WINDOW] = pattern_of(candidates.columns, 0)[1]
    beam.sizes[step + 1] = size


@lean_kernel
def _trace_back(beam: Beam, order: Int64s, haplotypes: Int8s) -> None:
    hypothesis = 0
    for step in range(len(order) - 1, -1, -1):
        for row in range(haplotypes.shape[1]):
            haplotypes[order[step], row] = beam.columns[step, hypothesis, row]
        hypothesis = beam.parents[step, hypothesis]
