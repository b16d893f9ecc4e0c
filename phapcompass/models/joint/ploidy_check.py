"""Whether the reads fit another ploidy better."""

import math

import numpy as np

from phapcompass.core.arrays import Bools, Int8s
from phapcompass.core.monitor import Monitor
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.other_ploidy import try_ploidy

_PLOIDIES = (2, 3, 4, 5, 6, 8)
_SITES = 120  # a window; enough to decide, and a small part of its time
# Too low a ploidy leaves reads unexplained all along the contig, and paralogs do in places. This
# is the share of its bases, in runs of so many sites, above which higher ploidies are tried.
_WIDESPREAD, _RUN = 0.6, 20
_MULTIPLES = 0.9  # share of dosages that are multiples of one number, above which lower ones are


def score_ploidies(fit: Fit, haplotypes: Int8s, monitor: Monitor) -> dict[int, float]:
    """Nats a site by which other ploidies beat this one, with even coverage; those worth trying."""
    ploidy, observed = fit.sites.ploidy, fit.observed
    linked = np.diff(observed.components)[:, 0] > 1
    chosen = linked & (np.cumsum(linked) <= _SITES)
    if not chosen.any():
        return {}
    dosages = (haplotypes > 0).sum(axis=1)[linked]
    others = [
        other
        for other in _PLOIDIES
        if other < ploidy
        and (fit.correlation or np.mean(dosages * other % ploidy == 0) > _MULTIPLES)
    ]
    if _share_unexplained(fit) > _WIDESPREAD:
        others += [other for other in _PLOIDIES if other > ploidy]
    own = _score(fit, chosen, ploidy, monitor) if others else 0
    return {other: _score(fit, chosen, other, monitor) - own for other in others}


def _score(fit: Fit, chosen: Bools, ploidy: int, monitor: Monitor) -> float:
    """The log posterior a site, with the prior's normaliser, which is (K + 1)! a site."""
    return try_ploidy(fit, chosen, ploidy, 0, monitor).score / chosen.sum() - math.lgamma(
        ploidy + 2
    )


def _share_unexplained(fit: Fit) -> float:
    sites, starts = np.arange(len(fit.sites)), fit.observed.components[:, 0]
    runs = starts + (sites - starts) // _RUN
    bases = np.bincount(runs, np.diff(fit.sites.positions, prepend=0) * (sites > starts))
    return float(bases @ (np.bincount(runs, fit.unexplained) > 0) / max(bases.sum(), 1))
