from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.metrics.vector_error import count_flips, count_switches, greedy_switches
from tests.builders import matrix, random_haplotypes


def brute_force(guess, truth):
    """The paper's dynamic program over every matching, with nothing dropped."""
    matchings = np.array(list(permutations(range(truth.shape[1]), guess.shape[1])))
    moves = (matchings[:, None] != matchings).sum(axis=2)
    costs, flips = np.zeros(len(matchings)), 0
    for said, true in zip(guess, truth, strict=True):
        mismatches = (true[matchings] != said).sum(axis=1)
        costs = np.where(mismatches == mismatches.min(), (costs + moves).min(axis=1), np.inf)
        flips += mismatches.min()
    return costs.min(), flips


def with_switches(rng, truth, count):
    guess = truth.copy()
    for site in rng.integers(len(truth), size=count):
        rows = rng.choice(truth.shape[1], 2, replace=False)
        guess[site:, rows] = guess[site:, rows[::-1]]
    return guess


@pytest.mark.parametrize(
    ("guess", "truth", "expected"),
    [
        ("0101 1010", "1010 0101", 0),
        ("0011 1100", "0000 1111", 2),
        ("0010 1101", "0000 1111", 4),
        ("100010 010001 001100", "100100 010010 001001", 3),
    ],
    ids=["row order", "switch", "one site", "three-way switch"],
)
def test_worked_cases(guess, truth, expected):
    assert count_switches(matrix(guess), matrix(truth)) == expected


@settings(max_examples=400)
@given(st.integers(0, 2**32), st.integers(2, 5), st.integers(1, 14), st.integers(2, 3))
def test_equals_brute_force(seed, ploidy, count, alleles):
    """With wrong dosages, several alleles, identical haplotypes and open haplotypes."""
    rng = np.random.default_rng(seed)
    truth = (
        rng.integers(1, alleles, (count, ploidy)) * (rng.random((count, ploidy)) < 0.35)
    ).astype(np.int8)
    if rng.random() < 0.3:
        truth[:, 0] = truth[:, -1]
    guess = with_switches(rng, truth, rng.integers(8))
    guess[rng.random(guess.shape) < rng.choice([0, 0.1])] = rng.integers(alleles)
    guess = guess[:, : rng.choice([ploidy, rng.integers(1, ploidy + 1)])]
    switches, flips = brute_force(guess, truth)
    assert count_switches(guess, truth) == switches
    assert count_flips(guess, truth).sum() == flips
    assert greedy_switches(guess, truth, count_flips(guess, truth)) >= switches


@pytest.mark.parametrize("seed", range(6))
def test_equals_brute_force_on_long_hexaploid_blocks(seed):
    rng = np.random.default_rng(seed)
    truth = (
        random_haplotypes(rng, 90, 6)
        if seed % 2
        else np.eye(6, dtype=np.int8)[rng.integers(6, size=90)]
    )
    guess = with_switches(rng, truth, 20)
    assert count_switches(guess, truth) == brute_force(guess, truth)[0]


@pytest.mark.parametrize("ploidy", [8, 12])
def test_switches_far_apart_cost_two_each_at_high_ploidy(ploidy):
    truth = random_haplotypes(np.random.default_rng(1), 500, ploidy)
    guess = truth[:, ::-1].copy()
    for site, rows in ((100, [0, 5]), (250, [2, 7]), (400, [0, 1])):
        guess[site:, rows] = guess[site:, rows[::-1]]
    assert count_switches(guess, truth) == 6
