"""The long model's chains, sampler and joint chain, against enumeration."""

from itertools import product

import numpy as np
import pytest

from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.models.biallelic import Problem
from phapcompass.models.long import training
from phapcompass.models.long.chains import drop_guide, guide_towards, make_chains
from phapcompass.models.long.gibbs import Gibbs
from phapcompass.models.long.joint_chain import JointChain
from phapcompass.models.long.model import infer
from tests.builders import make_fragments, make_sites, random_fragments, random_haplotypes
from tests.models.published.cases import assert_frequencies

ERROR_RATE, DELTA = 0.3, 0.2  # so that many outcomes have a fair share


def sampler(fragments, assignments, count, ploidy=2):
    return Gibbs(make_chains(count, ploidy, ERROR_RATE, DELTA), fragments, np.array(assignments))


def chain_weight(potentials, alleles):
    """The product of one chain's (N, 6) potentials along a haplotype."""
    weight = np.prod([potentials[site, allele] for site, allele in enumerate(alleles)])
    for site in range(1, len(alleles)):
        weight *= potentials[site, 2 + 2 * alleles[site - 1] + alleles[site]]
    return weight


def read_probability(potentials, word):
    """P(read | chain), by summing over every haplotype."""
    total = joint = 0
    for alleles in product((0, 1), repeat=len(word)):
        weight = chain_weight(potentials, alleles)
        total += weight
        seen = [int(s) == a for s, a in zip(word, alleles, strict=True) if s != "-"]
        joint += weight * np.prod(np.where(seen, 1 - ERROR_RATE, ERROR_RATE))
    return joint / total * 0.5 ** word.strip("-").count("-")


def test_potentials_follow_the_assigned_reads():
    chains = sampler(make_fragments("01- 010 11- 1-0"), [0, 0, 1, 0], 3).chains
    first, second, third = chains.potentials[0]
    assert first[:2] == pytest.approx([0.7, 0.3])
    assert second[:2] == pytest.approx(np.array([0.09, 0.49]) / 0.58)
    assert second[2:] == pytest.approx(np.array([0.2, 1.2, 0.2, 0.2]) / 1.8)
    assert third[2:] == pytest.approx(np.array([0.2, 0.2, 1.2, 0.2]) / 1.8)
    assert chains.potentials[1, 2] == pytest.approx([0.5, 0.5, 0.25, 0.25, 0.25, 0.25])


def test_guided_updates_mix_in_a_path_until_they_are_dropped():
    chains = sampler(make_fragments("01 11"), [0, 1], 2).chains
    plain = chains.potentials.copy()
    for _ in range(2):
        guide_towards(chains, np.array([0b01, 0b10]), 0.1)
    dirac = np.array([[1, 0, 0, 0, 1, 0], [0, 1, 0, 1, 0, 0]])
    assert chains.potentials[:, 1] == pytest.approx(0.81 * plain[:, 1] + 0.19 * dirac)
    drop_guide(chains)
    assert chains.potentials == pytest.approx(plain)


WORDS = ["011010", "10----", "-1-0--", "--1101"]  # in the order that Fragments keeps


def test_the_likelihood_sums_over_all_paths():
    assignments = [0, 1, 0, 0]
    gibbs = sampler(make_fragments(" ".join(WORDS)), assignments, 6)
    chains = gibbs.chains.potentials[assignments]
    expected = [read_probability(chain, word) for chain, word in zip(chains, WORDS, strict=True)]
    assert gibbs.log_likelihood() == pytest.approx(np.log(expected).sum())


def test_a_sweep_draws_each_read_given_all_the_others():
    fragments, start = make_fragments(" ".join(WORDS)), (0, 1, 0, 0)
    weights = dict.fromkeys(product((0, 1), repeat=4), 1.0)
    for end, read in product(weights, range(4)):
        others = fragments.take(np.delete(np.arange(4), read))
        chains = sampler(others, end[:read] + start[read + 1 :], 6).chains.potentials
        likelihoods = [read_probability(chain, WORDS[read]) for chain in chains]
        weights[end] *= likelihoods[end[read]] / sum(likelihoods)
    rng, samples = np.random.default_rng(0), []
    for _ in range(10_000):
        gibbs = sampler(fragments, start, 6)
        gibbs.sweep(rng)
        samples.append(tuple(gibbs.assignments.tolist()))
    assert_frequencies(samples, weights)


@pytest.mark.parametrize(("ploidy", "dosages"), [(2, [1] * 5), (3, [1, 2, 2, 1]), (4, [2, 1, 2])])
def test_viterbi_and_ffbs_agree_with_enumeration(ploidy, dosages):
    rng = np.random.default_rng(ploidy)
    potentials = rng.uniform(0.2, 1, (ploidy, len(dosages), 6))
    states = [[c for c in range(2**ploidy) if c.bit_count() == dosage] for dosage in dosages]
    weights = {
        path: np.prod([chain_weight(potentials[k], np.array(path) >> k & 1) for k in range(ploidy)])
        for path in product(*states)
    }
    joint = JointChain(potentials, np.array(dosages))
    best = joint.viterbi()
    assert tuple(best) == max(weights, key=weights.get)
    assert joint.score(best) == pytest.approx(np.log(max(weights.values())))
    assert_frequencies([tuple(joint.sample(rng).tolist()) for _ in range(20_000)], weights)


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    haplotypes = random_haplotypes(rng, 60, 3)
    return Problem.of(make_sites(haplotypes), random_fragments(rng, haplotypes, 20, 12))


@pytest.mark.parametrize(
    ("options", "updates", "converged"),
    [({}, 20, True), ({"guided_iterations": 0}, 0, True), ({"max_iterations": 5}, 5, False)],
)
def test_guided_updates_come_first_and_then_convergence(
    problem, monkeypatch, options, updates, converged
):
    rates = []
    monkeypatch.setattr(training, "guide_towards", lambda chains, path, rate: rates.append(rate))
    fit = training.run_sampler(problem, Settings(**options), np.random.default_rng(0), Monitor())
    assert rates == [0.02] * updates
    assert fit.converged == converged


def test_the_likeliest_start_gives_the_best_phasing_and_each_gives_draws(problem):
    settings, rng = Settings(starts=3, samples=6), np.random.default_rng(0)
    fits = [training.run_sampler(problem, settings, rng, Monitor()) for _ in range(3)]
    likeliest = max(fits, key=lambda fit: fit.log_likelihood)
    posterior = infer(problem.sites, problem.fragments, settings, Monitor())
    masks = posterior.best.haplotypes @ (1 << np.arange(problem.ploidy))
    assert (masks == JointChain(likeliest.chains.potentials, problem.dosages).viterbi()).all()
    assert (posterior.scores <= np.tile([fit.log_likelihood for fit in fits], 2) + 1e-9).all()


def test_more_iterations_are_the_remedy_for_no_convergence(problem):
    def converged(**options):
        settings = Settings(**options)
        return infer(problem.sites, problem.fragments, settings, Monitor()).converged.all()

    assert not converged(max_iterations=25, samples=500) and converged(max_iterations=200)
