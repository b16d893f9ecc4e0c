"""What the tests of both published models share."""

from collections import Counter

import numpy as np

from phapcompass.models.biallelic import Problem
from tests.builders import make_fragments, make_sites, matrix


def make_problem(haplotypes, reads):
    """From text, as in tests.builders."""
    return Problem.of(make_sites(matrix(haplotypes)), make_fragments(reads))


def rows_of(haplotypes):
    """(L, K) haplotypes as sorted words, so that their order does not count."""
    return sorted("".join(map(str, row)) for row in haplotypes.T)


def assert_frequencies(samples, weights):
    """Each outcome is drawn within five standard errors of its share of the weights."""
    counts, total = Counter(samples), sum(weights.values())
    assert set(counts) <= set(weights)
    for outcome, weight in weights.items():
        expected = len(samples) * weight / total
        assert abs(counts[outcome] - expected) <= 5 * np.sqrt(expected) + 2, outcome
