"""The joint model from start to finish: search, fit, run two chains, take their consensus."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Floats, Int8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.joint.chain import Target, refresh, start_chain
from phapcompass.models.joint.consensus import consensus
from phapcompass.models.joint.convergence import converged_sites
from phapcompass.models.joint.evidence import Observations, observe
from phapcompass.models.joint.fitting import first_target, fit
from phapcompass.models.joint.sampler import EVERYWHERE, Sampler
from phapcompass.models.joint.search import search

# The urn counts every site of a run as fresh evidence that the run goes on, though a single
# recombination ends it. So it picks the best phasing at full strength, but the draws, which say
# how sure that is, take it to this power.
LINKAGE_POWER = 0.5
_SETTLING_SWEEPS = 3
_CONSENSUS_SWEEPS = 20, 64  # the fewest and the most; between them, as many as cost this much
_CONSENSUS_EFFORT = 50_000  # sites times sweeps
# Most sweeps offer only the moves that have had log odds above a floor. A rare move cannot sway
# the consensus, but it can lower a confidence.
_CONSENSUS_FLOOR, _DRAWS_FLOOR = -2.5, -5.5
_FULL_SWEEP_EVERY = 25


@dataclass(frozen=True, eq=False)
class _Samples:
    phasings: Int8s  # (D, L, K)
    scores: Floats  # (D,)


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """Sample phasings, and dosages unless the settings forbid it, given all the reads at once."""
    observed = observe(sites, fragments)
    target = first_target(sites, observed)
    start = search(observed, target, sites.genotypes, False, monitor.part(0, 0.04))
    pilot = Sampler(observed, target, start, settings.seed)
    target = fit(sites, observed, pilot, settings.revise_dosage, monitor.part(0.04, 0.2))
    genotypes = np.sort(pilot.chain.haplotypes, axis=1)

    done = [0.0, 0.0]

    def run(number: int) -> tuple[_Samples, _Samples]:
        def advance(stage: str, share: float) -> None:
            done[number] = share
            monitor.report(stage, 0.2 + 0.39 * sum(done))

        # The chains start from opposite ends, so that they do not share their mistakes.
        own = Monitor(advance)
        start = search(observed, target, genotypes, bool(number), own.part(0, 0.1))
        sampler = Sampler(observed, target, start, settings.seed + 1 + number)
        sampler.chain.best_gains[:] = pilot.chain.best_gains
        return _run_chain(sampler, target, (settings.samples + 1 - number) // 2, own.part(0.1, 1))

    with ThreadPoolExecutor(2) as pool:
        apply = map if settings.threads == 1 else pool.map
        voters, drawn = zip(*apply(run, range(2)), strict=True)
    monitor.report("Taking the consensus", 0.98)
    draws = _pool(drawn)
    best = consensus(sites, fragments, _likeliest(observed, target, voters), _pool(voters).phasings)
    converged = converged_sites(best, drawn[0].phasings, drawn[1].phasings)
    return Posterior("joint", best, draws.phasings, draws.scores, converged)


def _run_chain(
    sampler: Sampler, target: Target, count: int, monitor: Monitor
) -> tuple[_Samples, _Samples]:
    """Phasings for the consensus, and then `count` draws."""
    sweeps = int(np.clip(_CONSENSUS_EFFORT / len(sampler.chain.haplotypes), *_CONSENSUS_SWEEPS))
    share = sweeps / (sweeps + count)
    sampler.sweep()
    if not target.linkage.power and count >= sweeps:  # tempering would change nothing
        draws = _sample(sampler, count, _DRAWS_FLOOR, monitor)
        return draws, draws
    voters = _sample(sampler, sweeps, _CONSENSUS_FLOOR, monitor.part(0, share))
    tempered = target.linkage._replace(power=target.linkage.power * LINKAGE_POWER)
    sampler.retarget(target._replace(linkage=tempered))
    return voters, _sample(sampler, count, _DRAWS_FLOOR, monitor.part(share, 1))


def _sample(sampler: Sampler, count: int, floor: float, monitor: Monitor) -> _Samples:
    chain = sampler.chain
    samples = _Samples(np.empty((count, *chain.haplotypes.shape), np.int8), np.empty(count))
    for sweep in range(-_SETTLING_SWEEPS, count):
        monitor.report("Sampling", max(sweep, 0) / max(count, 1))
        sampler.sweep(EVERYWHERE if sweep > 0 and sweep % _FULL_SWEEP_EVERY == 0 else floor)
        if sweep >= 0:
            samples.phasings[sweep], samples.scores[sweep] = chain.haplotypes, chain.score[0]
    return samples


def _likeliest(observed: Observations, target: Target, chains: tuple[_Samples, ...]) -> Int8s:
    """On each island, the more probable of the two chains' best phasings."""
    first, second = (samples.phasings[samples.scores.argmax()] for samples in chains)
    terms = [
        refresh(observed.evidence, target, start_chain(observed.evidence, target, phasing, 0))
        for phasing in (first, second)
    ]
    shores = observed.islands[:, 0]
    lead = np.bincount(shores, terms[0] - terms[1])[shores]
    return np.where(lead[:, None] >= 0, first, second)


def _pool(chains: tuple[_Samples, ...]) -> _Samples:
    phasings = np.concatenate([samples.phasings for samples in chains])
    return _Samples(phasings, np.concatenate([samples.scores for samples in chains]))
