"""Transitions, Viterbi and FFBS of the short model, against the plain potentials."""

from itertools import product

import numpy as np
import pytest

from phapcompass.core.graphs import line_graph, snp_graph
from phapcompass.core.monitor import Monitor
from phapcompass.models.biallelic import Problem
from phapcompass.models.short.pcompass import build_pcompass
from phapcompass.models.short.potentials import potentials
from phapcompass.models.short.transitions import list_triples
from phapcompass.models.short.viterbi_ffbs import infer_states
from tests.builders import fragments_from_rows, make_sites, random_fragments, random_haplotypes
from tests.models.published.cases import assert_frequencies

ERROR_RATE = 0.2  # high, so that many paths have a fair share


def infer(problem, draws):
    pairs = snp_graph(problem.fragments, 0, len(problem.dosages) - 1)
    graph = build_pcompass(problem, pairs, ERROR_RATE)
    triples = list_triples(problem.ploidy, ERROR_RATE)
    return infer_states(graph, triples, draws, np.random.default_rng(0), Monitor()).T.tolist()


def node_potentials(problem, pair):
    return potentials(problem.sites, problem.fragments, pair, ERROR_RATE).probabilities


def transition(problem, parent, child):
    """P(child's phasing | parent's phasing), summed from the phasings of the three sites."""
    triple = sorted({*parent, *child})
    edge = potentials(problem.sites, problem.fragments, triple, ERROR_RATE)
    states = []
    for one, two in (parent, child):
        t11 = (edge.phasings[..., triple.index(one)] & edge.phasings[..., triple.index(two)]).sum(1)
        states.append(t11 - t11.min())
    table = np.zeros([state.max() + 1 for state in states])
    np.add.at(table, tuple(states), edge.probabilities)
    return table / table.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("ploidy", [2, 3, 4, 6])
def test_viterbi_and_ffbs_agree_with_enumeration_on_a_chain(ploidy):
    rng = np.random.default_rng(ploidy)
    haplotypes = random_haplotypes(rng, 5, ploidy)
    pairs = [(site, site + 1) for site in range(4)]
    reads = [[(site, rng.integers(2)) for site in pair] for pair in pairs * 5]
    problem = Problem.of(make_sites(haplotypes), fragments_from_rows(reads))
    nodes = [node_potentials(problem, pair) for pair in pairs]
    steps = [transition(problem, pairs[t], pairs[t + 1]) for t in range(3)]
    weights = {
        path: np.prod([nodes[t][path[t]] for t in range(4)])
        * np.prod([steps[t][path[t], path[t + 1]] for t in range(3)])
        for path in product(*(range(len(node)) for node in nodes))
    }
    best, *draws = map(tuple, infer(problem, 20_000))
    assert weights[best] == pytest.approx(max(weights.values()))
    assert_frequencies(draws, weights)


@pytest.mark.parametrize(("ploidy", "seed"), [(2, 0), (3, 1), (4, 2), (4, 3), (6, 4)])
def test_with_cycles_the_published_recursions_are_followed(ploidy, seed):
    rng = np.random.default_rng(seed)
    haplotypes = random_haplotypes(rng, 4, ploidy)
    problem = Problem.of(make_sites(haplotypes), random_fragments(rng, haplotypes, 12, 3, 8))
    line = line_graph(snp_graph(problem.fragments, 0, 3)).to_networkx()
    pairs = list(line)
    tables = {edge: transition(problem, *edge) for edge in line.edges}
    assert len(tables) >= len(pairs)

    def path_weights(reduce):
        """Of each path: the product, over nodes, of its state's share given its children."""
        forward = {}
        for pair in pairs:
            forward[pair] = node_potentials(problem, pair)
            for parent in line.predecessors(pair):
                forward[pair] *= reduce(forward[parent][:, None] * tables[parent, pair], axis=0)
        for path in product(*(range(len(forward[pair])) for pair in pairs)):
            state = dict(zip(pairs, path, strict=True))
            given = [
                np.prod([forward[p], *(tables[p, c][:, state[c]] for c in line[p])], axis=0)
                for p in pairs
            ]
            yield path, np.prod([g[s] / reduce(g) for g, s in zip(given, path, strict=True)])

    best, *draws = map(tuple, infer(problem, 20_000))
    assert dict(path_weights(np.max))[best] == pytest.approx(1)
    assert_frequencies(draws, dict(path_weights(np.sum)))
