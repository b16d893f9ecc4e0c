"""Training the mixture: guided sweeps, then plain ones until the likelihood converges."""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.models.biallelic import Problem
from phapcompass.models.long.chains import Chains, drop_guide, guide_towards, make_chains
from phapcompass.models.long.gibbs import Gibbs
from phapcompass.models.long.joint_chain import JointChain

ERROR_RATE = 0.00001
# A sampler's likelihood never stands still. It has converged after this many sweeps with no record.
PATIENCE = 10


class Fit(NamedTuple):
    """Where one run of the sampler ended."""

    chains: Chains
    log_likelihood: float
    converged: bool


def run_sampler(
    problem: Problem, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> Fit:
    """The paper's algorithm, from one random assignment of the reads."""
    error_rate = settings.error_rate or ERROR_RATE
    chains = make_chains(len(problem.dosages), problem.ploidy, error_rate, settings.delta)
    start = rng.integers(problem.ploidy, size=len(problem.fragments))
    gibbs = Gibbs(chains, problem.fragments, start)
    guided = min(settings.guided_iterations, settings.max_iterations)

    def sweep(iteration: int) -> None:
        # The number of sweeps is not known ahead, so progress nears 1 without reaching it.
        monitor.report("Assigning reads", 1 - math.exp(-iteration / (guided + PATIENCE)))
        gibbs.sweep(rng)

    for iteration in range(guided):
        sweep(iteration)
        path = JointChain(chains.potentials, problem.dosages).sample(rng)
        guide_towards(chains, path, settings.learning_rate)
    drop_guide(chains)

    likelihood = record = gibbs.log_likelihood()
    waited = 0
    for iteration in range(guided, settings.max_iterations):
        sweep(iteration)
        likelihood = gibbs.log_likelihood()
        record, waited = (likelihood, 0) if likelihood > record else (record, waited + 1)
        if waited == PATIENCE:
            break
    return Fit(chains, likelihood, waited == PATIENCE)
