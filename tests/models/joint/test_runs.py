import itertools

import numpy as np
import pytest

from phapcompass.models.joint.runs import best_path, best_run, high_runs, true_runs

SEEDS = range(20)


def test_true_runs_reach_both_ends():
    assert true_runs(np.array([1, 0, 0, 1, 1], bool)).tolist() == [[0, 1], [3, 5]]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_run_sums_higher_than_the_best(seed):
    scores = np.random.default_rng(seed).normal(-0.5, size=7)
    sums = [scores[start:end].sum() for start in range(8) for end in range(start, 8)]
    assert scores[slice(*best_run(scores))].sum() == pytest.approx(max(sums))


@pytest.mark.parametrize("seed", SEEDS)
def test_high_runs_are_the_best_of_all_and_keep_within_components(seed):
    scores, components = np.random.default_rng(seed).normal(size=8), [[0, 3]] * 3 + [[3, 8]] * 5

    def worth(runs):
        return sum(scores[start:end].sum() - 0.7 for start, end in runs)

    every = [np.array(marks, bool) for marks in itertools.product([0, 1], repeat=8)]
    best = max(worth([*true_runs(marks[:3]), *true_runs(marks[3:]) + 3]) for marks in every)
    found = high_runs(scores, 0.7, np.array(components))
    assert worth(found) == pytest.approx(best)
    assert not any(start < 3 < end for start, end in found)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_path_sums_higher_than_the_best(seed):
    rng = np.random.default_rng(seed)
    scores, costs = rng.normal(size=(5, 3)), rng.random(5)

    def worth(path):
        return scores[range(5), path].sum() - costs[1:] @ (np.diff(path) != 0)

    best = max(map(worth, itertools.product(range(3), repeat=5)))
    assert worth(best_path(scores, costs)) == pytest.approx(best)
