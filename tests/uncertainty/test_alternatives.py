from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from phapcompass.core.phasing import Phasing
from phapcompass.core.switches import order_by_block
from phapcompass.uncertainty import evidence
from phapcompass.uncertainty.alternatives import find_alternatives
from tests.builders import make_fragments, matrix, random_fragments, random_haplotypes
from tests.uncertainty.cases import make_posterior, random_posterior, unordered


def log_likelihood(fragments, read, haplotypes, sites=None):
    """One read's log-likelihood, straight from the definition."""
    likelihoods = np.ones(haplotypes.shape[1])
    for entry in range(fragments.offsets[read], fragments.offsets[read + 1]):
        if sites is None or fragments.sites[entry] in sites:
            error = 10 ** (-int(fragments.qualities[entry]) / 10)
            match = haplotypes[fragments.sites[entry]] == fragments.alleles[entry]
            likelihoods *= np.where(match, 1 - error, error)
    return np.log(likelihoods.mean())


@pytest.mark.parametrize(("ploidy", "alleles"), [(2, 2), (3, 3), (4, 2), (5, 4)])
def test_alternatives_equal_brute_force(ploidy, alleles):
    posterior = random_posterior(7, ploidy, alleles, count=60)
    best, sites = posterior.best.haplotypes, np.array([1, 2, 4])
    fragments = random_fragments(np.random.default_rng(0), np.minimum(best, 1), 20, 4, quality=9)
    counts = Counter(unordered(draw[sites]) for draw in posterior.draws)
    first, *others = find_alternatives(posterior, fragments, sites, limit=3)

    assert (first.haplotypes == best[sites]).all()
    assert first.probability == counts.pop(unordered(best[sites])) / 60
    assert [other.probability for other in others] == [n / 60 for _, n in counts.most_common(2)]
    for other in others:
        assert other.probability == counts[unordered(other.haplotypes)] / 60
        orders = permutations(range(ploidy))
        fewest = min((other.haplotypes[:, order] != best[sites]).sum() for order in orders)
        assert other.differences.sum() == fewest
        rival = best.copy()
        rival[sites] = other.haplotypes
        assert other.reads.tolist() == [
            read
            for read in range(len(fragments))
            if log_likelihood(fragments, read, rival, sites)
            - log_likelihood(fragments, read, best, sites)
            >= evidence.DECISIVE
        ]


def test_the_best_phasing_is_listed_even_if_never_drawn():
    best, other = matrix("00 11"), matrix("01 10")
    fragments = make_fragments("00 01 10 -1")
    found = find_alternatives(make_posterior(best, [other]), fragments, np.arange(2))
    assert [(one.probability, one.reads.tolist()) for one in found] == [(0, [0]), (1, [1, 2])]


@pytest.mark.parametrize("length", [1, 100])
def test_swaps_are_weighed_as_by_brute_force(length, monkeypatch):
    monkeypatch.setattr(evidence, "_OBSERVATIONS_A_CHUNK", 40)
    rng = np.random.default_rng(1)
    best = random_haplotypes(rng, 12, 4)
    fragments = random_fragments(rng, best, 10, 5, quality=12)
    ordered = order_by_block(Phasing(best, np.where(np.arange(12) == 4, -1, 0)))
    starts, rows = np.array([1, 4, 4, 9]), np.array([[0, 1], [1, 3], [0, 2], [2, 3]])
    stops = np.minimum(starts + length, 11)
    support = evidence.weigh_swaps(fragments, ordered, evidence.Swaps(starts, stops, rows))
    for index, pair in enumerate(rows):
        rival, inside = best.copy(), ordered.sites[starts[index] : stops[index], None]
        rival[inside, pair] = best[inside, pair[::-1]]
        margins = np.array(
            [
                log_likelihood(fragments, read, best, ordered.sites)
                - log_likelihood(fragments, read, rival, ordered.sites)
                for read in range(len(fragments))
            ]
        )
        assert support.margins[index] == pytest.approx(margins.sum())
        assert support.favouring[index] == (margins >= evidence.DECISIVE).sum()
        assert support.opposing[index] == (margins <= -evidence.DECISIVE).sum()
