from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import entropy

from phapcompass.uncertainty.pairs import MAX_LISTED, pair_confidence, pair_entropy, pair_phasings
from tests.builders import matrix
from tests.uncertainty.cases import make_posterior, random_posterior, unordered

SHAPES = [(2, 2), (3, 3), (4, 2), (5, 4), (6, 2)]


def all_pairings(first, second):
    return Counter(unordered(np.array([first, order])) for order in permutations(second))


def listed(found):
    return dict(zip(map(unordered, found.haplotypes), found.probabilities, strict=True))


@pytest.mark.parametrize(("ploidy", "alleles"), SHAPES)
def test_confidence_is_the_share_of_draws_that_agree(ploidy, alleles):
    posterior = random_posterior(1, ploidy, alleles)
    left, right = np.triu_indices(7, 1)
    best = posterior.best.haplotypes
    expected = [
        np.mean([unordered(draw[[a, b]]) == unordered(best[[a, b]]) for draw in posterior.draws])
        for a, b in zip(left, right, strict=True)
    ]
    assert pair_confidence(posterior, left, right) == pytest.approx(expected)


@pytest.mark.parametrize(("ploidy", "alleles"), SHAPES)
def test_every_valid_or_drawn_phasing_is_listed_with_its_share(ploidy, alleles):
    posterior = random_posterior(2, ploidy, alleles)
    best = posterior.best.haplotypes[[1, 4]]
    drawn = Counter(unordered(draw[[1, 4]]) for draw in posterior.draws)
    found = pair_phasings(posterior, 1, 4)
    assert listed(found) == {rows: drawn[rows] / 12 for rows in all_pairings(*best) | drawn}
    assert unordered(found.haplotypes[found.best]) == unordered(best)
    assert (np.diff(found.probabilities) <= 0).all()


@pytest.mark.parametrize(("ploidy", "alleles"), SHAPES)
def test_unconnected_sites_combine_by_chance_whatever_the_draws_show(ploidy, alleles):
    best = random_posterior(3, ploidy, alleles).best.haplotypes
    posterior = make_posterior(best, [best], blocks=[0, 0, 0, 1, 1, 1, -1])
    counts = all_pairings(best[0], best[4])
    found = pair_phasings(posterior, 0, 4)
    assert listed(found) == pytest.approx({rows: n / counts.total() for rows, n in counts.items()})
    assert found.best is None
    shares = pair_confidence(posterior, np.array([0, 0, 5]), np.array([1, 4, 6]))
    np.testing.assert_array_equal(shares, [1, np.nan, np.nan])


def test_chance_that_two_alleles_share_a_haplotype():
    coupled, repelled = matrix("11 00 00 00"), matrix("10 01 00 00")
    found = pair_phasings(make_posterior(coupled, [coupled, coupled, coupled, repelled]), 0, 1)
    assert found.together(1, 1).tolist() == [0.25, 0.75, 0, 0, 0]
    assert found.together(0, 0).tolist() == [0, 0, 0.25, 0.75, 0]


def test_sites_with_a_great_many_phasings_list_a_bounded_number():
    best = np.array([range(12), range(11, -1, -1)], np.int8)
    found = pair_phasings(make_posterior(best, [best]), 0, 1)
    assert len(found.probabilities) == MAX_LISTED + 1
    assert (found.best, found.probabilities[0]) == (0, 1)


def test_entropy_is_that_of_the_listed_phasings():
    posterior = random_posterior(8, 4, 3)
    left, right = np.triu_indices(7, 1)
    shares = [
        pair_phasings(posterior, *pair).probabilities for pair in zip(left, right, strict=True)
    ]
    assert pair_entropy(posterior, left, right) == pytest.approx(
        [entropy(p, base=2) for p in shares]
    )
