"""pHapCompass-long: a mixture of K chains, trained by Gibbs sampling of the reads' haplotypes."""

import numpy as np

from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.biallelic import Problem
from phapcompass.models.long.joint_chain import JointChain
from phapcompass.models.long.training import train


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """The Viterbi path and FFBS draws of the trained joint chain, each scored by that chain."""
    monitor.report("Assigning reads", 0)
    problem = Problem.of(sites, fragments)
    paths, count = 1 + settings.samples, len(problem.dosages)
    columns, scores, converged = np.zeros((paths, count), np.int64), np.zeros(paths), True
    if count:
        rng = np.random.default_rng(settings.seed)
        chains, _, converged = train(problem, settings, rng, monitor.part(0, 0.9))
        joint = JointChain(chains.potentials, problem.dosages)
        for path in range(paths):
            monitor.report("Sampling haplotypes", 0.9 + 0.1 * path / paths)
            columns[path] = joint.sample(rng) if path else joint.viterbi()
            scores[path] = joint.score(columns[path])
    monitor.report("Sampling haplotypes", 1)
    return problem.posterior("long", columns, scores, converged)
