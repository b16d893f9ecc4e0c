from collections import Counter
from itertools import combinations

import networkx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.graphs import count_line_edges, line_graph, snp_graph
from tests.builders import fragments_from_rows, make_fragments

COVERS = st.lists(st.sets(st.integers(0, 9), min_size=1, max_size=5), max_size=8)


def covering(covers):
    return fragments_from_rows([[(site, 0) for site in sorted(cover)] for cover in covers])


def pairs_of(graph):
    return list(zip(graph.left.tolist(), graph.right.tolist(), strict=True))


@given(COVERS, st.integers(0, 4), st.integers(4, 9))
def test_edges_count_the_fragments_that_cover_both_sites(covers, first, last):
    expected = Counter(
        pair
        for cover in covers
        for pair in combinations(sorted(site for site in cover if first <= site <= last), 2)
    )
    graph = snp_graph(covering(covers), first, last)
    assert pairs_of(graph) == sorted(expected)
    assert graph.reads.tolist() == [expected[pair] for pair in sorted(expected)]
    assert graph.complete
    assert list(graph.to_networkx()) == list(range(first, last + 1))


@given(COVERS)
def test_line_graph_is_that_of_networkx_directed_by_position(covers):
    graph = snp_graph(covering(covers), 0, 9)
    line = line_graph(graph, max_nodes=None)
    expected = sorted(tuple(sorted(e)) for e in networkx.line_graph(graph.to_networkx()).edges)
    assert list(line.to_networkx().edges) == expected
    assert line.triples.tolist() == [sorted({*one, *two}) for one, two in expected]
    assert count_line_edges(graph) == len(expected)


def test_a_capped_snp_graph_keeps_its_shortest_edges():
    graph = snp_graph(make_fragments("0" * 500), 0, 499, max_edges=499 + 498)
    assert not graph.complete
    assert Counter((graph.right - graph.left).tolist()) == {1: 499, 2: 498}


def test_a_capped_line_graph_keeps_the_selected_pair_and_its_surroundings():
    line = line_graph(snp_graph(make_fragments("0" * 60), 0, 59), around=(10, 40), max_nodes=15)
    assert not line.complete
    assert pairs_of(line) == list(combinations([9, 10, 11, 39, 40, 41], 2))
    assert np.all(line.parents < line.children)
