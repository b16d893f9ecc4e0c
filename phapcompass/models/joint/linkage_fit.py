"""The strength and reach of linkage, fitted to one phasing."""

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.sites import Sites
from phapcompass.models.joint.linkage import (
    SCALE,
    UNLINKED,
    WINDOW,
    Linkage,
    Patterns,
    Urn,
    make_linkage,
    weigh_sites,
)

_FIRST_URN = Urn(novelty=2, reach=1_000, halvings=0)  # mild linkage, for the first search
# With the dosage in the urn, one is used for all data: so few patterns recur that the sites of a
# haplotype stand or fall together, and a fit to calls that ignore this would hide it.
_DOSAGE_URN = Urn(novelty=0.6, reach=1_000, halvings=2)
_NOVELTIES = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1, 2, 4, 8, 16, 50, UNLINKED], np.float32)
# Nats that linkage must earn. The best of many urns always gains a few, and a handful of sites
# cannot show that linkage is strong.
_PENALTIES = np.where(_NOVELTIES < UNLINKED, 5 + 1 / _NOVELTIES, 0)
_REACHES = (100, 200, 400, 800, 2_000, 6_000, 100_000)
_HALVINGS = (0, 2, 4)


def first_linkage(sites: Sites, components: Int64s) -> Linkage:
    """The prior before any fit."""
    return make_linkage(sites, components, _FIRST_URN, _FIRST_URN)


def dosage_linkage(sites: Sites, components: Int64s) -> Linkage:
    """The prior where the calls say nothing of dosage."""
    return make_linkage(sites, components, _DOSAGE_URN, _DOSAGE_URN, with_dosage=True)


def fit_linkage(sites: Sites, components: Int64s, patterns: Patterns) -> Linkage:
    """The most probable urns for one phasing's patterns, on a grid."""
    weights, novelties = np.zeros((2, len(sites))), SCALE * _NOVELTIES[:, None]
    best = [(-np.inf, _FIRST_URN)] * 2
    for reach in _REACHES:
        bare = Urn(0, reach, 0)
        linkage = make_linkage(sites, components, bare, bare)
        kinds = np.eye(2, dtype=np.float32)[linkage.kinds[patterns.sizes[WINDOW:-WINDOW]]]
        # In a diploid, a pattern that outweighed its complement would be a guess at the phase.
        for halvings in _HALVINGS if sites.ploidy > 2 else [0]:
            weigh_sites(
                linkage._replace(complements=linkage.weights >> halvings), patterns, weights
            )
            matching, possible = weights.astype(np.float32)
            fits = np.log((novelties + matching) / (novelties + possible)) @ kinds
            for kind, fit in enumerate(fits.T - _PENALTIES):
                urn = Urn(float(_NOVELTIES[fit.argmax()]), reach, halvings)
                best[kind] = max(best[kind], (fit.max(), urn))
    return make_linkage(sites, components, best[0][1], best[1][1])
