"""Choosing one site's column: candidates, their scores and the fallback (Algorithm E.2).

A candidate is a column for the new site beside the fixed columns of its phased partners. Reads that
miss the new site add the same to every candidate, which min-max scaling removes; they are skipped.
"""

import math
from typing import NamedTuple

from phapcompass.core.arrays import Floats, Int8s, Int32s, Int64s
from phapcompass.core.kernel import inner
from phapcompass.models.biallelic import Columns
from phapcompass.models.short.pcompass import PCompass

OPEN = -1  # the column of a site that is not phased yet
LIKELIHOOD, MEC, AGREEMENT, SCORE = range(4)
# A log potential this far below its node's best is zero in floating point.
RULED_OUT = -745.0
# Scores closer than this differ by rounding alone.
TIE = 1e-9
# A read's likelihood is over ε, at least 1e-12, so a product of this many cannot underflow.
READS_A_LOG = 20


class Scoring(NamedTuple):
    """What is the same for every site and draw."""

    weights: Floats  # (3,) for likelihood, MEC and agreement; that of MEC is negative
    odds: Floats  # (longest fragment + 1,) powers of ε / (1 - ε)
    columns: Columns
    emissions: Floats  # (2, K, 2^K) 1 where a row of columns.masks has the allele, else odds[1]


class Assembly(NamedTuple):
    """One global phasing as it grows, and room to score the C columns of a dosage."""

    states: Int8s  # (U,) each node's inferred phasing
    columns: Int64s  # (N,) or OPEN
    mismatches: Int32s  # (R, K) of each fragment with each haplotype, at the phased sites
    metrics: Floats  # (4, C) by LIKELIHOOD, MEC, AGREEMENT and SCORE
    likelihoods: Floats  # (C,) scratch: of one read
    products: Floats  # (C,) scratch: of several


@inner
def score_candidates(graph: PCompass, scoring: Scoring, assembly: Assembly, site: int) -> bool:
    """Give each column of the site's dosage its SCORE. False if none is a candidate."""
    count = _compare_with_nodes(graph, scoring, assembly, site)
    _compare_with_reads(graph, scoring, assembly, site)
    metrics = assembly.metrics
    for metric in range(3):
        low, high = math.inf, -math.inf
        for column in range(count):
            if metrics[SCORE, column] > -math.inf:
                low, high = min(low, metrics[metric, column]), max(high, metrics[metric, column])
        if low == math.inf:
            return False
        if high - low > TIE:
            scale = scoring.weights[metric] / (high - low)
            for column in range(count):
                metrics[SCORE, column] += scale * (metrics[metric, column] - low)
    return True


@inner
def fall_back(graph: PCompass, scoring: Scoring, assembly: Assembly, site: int) -> None:
    """Put first the columns that match one node's inferred phasing: the nearest phased pair's."""
    bounds, partners, nodes = graph.adjacency
    distance, fixed, shared = len(bounds), 0, 0
    for link in range(bounds[site], bounds[site + 1]):
        if assembly.columns[partners[link]] != OPEN and abs(partners[link] - site) < distance:
            distance, fixed = abs(partners[link] - site), assembly.columns[partners[link]]
            shared = graph.nodes.lowest[nodes[link]] + assembly.states[nodes[link]]
    start, count = _columns_of(scoring.columns, graph.dosages[site])
    for column in range(count):
        mask = scoring.columns.masks[start + column]
        assembly.metrics[SCORE, column] = scoring.columns.dosages[mask & fixed] == shared


@inner
def best_column(columns: Columns, metrics: Floats, dosage: int, chance: float) -> int:
    """The column with the top SCORE. `chance`, from 0 to 1, picks among those that tie."""
    start, count = _columns_of(columns, dosage)
    top, ties = -math.inf, 0
    for column in range(count):
        top = max(top, metrics[SCORE, column])
    for column in range(count):
        ties += metrics[SCORE, column] > top - TIE
    column, wanted = -1, int(chance * ties) + 1
    while wanted:
        column += 1
        wanted -= metrics[SCORE, column] > top - TIE
    return columns.masks[start + column]


@inner
def _columns_of(columns: Columns, dosage: int) -> tuple[int, int]:
    return columns.bounds[dosage], columns.bounds[dosage + 1] - columns.bounds[dosage]


@inner
def _compare_with_nodes(graph: PCompass, scoring: Scoring, assembly: Assembly, site: int) -> int:
    """Count AGREEMENT, and set SCORE to -inf where a node's potential is zero. Returns C."""
    masks, _, dosages = scoring.columns
    start, count = _columns_of(scoring.columns, graph.dosages[site])
    metrics = assembly.metrics
    for metric in range(4):
        for column in range(count):
            metrics[metric, column] = 0
    for link in range(graph.adjacency.bounds[site], graph.adjacency.bounds[site + 1]):
        fixed, node = assembly.columns[graph.adjacency.partners[link]], graph.adjacency.nodes[link]
        if fixed == OPEN:
            continue
        lowest, inferred = graph.nodes.lowest[node], assembly.states[node]
        for column in range(count):
            state = dosages[masks[start + column] & fixed] - lowest
            metrics[AGREEMENT, column] += state == inferred
            if graph.log_potentials[node, state] < RULED_OUT:
                metrics[SCORE, column] = -math.inf
    return count


@inner
def _compare_with_reads(graph: PCompass, scoring: Scoring, assembly: Assembly, site: int) -> None:
    """Fill in LIKELIHOOD and MEC, each less a part that is the same for all columns."""
    start, count = _columns_of(scoring.columns, graph.dosages[site])
    metrics, mismatches = assembly.metrics, assembly.mismatches
    masks = scoring.columns.masks[start:]  # loops over a slice, from 0, are vectorised
    products, likelihoods = assembly.products, assembly.likelihoods
    odds, ploidy = scoring.odds, mismatches.shape[1]
    first, end = graph.coverage.bounds[site], graph.coverage.bounds[site + 1]
    for batch in range(first, end, READS_A_LOG):
        for column in range(count):
            products[column] = 1.0
        for index in range(batch, min(batch + READS_A_LOG, end)):
            entry = graph.coverage.entries[index]
            read, allele = graph.coverage.owners[entry], graph.alleles[entry]
            fewest, closest = mismatches[read, 0], 0
            for row in range(ploidy):
                fewest = min(fewest, mismatches[read, row])
            for column in range(count):
                likelihoods[column] = 0.0
            for row in range(ploidy):
                closest |= (mismatches[read, row] == fewest) << row
                fit = odds[mismatches[read, row] - fewest]
                emissions = scoring.emissions[allele, row][start : start + count]
                for column in range(count):
                    likelihoods[column] += fit * emissions[column]
            flip = 0 if allele else -1
            for column in range(count):
                products[column] *= likelihoods[column]
                metrics[MEC, column] += (masks[column] ^ flip) & closest == 0
        for column in range(count):
            metrics[LIKELIHOOD, column] += math.log(products[column])
