"""Variant selection, candidate scoring and the fallback."""

from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.graphs import snp_graph
from phapcompass.core.settings import Settings
from phapcompass.models.biallelic import Problem
from phapcompass.models.short.assembly import Assembler
from phapcompass.models.short.pcompass import build_pcompass
from phapcompass.models.short.variant_selection import select_variants
from tests.builders import make_sites, random_fragments, random_haplotypes
from tests.models.published.cases import make_problem, rows_of

ERROR_RATE = 0.01


def graph_of(problem):
    pairs = snp_graph(problem.fragments, 0, len(problem.dosages) - 1)
    return build_pcompass(problem, pairs, ERROR_RATE)


def assemble(problem, states, weights=(1 / 12, 10 / 12, 1 / 12)):
    """(N, K) haplotypes and their score, from a state for each node."""
    settings = Settings(
        likelihood_weight=weights[0], mec_weight=weights[1], agreement_weight=weights[2]
    )
    assembler = Assembler(problem, graph_of(problem), settings, ERROR_RATE)
    columns, score = assembler.assemble(np.array(states, np.int8), np.zeros(len(problem.dosages)))
    return columns[:, None] >> np.arange(problem.ploidy) & 1, score


def read_metrics(fragments, haplotypes, sites):
    """The paper's L and M over these sites, from every read that covers one of them."""
    likelihood = mec = 0
    for read in range(len(fragments)):
        seen = (fragments.owners == read) & np.isin(fragments.sites, sites)
        distances = (fragments.alleles[seen] != haplotypes[fragments.sites[seen]].T).sum(axis=1)
        likelihood += np.log(
            sum(ERROR_RATE**distances * (1 - ERROR_RATE) ** (sum(seen) - distances))
        )
        mec += distances.min()
    return likelihood, mec


@pytest.mark.parametrize(
    ("reads", "order"),
    [
        ("00--- -00-- --00- ---00", [0, 1, 2, 3, 4]),
        ("00--0 -00-- --00-", [0, 1, 4, 2, 3]),  # site 4 has two phased partners, site 2 one
        ("0-0-- --0-0 -0-0-", [0, 2, 4, 1, 3]),  # interleaved blocks come one after the other
    ],
)
def test_the_best_connected_site_is_next(reads, order):
    graph = graph_of(make_problem("00000 11111", reads))
    assert select_variants(graph.adjacency).tolist() == order


@given(st.integers(0, 999), st.integers(2, 5), st.sampled_from([(1, 10, 1), (5, 0, 1), (1, 1, 2)]))
def test_each_column_has_the_top_score_by_the_papers_formulas(seed, ploidy, tenths):
    rng = np.random.default_rng(seed)
    truth = random_haplotypes(rng, 5, ploidy)
    problem = Problem.of(make_sites(truth), random_fragments(rng, truth, 25, 4, quality=8))
    graph = graph_of(problem)
    nodes, states = graph.nodes, rng.integers(graph.nodes.sizes)
    inferred = dict(
        zip(zip(nodes.left, nodes.right, strict=True), nodes.lowest + states, strict=True)
    )
    haplotypes, score = assemble(problem, states, np.divide(tenths, 10))
    order = select_variants(graph.adjacency).tolist()
    assert (haplotypes[0] & haplotypes[1]).sum() == inferred[0, 1]
    for step in range(2, 5):
        site = order[step]
        pairs = [
            p for p in combinations(sorted(order[: step + 1]), 2) if site in p and p in inferred
        ]
        columns, metrics = list(set(permutations(truth[site]))), []
        for column in columns:
            trial = haplotypes.copy()
            trial[site] = column
            agreement = sum((trial[a] & trial[b]).sum() == inferred[a, b] for a, b in pairs)
            metrics.append([*read_metrics(problem.fragments, trial, np.unique(pairs)), agreement])
        scaled = (metrics - np.min(metrics, axis=0)) / np.maximum(np.ptp(metrics, axis=0), 1e-6)
        scores = scaled @ np.multiply(tenths, [1, -1, 1])
        assert scores[columns.index(tuple(haplotypes[site]))] == pytest.approx(
            max(scores), abs=1e-5
        )
    constant = len(problem.fragments.sites) * np.log(1 - ERROR_RATE)
    assert score + constant == pytest.approx(read_metrics(problem.fragments, haplotypes, order)[0])


def test_the_weights_decide_between_the_reads_and_the_inferred_phasing():
    problem = make_problem("000 111", "00- -00 -11")
    against_the_reads = [1, 0]
    assert rows_of(assemble(problem, against_the_reads)[0]) == ["000", "111"]
    assert rows_of(assemble(problem, against_the_reads, (0, 0, 1))[0]) == ["001", "110"]


@pytest.mark.parametrize(("state", "rows"), [(1, ["000", "111"]), (0, ["001", "110"])])
def test_with_no_candidate_the_nearest_nodes_inferred_phasing_is_taken(state, rows):
    # The pairs (0, 2) and (1, 2) each rule out the column that the other allows.
    problem = make_problem("000 111", "00- " + "0-0 " * 600 + "-01 " * 300)
    assert rows_of(assemble(problem, [1, 1, state])[0]) == rows
