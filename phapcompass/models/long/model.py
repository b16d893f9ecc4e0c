"""pHapCompass-long: a mixture of K chains, trained by Gibbs sampling of the reads' haplotypes."""

import math

import numpy as np

from phapcompass.fragments import Fragments
from phapcompass.models.biallelic import Problem
from phapcompass.models.long.chains import Chains, guide_towards, make_chains
from phapcompass.models.long.gibbs import Gibbs
from phapcompass.models.long.joint_chain import JointChain
from phapcompass.monitor import Monitor
from phapcompass.posterior import Posterior
from phapcompass.settings import Settings
from phapcompass.sites import Sites

ERROR_RATE = 0.00001
# A sampler's likelihood never stands still. It has converged after this many sweeps with no record.
PATIENCE = 10


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """The Viterbi path and FFBS draws of the trained joint chain, each scored by that chain."""
    monitor.report("Assigning reads", 0)
    problem = Problem.of(sites, fragments)
    paths, count = 1 + settings.samples, len(problem.dosages)
    columns, scores, converged = np.zeros((paths, count), np.int64), np.zeros(paths), True
    if count:
        rng = np.random.default_rng(settings.seed)
        chains, converged = train(problem, settings, rng, monitor.part(0, 0.8))
        joint = JointChain(chains.potentials, problem.dosages)
        for path in range(paths):
            monitor.report("Sampling haplotypes", 0.8 + 0.2 * path / paths)
            columns[path] = joint.sample(rng) if path else joint.viterbi()
            scores[path] = joint.score(columns[path])
    monitor.report("Sampling haplotypes", 1)
    return problem.posterior("long", columns, scores, converged)


def train(
    problem: Problem, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> tuple[Chains, bool]:
    """Sweep from random assignments; returns the chains, and whether the likelihood converged."""
    error_rate = settings.error_rate or ERROR_RATE
    chains = make_chains(len(problem.dosages), problem.ploidy, error_rate, settings.delta)
    start = rng.integers(problem.ploidy, size=len(problem.fragments))
    gibbs = Gibbs(chains, problem.fragments, start)
    record, waited = -math.inf, 0
    for iteration in range(settings.max_iterations):
        monitor.report("Assigning reads", iteration / settings.max_iterations)
        gibbs.sweep(rng)
        if iteration < settings.guided_iterations:
            path = JointChain(chains.potentials, problem.dosages).sample(rng)
            guide_towards(chains, path, settings.learning_rate)
            continue
        likelihood = gibbs.log_likelihood()
        record, waited = (likelihood, 0) if likelihood > record else (record, waited + 1)
        if waited == PATIENCE:
            return chains, True
    return chains, False
