"""Stochastic EM: sweeps of one chain and refits of the parameters, in turn."""

import numpy as np

from phapcompass.core.arrays import Floats
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.joint.chain import MISSING
from phapcompass.models.joint.coverage import UNEVEN, called_from_these_reads, typical_power
from phapcompass.models.joint.dosage_prior import (
    dosage_weights,
    fit_wrong_calls,
    step_cost,
    unrated,
)
from phapcompass.models.joint.error_rates import fit_error_rates
from phapcompass.models.joint.extra_fitting import add_extras
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.linkage_fit import dosage_linkage, fit_linkage
from phapcompass.models.joint.missing_haplotypes import Unread, copy_deepest, find_missing
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.repeated_chimeras import allow_repeated_chimeras
from phapcompass.models.joint.reseeding import reseed
from phapcompass.models.joint.sampler import CONCEIVABLE, EVERYWHERE
from phapcompass.models.joint.target import make_target

# Clean data settle in three rounds. Calls made from uneven reads hide the unevenness, which comes
# out only as they are revised.
_ROUNDS, _MOST_ROUNDS = 3, 7
_SWEEPS_A_ROUND = 3
_FLOOR = -4.0  # log odds of the moves that are worth proposing
_EXTRAS_ROUND = 1  # by then wrong dosages, which also leave reads unexplained, are mended


def fit_window(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Fit:
    """Fit error rates, coverage, linkage, trust in the calls, and extra and missing haplotypes."""
    fit = Fit(sites, fragments, settings.seed, monitor.part(0, 0.2))
    for number in range(_MOST_ROUNDS):
        share = monitor.part(1 - 0.8 / (number + 1), 1 - 0.8 / (number + 2))
        # The first search kept to the calls, and long reads then hold a run of wrong ones in place.
        if number == _EXTRAS_ROUND and fit.free and fit.has_long_reads and not fit.observed.at_loci:
            genotypes = np.sort(fit.pilot.chain.haplotypes)
            fit.pilot = fit.new_chain(genotypes, False, fit.seed, share.part(0, 0))
        # The moves that matter change with the prior, and with an extra haplotype.
        changed = not number or fit.free or fit.crowded.any()
        for sweep in range(_SWEEPS_A_ROUND):
            share.report("Fitting", sweep / _SWEEPS_A_ROUND / 2)
            fit.pilot.sweep(EVERYWHERE if changed and not sweep else _FLOOR)
        # Among captured loci, reads that fit nothing are as likely to be a paralog's.
        if number == _EXTRAS_ROUND and fit.free and not fit.is_capture:
            reseed(fit)
        _refit(fit, number, settings.revise_dosage, share.part(0.5, 1))
        if number + 1 >= _ROUNDS + fit.free + fit.crowded.any() and not fit.correlation:
            break
    # Otherwise such reads may be of a haplotype that the pilot lacks.
    if not fit.free and not fit.pilot.extras:
        allow_repeated_chimeras(fit)
    return fit


def _refit(fit: Fit, number: int, revise: bool, monitor: Monitor) -> None:
    observed, origins = fit.observed, fit.pilot_origins()
    rates = fit_error_rates(observed, origins)
    # Errors that repeat may at first be wrong calls, and then an extra haplotype.
    fit.use_rates(rates if number else rates.without_cells())
    artefacts = rates.artefacts(observed) & (number > _EXTRAS_ROUND)
    fit.correlation = fit.fitted_correlation(origins, artefacts)
    if number == _EXTRAS_ROUND and add_extras(fit, origins, monitor):
        return
    if number != _EXTRAS_ROUND and not fit.free:
        fit.linkage = fit_linkage(fit.sites, observed.components, fit.pilot.chain.patterns)
    # Calls that are trusted must not be revised away first. The others must be, before the shares
    # of the reads can show a missing haplotype.
    if not number:
        odds = _judge_calls(fit, origins) if revise else None
        unread = _find_missing(fit, origins)
        if odds is not None:
            judged = unrated(fit.sites) & ~unread.missing.any(axis=1)
            fit.step_cost = step_cost(fit_wrong_calls(odds[judged]))
        _mark_missing(fit, origins, unread, by_shares=not fit.free)
    elif fit.free and number == _EXTRAS_ROUND + 1:
        _mark_missing(fit, origins, _find_missing(fit, origins), by_shares=True)
    if fit.free and not fit.linkage.with_dosage:
        fit.linkage = dosage_linkage(fit.sites, observed.components)
    fit.retarget(origins.floors)


def _judge_calls(fit: Fit, origins: ReadOrigins) -> Floats:
    """Decide whether the calls add anything to the reads; returns (L,) odds of each being off."""
    sites, observed = fit.sites, fit.observed
    prior = dosage_weights(sites, observed, 0, sites.called), fit.linkage
    fit.pilot.retarget(
        make_target(observed, fit.read_model, origins.floors, fit.correlation, prior)
    )
    odds = fit.pilot.dosage_odds(np.arange(len(sites)))
    fit.doubtful_calls = np.flatnonzero((odds > np.exp(CONCEIVABLE)) | ~sites.called)
    fit.same_reads = called_from_these_reads(sites, observed, fit_wrong_calls(odds[sites.called]))
    return odds


def _mark_missing(fit: Fit, origins: ReadOrigins, unread: Unread, by_shares: bool) -> None:
    missing, copied = unread
    if missing.any() and not by_shares:
        missing = find_missing(fit, origins, fit.power, False).missing
    for start, end in fit.pilot.extras.stretches if fit.pilot.extras else ():
        missing[start:end] = copied[start:end] = False
    if copied.any():
        copy_deepest(fit.pilot.chain.haplotypes, origins, copied)
    if missing.any() or copied.any():
        fit.pilot.chain.haplotypes[missing] = MISSING
        fit.missing = fit.missing | missing.any(axis=1)
        fit.correlation = fit.fitted_correlation(origins, fit.missing)


def _find_missing(fit: Fit, origins: ReadOrigins) -> Unread:
    """The evidence counts for less, the more uneven the coverage is elsewhere."""
    unread = find_missing(fit, origins, 1, True)
    found = np.logical_or.reduce(unread.missing | unread.copied, axis=1)
    if found.any() and (elsewhere := fit.fitted_correlation(origins, found)):
        power = typical_power(fit.observed, elsewhere)
        return find_missing(fit, origins, power, not fit.free or power > UNEVEN)
    return unread
