from itertools import combinations

import numpy as np
import pytest

from phapcompass.core.errors import InputError
from phapcompass.simulate.genome import UNKNOWN, make_genome
from phapcompass.simulate.simulation import Simulation

LENGTH = 1_000_000


def genome(**options):
    rng = np.random.default_rng(1)
    reference = rng.integers(4, size=LENGTH, dtype=np.uint8)
    return make_genome("chr1", reference, Simulation(**options), rng)


def distance(made, first, second):
    return (made.sequence(first) != made.sequence(second)).mean()


@pytest.mark.parametrize("ploidy", [2, 3, 6, 12])
def test_each_haplotype_of_an_autopolyploid_mutates_at_the_rate(ploidy):
    made = genome(ploidy=ploidy, mutation_rate=0.005)
    for row in range(ploidy):
        assert (made.sequence(row) != made.reference).mean() == pytest.approx(0.005, rel=0.06)
    assert (made.haplotypes.sum(axis=1) == 1).all()


@pytest.mark.parametrize("pattern", ["AAB", "AABB", "AABBCC", "abab"])
def test_subgenomes_differ_by_their_divergence(pattern):
    made = genome(subgenomes=pattern, divergence=0.005, mutation_rate=0.001)
    for first, second in combinations(range(len(pattern)), 2):
        expected = 0.002 if pattern[first] == pattern[second] else 0.012
        assert distance(made, first, second) == pytest.approx(expected, rel=0.1)


def test_an_allopolyploid_has_the_papers_rates_by_default():
    made = genome(subgenomes="AABB")
    assert distance(made, 0, 1) == pytest.approx(2 * 0.0001, rel=0.25)
    assert distance(made, 0, 2) == pytest.approx(2 * 0.0006, rel=0.1)


def test_dosages_follow_their_model():
    random, related = (
        np.bincount(genome(dosages=model).haplotypes.sum(axis=1), minlength=5) / (LENGTH * 0.02)
        for model in ("random", "related")
    )
    assert random == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3, 0], abs=0.02)
    assert related == pytest.approx([0, 6 / 11, 3 / 11, 2 / 11, 0], abs=0.07)


def test_identical_stretches_have_their_number_and_length():
    made = genome(ploidy=2, identical_share=0.2, identical_length=50_000)
    gaps = np.diff(made.positions, prepend=0, append=LENGTH)
    assert gaps[gaps > 5_000] == pytest.approx([50_000] * 4, rel=0.02)


def test_unknown_bases_are_never_mutated():
    reference = np.tile(np.array([0, UNKNOWN], np.uint8), 5_000)
    made = make_genome("c", reference, Simulation(), np.random.default_rng(0))
    assert len(made.positions) and (made.positions % 2 == 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ploidy": 13}, "--ploidy is 13.*2 to 12"),
        ({"depth": float("nan")}, "--depth is nan"),
        ({"subgenomes": "A1"}, "such as AAB"),
        ({"subgenomes": "AAB", "ploidy": 4}, "3 haplotypes, but --ploidy is 4"),
        ({"reads": "sanger"}, "short, noisy, accurate"),
        ({"read_length": 500}, "--insert-size is 350"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Simulation(**options)
