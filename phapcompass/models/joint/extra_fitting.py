"""The step of the fit that looks for extra haplotypes, and starts the pilot again with them."""

from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.monitor import Monitor
from phapcompass.models.joint.chain import MISSING
from phapcompass.models.joint.confined_reads import CONFINED_EVIDENCE
from phapcompass.models.joint.coverage import UNEVEN, VERY_UNEVEN, typical_power
from phapcompass.models.joint.error_rates import ErrorRates
from phapcompass.models.joint.extra_haplotypes import FoundExtras, find_extras, refine
from phapcompass.models.joint.extra_hints import Hints, find_hints
from phapcompass.models.joint.extra_state import COPIES, Extras, make_extras
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.read_origins import ReadOrigins

# The prior chance of an extra haplotype in a stretch where one was found, and its bounds at loci
# of an uneven library: at more, true haplotypes that are a little thin lose their confidence.
_CHANCE, _CHANCE_AT_LOCI = 0.5, (0.03, 0.1)
_SWEEPS = 3
# Nats by which a stretch must fit better, if only the shares of the reads speak for an extra
# haplotype. Simulated paralogs gain from 13 to 500, and true haplotypes next to nothing.
_LEAST_GAIN = 10.0
_MOST_FROM_DEPTH = 12.0  # nats; real depth varies with base composition, far more than by chance


def add_extras(fit: Fit, origins: ReadOrigins, monitor: Monitor) -> bool:
    """Returns whether the pilot was started again, and so is on a target of its own."""
    observed, before = fit.observed, fit.pilot.chain.haplotypes.copy()
    hints = find_hints(fit, origins)
    fit.unexplained = hints.errors > 0
    elsewhere = fit.correlation
    if hints.diverged.any():
        elsewhere = fit.fitted_correlation(origins, hints.dense)
        if not fit.same_reads or typical_power(observed, elsewhere) < VERY_UNEVEN:
            hints.depths[~hints.confined] = 1
            elsewhere = fit.fitted_correlation(origins, hints.confined)
    fit.diverged = hints.diverged
    found = find_extras(fit, hints, monitor.part(0, 0.6))
    if not len(found.stretches):
        fit.pilot.extras = _start_extras(fit, found)
        return False
    # The rates so far are those of reads that fitted nothing.
    fit.use_rates(replace(ErrorRates.stated(observed), grades=fit.rates.grades))
    fit.correlation = elsewhere
    _restart(fit, found, (before, hints), monitor.part(0.6, 0.8))
    if hints.diverged.any():
        for _ in range(_SWEEPS):
            fit.pilot.sweep()
        deeper = _outside_evidence(fit, found.stretches, hints).max(axis=1)
        gains = fit.power * _gains(fit, found, before) + deeper
        confined = [hints.confined[start:end].any() for start, end in found.stretches]
        kept = (gains > np.where(found.shown, 0, _LEAST_GAIN)) | confined
        _restart(fit, refine(fit, found, kept), (before, hints), monitor.part(0.8, 1))
    return True


def _restart(fit: Fit, found: FoundExtras, prior: tuple[Int8s, Hints], monitor: Monitor) -> None:
    """Put these extra haplotypes into the pilot; `prior` is its old haplotypes, and the hints."""
    (before, hints), haplotypes = prior, fit.pilot.chain.haplotypes
    fit.crowded = found.alleles >= 0
    haplotypes[:] = np.where(fit.crowded[:, None], found.haplotypes, before)
    fit.missing = (haplotypes == MISSING).any(axis=1)
    fit.pilot.extras = _start_extras(fit, found)
    if fit.pilot.extras:
        found_priors = fit.pilot.extras.priors[: len(found.stretches)]
        found_priors += _outside_evidence(fit, found.stretches, hints)
    if fit.crowded.any():
        trusted = fit.crowded[:, None] & (not fit.same_reads)
        genotypes = np.where(trusted, fit.sites.genotypes, np.sort(haplotypes))
        fit.target = fit.make_target(None)
        fit.pilot = fit.new_chain(genotypes, False, fit.seed, monitor)
    fit.retarget(fit.pilot_origins().floors)


def _start_extras(fit: Fit, found: FoundExtras) -> Extras | None:
    """The stretches found; and the other short loci, if the library may have paralogs.

    Where coverage is uneven and the calls say nothing, a thin haplotype at such a locus may be a
    true one or a paralog, at the rate that the other loci show.
    """
    others, chance = np.empty((0, 2), np.int64), _CHANCE
    if fit.free and fit.power < VERY_UNEVEN:
        loci = fit.observed.short_components
        shown = [found.seeds[start:end].any() for start, end in loci]
        unexplained = [fit.unexplained[start:end].any() for start, end in loci]
        if any(shown) or fit.is_capture:
            taken = fit.missing | (found.alleles >= 0)
            others = loci[[not taken[start:end].any() for start, end in loci]]
            chance = float(np.clip(np.mean(unexplained), *_CHANCE_AT_LOCI))
    fit.maybe_crowded = np.isin(fit.observed.components[:, 0], others[:, 0])
    if not len(found.stretches) + len(others):
        return None
    stretches = found.stretches, others
    extras = make_extras(fit.observed, fit.read_model, stretches, found.alleles, chance)
    if fit.power < UNEVEN:  # a locus's deepest haplotype is then likelier a true one well captured
        extras.priors[~fit.observed.in_long_component[extras.stretches[:, 0]], -1] = -np.inf
    return extras


def _outside_evidence(fit: Fit, stretches: Int64s, hints: Hints) -> Floats:
    """(S, len(COPIES)) nats from what the likelihood does not see: depth, and where reads end."""
    evidence, added = fit.observed.evidence, COPIES / fit.sites.ploidy
    reads = np.append(0, np.cumsum(np.bincount(evidence.first, evidence.copies, len(fit.sites))))
    ratios, confined = (
        np.array([values[start:end].max() for start, end in stretches]).reshape(-1, 1)
        for values in (hints.depths, hints.confined)
    )
    gains = np.diff(reads[stretches]) * (np.log1p(added) - added / ratios) * (ratios > 1)  # Poisson
    gains *= _MOST_FROM_DEPTH / np.maximum(gains.max(axis=1, keepdims=True), _MOST_FROM_DEPTH)
    return gains + CONFINED_EVIDENCE * confined * (COPIES > 0)


def _gains(fit: Fit, found: FoundExtras, before: Int8s) -> Floats:
    """(S,) nats by which the pilot fits the reads within each stretch better than `before`."""
    evidence, ploidy, extra = fit.observed.evidence, fit.sites.ploidy, fit.pilot.extra
    assert extra is not None
    scale = np.log(ploidy / (ploidy + extra.copies[evidence.first]))
    gains = fit.pilot_origins().fits + scale - fit.origins(before, None).fits
    within = (evidence.first >= found.stretches[:, :1]) & (evidence.last < found.stretches[:, 1:])
    return within @ (gains * evidence.copies)
