"""Junctions at which many reads change haplotype, as at a hot spot of PCR or a misassembly.

A few more reads then go one way than the other by chance, which at the library's rate of chimeras
would pass for certainty. So the reads across such a junction say next to nothing.
"""

from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Bools
from phapcompass.models.joint.error_rates import surprise
from phapcompass.models.joint.evidence import UNITS_PER_NAT, Observations, sum_across
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.read_origins import ReadOrigins, find_origins

_EVIDENCE = 6.0  # nats; on the real libraries tried, no junction had 1
_LEAST_SHARE = 0.06  # of the reads across; half of two haplotypes' in eight, of which half show
_FLOOR_WEIGHT = 5.0  # beside a read's fit, so that a lead of five reads gives odds of under 3 to 1


def allow_repeated_chimeras(fit: Fit) -> None:
    """Lower the floors of the reads across such junctions, whose errors are then no artefacts."""
    observed, evidence = fit.observed, fit.observed.evidence
    model = fit.rates.without_cells().read_model(observed)
    origins = find_origins(observed, model, fit.pilot.chain.haplotypes)
    junctions = _find_junctions(observed, origins)
    if not junctions.any():
        return
    beside = np.repeat((junctions | np.roll(junctions, -1))[observed.allele_sites], 2)
    fit.use_rates(replace(fit.rates, cells=fit.rates.cells * ~beside))
    before = np.cumsum(junctions)
    across = (before[evidence.last] > before[evidence.first]) & ~observed.known
    lowered = -UNITS_PER_NAT * (origins.fits + np.log(_FLOOR_WEIGHT))
    fit.retarget(np.where(across, lowered, fit.pilot_origins().floors))
    fit.pilot.sweep()  # notes the moves that have become likely


def _find_junctions(observed: Observations, origins: ReadOrigins) -> Bools:
    """(L,) marks the sites before which far more reads are broken than elsewhere."""
    evidence = observed.evidence
    reads = (evidence.copies * ~observed.known).astype(float)
    broken = reads * (1 - origins.rows.sum(axis=1))
    seen, every = (sum_across(evidence, weights) for weights in (broken, reads))
    expected = every * seen.sum() / max(every.sum(), 1)
    return (surprise(seen, expected) > _EVIDENCE) & (seen > _LEAST_SHARE * every)
