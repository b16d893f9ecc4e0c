"""pHapCompass-long: a mixture of K chains, trained by Gibbs sampling of the reads' haplotypes."""

import numpy as np

from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.biallelic import Problem
from phapcompass.models.long.joint_chain import JointChain
from phapcompass.models.long.training import run_sampler


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """The Viterbi path of the likeliest start, and FFBS draws from each start in turn.

    The draws of one start share its assignment of the reads, so only several starts can show the
    doubt about that assignment. The paper has one.
    """
    monitor.report("Assigning reads", 0)
    problem = Problem.of(sites, fragments)
    paths, count = 1 + settings.samples, len(problem.dosages)
    columns, scores, converged = np.zeros((paths, count), np.int64), np.full(paths, -np.inf), True
    rng = np.random.default_rng(settings.seed)
    (drawing,) = rng.spawn(1)
    for start in range(settings.starts if count else 0):
        share = monitor.part(start / settings.starts, (start + 1) / settings.starts)
        fit = run_sampler(problem, settings, rng, share.part(0, 0.9))
        converged &= fit.converged
        joint = JointChain(fit.chains.potentials, problem.dosages)
        viterbi = joint.viterbi()
        if fit.log_likelihood > scores[0]:
            columns[0], scores[0] = viterbi, fit.log_likelihood
        # Each start has a chain of its own, so a draw is scored against that chain's best path.
        offset = fit.log_likelihood - joint.score(viterbi)
        for path in range(1 + start, paths, settings.starts):
            share.report("Sampling haplotypes", 0.9 + 0.1 * path / paths)
            columns[path] = joint.sample(drawing)
            scores[path] = offset + joint.score(columns[path])
    monitor.report("Sampling haplotypes", 1)
    return problem.posterior("long", columns, scores if count else np.zeros(paths), converged)
