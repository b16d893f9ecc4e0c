"""The joint model from start to finish: search, fit, sample two chains, take their consensus."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from phapcompass.components import connected_blocks
from phapcompass.fragments import Fragments
from phapcompass.models.joint.consensus import consensus
from phapcompass.models.joint.evidence import observe
from phapcompass.models.joint.fitting import first_target, fit
from phapcompass.models.joint.sampler import Sampler
from phapcompass.models.joint.search import search
from phapcompass.monitor import Monitor
from phapcompass.phasing import Phasing
from phapcompass.posterior import Posterior
from phapcompass.settings import Settings
from phapcompass.sites import Sites

E = lambda k, d: type(d)(os.environ.get(k, d))


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    observed = observe(sites, fragments)
    target = first_target(sites, observed)
    start = search(observed, target, sites.genotypes, False, monitor)
    first = Sampler(observed, target, start, settings.seed)
    target = fit(sites, observed, first, settings.revise_dosage, monitor)
    genotypes = np.sort(first.chain.haplotypes, axis=1)
    draws, scores = [], []
    for number in range(2):
        if number or E("JRE", 1):
            start = search(observed, target, genotypes, bool(number), monitor)
        else:
            start = first.chain.haplotypes
        sampler = Sampler(observed, target, start, settings.seed + 1 + number)
        sampler.chain.live[:] = first.chain.live
        for sweep in range(E("JB", 10)):
            sampler.sweep(sweep % E("JF", 20) == 0)
        for index in range((settings.samples + 1 - number) // 2):
            for t in range(E("JT", 1)):
                sampler.sweep((index * E("JT", 1) + t) % E("JF", 20) == E("JF", 20) // 2)
            draws.append(sampler.chain.haplotypes.copy())
            scores.append(sampler.chain.score[0])
    draws = np.array(draws)
    if E("JV", 0):
        print(
            "  scores",
            np.mean(scores[:50]),
            np.mean(scores[50:]),
            sampler.chain.live.mean(1).round(2),
        )
    best = start if E("JS", 0) else draws[np.argmax(scores)]
    best = consensus(Phasing(best, connected_blocks(fragments, best)), draws, E("JC", 4))
    best = Phasing(best, connected_blocks(fragments, best))
    return Posterior("joint", best, draws, np.array(scores), np.ones(len(sites), bool))
