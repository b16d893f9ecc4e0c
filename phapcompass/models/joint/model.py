"""The joint model from start to finish: fit, run two chains, take their consensus."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Float32s, Floats, Int8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.joint.chain import refresh, start_chain
from phapcompass.models.joint.consensus import consensus, genotype_codes
from phapcompass.models.joint.convergence import converged_sites
from phapcompass.models.joint.diagnosis import site_diagnostics, window_statistics
from phapcompass.models.joint.extra_state import Extra
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.fitting import fit_window
from phapcompass.models.joint.missing_haplotypes import fill_missing
from phapcompass.models.joint.sampler import CONCEIVABLE, EVERYWHERE, RARE, Sampler
from phapcompass.models.joint.typical_draws import typical_draws

# The urn counts every site of a run as fresh evidence that the run goes on, though a single
# recombination ends it. So it picks the best phasing at full strength, but the draws, which say
# how sure that is, take it to this power in each swap of more than one site.
LINKAGE_POWER = 0.5
# Against reads, the urn may say about one swap at most what a good read does, less this many nats.
_READ_LEAD = 1.0
_SETTLING_SWEEPS = 3
_SHAKE_EVERY = 7  # sweeps; a shake costs five
_CONSENSUS_SWEEPS = 20, 64  # the fewest and the most; between them, as many as cost this much
_CONSENSUS_EFFORT = 50_000  # sites times sweeps
# Most sweeps propose only the moves that have had log odds above a floor. A rare move cannot sway
# the consensus, but it can lower a confidence.
_CONSENSUS_FLOOR = -2.5
_FULL_SWEEP_EVERY = 25


class _Samples(NamedTuple):
    phasings: Int8s  # (D, L, K)
    scores: Floats  # (D,)
    extra_alleles: Int8s  # (D, L), or (D, 0) where no stretch may have an extra haplotype
    extra_copies: Float32s  # the same


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """Sample phasings, and dosages unless the settings forbid it, given all the reads at once."""
    fit = fit_window(sites, fragments, settings, monitor.part(0, 0.2))
    # The chains start from opposite ends, and from other dosages where the calls were set aside,
    # so that they do not share their mistakes.
    genotypes = np.sort(fit.pilot.chain.haplotypes)
    anew = fit.free & ~fit.crowded & ~fit.missing
    starts = genotypes, np.where(anew[:, None], sites.genotypes, genotypes)
    linkage = fit.linkage._replace(limit=fit.rates.link_evidence(fit.observed) - _READ_LEAD)
    free_loci = fit.free and fit.observed.at_loci
    # Short loci with free dosages take whole draws for their consensus, and more do not better it.
    effort = 0 if free_loci else _CONSENSUS_EFFORT
    done, sweeps = [0.0, 0.0], int(np.clip(effort / len(sites), *_CONSENSUS_SWEEPS))

    def run(number: int) -> tuple[_Samples, _Samples]:
        def advance(stage: str, share: float) -> None:
            done[number] = share
            monitor.report(stage, 0.2 + 0.39 * sum(done))

        own, seed = Monitor(advance), settings.seed + 1 + number
        # At short loci with free dosages, a new search can lose a thin haplotype of the fit.
        if (fit.is_plain or free_loci) and not number:
            sampler = fit.chain_from(fit.pilot.chain.haplotypes, seed)
        else:
            sampler = fit.new_chain(starts[number], bool(number), seed, own.part(0, 0.1))
        sampler.shaken = fit.free and bool(number)
        sampler.target = fit.target._replace(linkage=linkage)
        if fit.is_plain:
            sampler.sweep(CONCEIVABLE)
            sampler.sweep_dosages(fit.doubtful_calls)
        else:
            sampler.sweep(EVERYWHERE)
        return _run_chain(sampler, sweeps, (settings.samples + 1 - number) // 2, own.part(0.1, 1))

    with ThreadPoolExecutor(2) as pool:
        apply = map if settings.threads == 1 else pool.map
        early, drawn = zip(*apply(run, range(2)), strict=True)
    monitor.report("Taking the consensus", 0.98)
    draws = _pool(drawn)
    phasings = _filled(fit, draws.phasings)
    best, extra = _best_phasing(fit, early)
    converged = converged_sites(best, *np.split(phasings, [len(drawn[0].scores)]))
    diagnostics = site_diagnostics(fit, best.haplotypes, extra)
    statistics = window_statistics(fit, best.haplotypes, diagnostics, monitor.part(0.99, 0.99))
    return Posterior("joint", best, phasings, draws.scores, converged, diagnostics, statistics)


def _run_chain(
    sampler: Sampler, sweeps: int, count: int, monitor: Monitor
) -> tuple[_Samples, _Samples]:
    """`sweeps` phasings for the consensus, and then `count` draws."""
    share, target = sweeps / (sweeps + count), sampler.target
    linkage = target.linkage
    if not linkage.power and count >= sweeps:  # tempering would change nothing
        draws = _sample(sampler, count, RARE, monitor)
        return draws, draws
    early = _sample(sampler, sweeps, _CONSENSUS_FLOOR, monitor.part(0, share))
    sampler.target = target._replace(linkage=linkage._replace(tempering=LINKAGE_POWER))
    return early, _sample(sampler, count, RARE, monitor.part(share, 1))


def _sample(sampler: Sampler, count: int, floor: float, monitor: Monitor) -> _Samples:
    haplotypes = sampler.chain.haplotypes
    shape = count, len(haplotypes) if sampler.extras else 0
    samples = _Samples(
        np.empty((count, *haplotypes.shape), np.int8),
        np.empty(count),
        np.empty(shape, np.int8),
        np.empty(shape, np.float32),
    )
    for sweep in range(-_SETTLING_SWEEPS, count):
        monitor.report("Sampling", max(sweep, 0) / max(count, 1))
        if sampler.shaken and (sweep + _SETTLING_SWEEPS) % _SHAKE_EVERY == 0:
            sampler.shake()
        sampler.sweep(CONCEIVABLE if sweep > 0 and sweep % _FULL_SWEEP_EVERY == 0 else floor)
        if sweep >= 0:
            samples.phasings[sweep], samples.scores[sweep] = haplotypes, sampler.score
            if extra := sampler.extra:
                samples.extra_alleles[sweep], samples.extra_copies[sweep] = extra
    return samples


def _best_phasing(fit: Fit, chains: tuple[_Samples, ...]) -> tuple[Phasing, Extra | None]:
    """The consensus, and the extra haplotype that goes with it."""
    samples, start = _pool(chains), _filled(fit, _likeliest(fit, chains)[None])[0]
    phasings, extra = _filled(fit, samples.phasings), None
    settled = fit.crowded | fit.free
    if settled.any():
        codes = genotype_codes(fit.sites, phasings)
        path = typical_draws(codes, fit.observed.components[:, 0]), np.arange(len(start))
        # The consensus mends the switches that this makes where the draw changes.
        start[settled] = phasings[path][settled]
        if fit.pilot.extras:
            extra = Extra(samples.extra_alleles[path], samples.extra_copies[path].astype(float))
    return consensus(fit.sites, fit.fragments, start, phasings, settled), extra


def _likeliest(fit: Fit, chains: tuple[_Samples, ...]) -> Int8s:
    """On each component, the more probable of the two chains' best phasings."""
    evidence, target = fit.observed.evidence, fit.target
    first, second = (samples.phasings[samples.scores.argmax()] for samples in chains)
    terms = [
        refresh(evidence, target, start_chain(evidence, target, phasing, 0))
        for phasing in (first, second)
    ]
    starts = fit.observed.components[:, 0]
    lead = np.bincount(starts, terms[0] - terms[1])[starts]
    return np.where(lead[:, None] >= 0, first, second)


def _filled(fit: Fit, phasings: Int8s) -> Int8s:
    if not fit.missing.any():
        return phasings
    return fill_missing(phasings, fit.sites.genotypes, not fit.same_reads)


def _pool(chains: tuple[_Samples, ...]) -> _Samples:
    return _Samples._make(map(np.concatenate, zip(*chains, strict=True)))
