from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.models.short.phasings import MAX_PHASINGS, valid_phasings
from phapcompass.models.short.potentials import potentials
from tests.builders import make_fragments, make_sites, matrix


def test_the_papers_tetraploid_example_has_three_phasings():
    assert valid_phasings(matrix("00 00 11 11")).tolist() == [
        [[0, 1], [0, 1], [1, 0], [1, 0]],
        [[0, 0], [0, 1], [1, 0], [1, 1]],
        [[0, 0], [0, 0], [1, 1], [1, 1]],
    ]


@given(st.integers(2, 4), st.integers(2, 3), st.data())
def test_phasings_are_the_distinct_arrangements(ploidy, count, data):
    genotype = st.lists(st.integers(0, 2), min_size=ploidy, max_size=ploidy).map(sorted)
    genotypes = [data.draw(genotype) for _ in range(count)]
    arrangements = product(*(set(permutations(alleles)) for alleles in genotypes))
    expected = {tuple(sorted(zip(*columns, strict=True))) for columns in arrangements}
    found = valid_phasings(np.array(genotypes, np.int8)).tolist()
    assert sorted(tuple(map(tuple, rows)) for rows in found) == sorted(expected)


def test_a_node_potential_is_the_product_over_reads_that_cover_both_sites():
    sites = make_sites(matrix("000 111"))
    found = potentials(sites, make_fragments("0-0 111 0-1 00-"), (0, 2), error_rate=0.1)
    fits, misfits = 0.9**2 + 0.1**2, 2 * 0.9 * 0.1
    assert found.reads == 3
    assert np.exp(found.log_potentials) == pytest.approx([misfits**2 * fits, fits**2 * misfits])


def test_an_edge_potential_is_flat_where_no_read_covers_all_three_sites():
    found = potentials(make_sites(matrix("000 111")), make_fragments("00- -11"), (0, 1, 2))
    assert found.probabilities.tolist() == [0.25] * 4
    assert found.entropy == 2


def test_multi_allelic_sites_are_weighed_too():
    found = potentials(make_sites(matrix("01 12 20")), make_fragments("01 12 20 " * 900), (0, 1))
    assert found.phasings[found.probabilities.argmax()].tolist() == [[0, 1], [1, 2], [2, 0]]
    assert found.entropy == pytest.approx(0)


def test_only_many_alleles_reach_the_cap():
    reads = make_fragments("000")
    assert potentials(make_sites(matrix("000 111 " * 6)), reads, (0, 1, 2)).complete
    found = potentials(make_sites(matrix("000 111 222 333 " * 3)), reads, (0, 1, 2))
    assert (len(found.phasings), found.complete) == (MAX_PHASINGS, False)
