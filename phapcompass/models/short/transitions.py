"""Transition probabilities along the line graph's edges, from the three-site edge potentials."""

import math
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.kernel import inner
from phapcompass.models.short.pcompass import PCompass, binary_patterns, fragment_entries
from phapcompass.models.short.phasings import fewest_shared
from phapcompass.models.short.potentials import row_likelihoods

# The least weight of a three-site phasing beside the best one, so that deep data gives no log(0).
FLOOR = 1e-300


class Triples(NamedTuple):
    """All T phasings of three sites: the shared one, the parent's other, and the child's other."""

    starts: Int64s  # (K + 1, K + 1, K + 1) the first phasing with these dosages
    ends: Int64s  # the same shape; one past the last
    parent_states: Int64s  # (T,)
    child_states: Int64s  # (T,)
    log_likelihoods: Floats  # (T, 8) log L(r, phasing) for each pattern that a read can show


class Edges(NamedTuple):
    """Room for the M edges that lead into, or out of, one node."""

    nodes: Int64s  # (M,) the node at the far end
    tables: Floats  # (M, S, S) P(child's state | parent's state), by parent first
    counts: Int64s  # (N, 8) scratch: fragments by third site, and left, right and third allele
    weights: Floats  # (T,) scratch
    patterns: Floats  # (8,) scratch


@lru_cache(maxsize=8)
def list_triples(ploidy: int, error_rate: float) -> Triples:
    """A phasing is a way to share the K haplotypes among the eight patterns."""
    dividers = np.array(list(combinations(range(ploidy + 7), 7)))
    rows = np.diff(dividers, axis=1, prepend=-1, append=ploidy + 7) - 1
    patterns = binary_patterns(3)
    shape = (ploidy + 1,) * 3
    keys = np.ravel_multi_index(tuple((rows @ patterns).T), shape)
    rows, keys = rows[np.argsort(keys, kind="stable")], np.sort(keys)
    dosages = rows @ patterns
    parent_states, child_states = (
        rows @ (patterns[:, 0] & patterns[:, site])
        - fewest_shared(ploidy, dosages[:, 0], dosages[:, site])
        for site in (1, 2)
    )
    every = np.arange(math.prod(shape)).reshape(shape)
    return Triples(
        np.searchsorted(keys, every),
        np.searchsorted(keys, every, side="right"),
        parent_states,
        child_states,
        np.log(rows @ row_likelihoods(patterns, patterns, error_rate)),
    )


def make_edges(graph: PCompass, triples: Triples) -> Edges:
    """Enough room for any node of the graph."""
    most = 2 * int(np.diff(graph.adjacency.bounds).max(initial=0))
    states = graph.log_potentials.shape[1]
    return Edges(
        np.empty(most, np.int64),
        np.empty((most, states, states)),
        np.zeros((len(graph.dosages), 8), np.int64),
        np.empty(len(triples.parent_states)),
        np.empty(8),
    )


@inner
def find_edges(graph: PCompass, triples: Triples, node: int, inward: bool, edges: Edges) -> int:
    """Fill in a node's edges from its parents, or else to its children; returns how many."""
    left, right = graph.nodes.left[node], graph.nodes.right[node]
    bounds, partners, nodes = graph.adjacency
    counts, patterns, dosages = edges.counts, edges.patterns, graph.dosages
    _count_triples(graph, left, right, counts)
    found = 0
    for side in range(2):
        shared, own = (right, left) if side else (left, right)
        for link in range(bounds[shared], bounds[shared + 1]):
            if nodes[link] == node or (nodes[link] < node) != inward:
                continue
            third = partners[link]
            for pattern in range(8):
                at_shared, at_parent, at_child = pattern >> 2, pattern >> 1 & 1, pattern & 1
                at_own, at_third = (at_child, at_parent) if inward else (at_parent, at_child)
                at_left, at_right = (at_own, at_shared) if side else (at_shared, at_own)
                patterns[pattern] = counts[third, 4 * at_left + 2 * at_right + at_third]
            parent, child = (third, own) if inward else (own, third)
            _fill_table(triples, (dosages[shared], dosages[parent], dosages[child]), edges, found)
            edges.nodes[found] = nodes[link]
            found += 1
    for link in range(bounds[left], bounds[left + 1]):
        for pattern in range(8):
            counts[partners[link], pattern] = 0
    return found


@inner
def _count_triples(graph: PCompass, left: int, right: int, counts: Int64s) -> None:
    coverage, alleles = graph.coverage, graph.alleles
    for index in range(coverage.bounds[left], coverage.bounds[left + 1]):
        entry = coverage.entries[index]
        start, end = fragment_entries(coverage, entry)
        partner = entry
        while partner < end - 1 and coverage.sites[partner] < right:
            partner += 1
        if coverage.sites[partner] == right:
            pair = 4 * alleles[entry] + 2 * alleles[partner]
            for third in range(start, end):
                counts[coverage.sites[third], pair + alleles[third]] += third != entry


@inner
def _fill_table(triples: Triples, dosages: tuple[int, int, int], edges: Edges, edge: int) -> None:
    """Normalise the edge potentials over the phasings that agree with each parent state."""
    start, end = triples.starts[dosages], triples.ends[dosages]
    tables, weights, states = edges.tables, edges.weights, edges.tables.shape[1]
    for parent in range(states):
        best = -math.inf
        for triple in range(start, end):
            if triples.parent_states[triple] == parent:
                weight = 0.0
                for pattern in range(8):
                    weight += edges.patterns[pattern] * triples.log_likelihoods[triple, pattern]
                weights[triple] = weight
                best = max(best, weight)
        if best == -math.inf:  # past the parent's last state
            break
        for child in range(states):
            tables[edge, parent, child] = 0.0
        total = 0.0
        for triple in range(start, end):
            if triples.parent_states[triple] == parent:
                below = weights[triple] - best
                weight = max(math.exp(below), FLOOR) if below else 1.0
                tables[edge, parent, triples.child_states[triple]] += weight
                total += weight
        for child in range(states):
            tables[edge, parent, child] /= total
