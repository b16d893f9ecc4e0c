"""The pCompass graph as kernels walk it, with its node potentials.

A node's state numbers its valid phasings from 0, in order of t11. The line graph's edges are never
stored, since there are about (sites in a read)² of them for each site: a node's neighbours are the
other pairs at its two sites.
"""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.graphs import Coverage, SnpGraph, index_sites
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.biallelic import Problem
from phapcompass.models.short.phasings import fewest_shared
from phapcompass.models.short.potentials import row_likelihoods


class Nodes(NamedTuple):
    """The U pairs of sites that a fragment covers, in topological order."""

    left: Int64s  # (U,)
    right: Int64s  # (U,)
    lowest: Int64s  # (U,) t11 of state 0
    sizes: Int64s  # (U,) number of states, at most S = K // 2 + 1


class Adjacency(NamedTuple):
    """The SNP graph by site: site l has links bounds[l] to bounds[l + 1]."""

    bounds: Int64s  # (N + 1,)
    partners: Int64s  # (2U,) the site at the far end, ascending for each site
    nodes: Int64s  # (2U,) the node of that pair


class PCompass(NamedTuple):
    """All that inference and assembly read."""

    dosages: Int64s  # (N,)
    nodes: Nodes
    adjacency: Adjacency
    coverage: Coverage
    alleles: Int8s  # (E,)
    log_potentials: Floats  # (U, S) with each node's best state at 0, and -inf past its last


def build_pcompass(problem: Problem, graph: SnpGraph, error_rate: float) -> PCompass:
    """From the problem's whole SNP graph."""
    dosages, fragments = problem.dosages, problem.fragments
    one, other = dosages[graph.left], dosages[graph.right]
    lowest = fewest_shared(problem.ploidy, one, other)
    nodes = Nodes(graph.left, graph.right, lowest, np.minimum(one, other) - lowest + 1)

    ends = np.concatenate([graph.right, graph.left])
    order = np.argsort(ends, kind="stable")
    adjacency = Adjacency(
        np.searchsorted(ends[order], np.arange(len(dosages) + 1)),
        np.concatenate([graph.left, graph.right])[order],
        np.tile(np.arange(len(lowest)), 2)[order],
    )
    coverage = index_sites(fragments, len(dosages))
    counts = np.zeros((len(lowest), 4))
    _count_pairs(coverage, fragments.alleles, adjacency, counts)

    logs = np.full((len(lowest), problem.ploidy // 2 + 1), -np.inf)
    patterns = binary_patterns(2)
    likelihoods = row_likelihoods(patterns, patterns, error_rate)
    for state in range(logs.shape[1]):
        t11 = lowest + state
        rows = np.column_stack([problem.ploidy - one - other + t11, other - t11, one - t11, t11])
        valid = state < nodes.sizes
        logs[valid, state] = (counts[valid] * np.log(rows[valid] @ likelihoods)).sum(axis=1)
    logs -= logs.max(axis=1, keepdims=True)
    return PCompass(dosages, nodes, adjacency, coverage, fragments.alleles, logs)


def binary_patterns(count: int) -> Int8s:
    """(2^n, n) the alleles that n sites can show; row i is the number i in binary."""
    return (np.arange(2**count)[:, None] >> np.arange(count)[::-1] & 1).astype(np.int8)


@inner
def fragment_entries(coverage: Coverage, entry: int) -> tuple[int, int]:
    """Where the observations of one observation's fragment start and end."""
    owner = coverage.owners[entry]
    return coverage.offsets[owner], coverage.offsets[owner + 1]


@lean_kernel
def _count_pairs(coverage: Coverage, alleles: Int8s, adjacency: Adjacency, counts: Floats) -> None:
    """Fill (U, 4) with the fragments that show 00, 01, 10 and 11 at each node."""
    for site in range(len(coverage.bounds) - 1):
        for index in range(coverage.bounds[site], coverage.bounds[site + 1]):
            entry = coverage.entries[index]
            link = adjacency.bounds[site]
            for later in range(entry + 1, fragment_entries(coverage, entry)[1]):
                while adjacency.partners[link] != coverage.sites[later]:
                    link += 1
                counts[adjacency.nodes[link], 2 * alleles[entry] + alleles[later]] += 1
