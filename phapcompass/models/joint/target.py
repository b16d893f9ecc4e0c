"""The distribution to sample, put together from fitted parameters."""

import numpy as np

from phapcompass.core.arrays import Floats, Int16s
from phapcompass.models.joint.chain import Target
from phapcompass.models.joint.coverage import MAX_SHARPNESS, likelihood_powers
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.linkage import Linkage
from phapcompass.models.joint.read_origins import ReadModel

NO_FLOOR = 1e8


def make_target(
    observed: Observations,
    model: ReadModel,
    floors: Floats | None,
    correlation: float,
    prior: tuple[Floats, Linkage],
) -> Target:
    """A target for (R,) floors, or none; `prior` is the dosage weights and the linkage."""
    evidence, powers = observed.evidence, likelihood_powers(observed, correlation)
    penalties = sharpen(observed, model.penalties, powers)
    if floors is None:
        floors = np.full(len(evidence.copies), NO_FLOOR)
    floors = floors * np.minimum(1 / powers, MAX_SHARPNESS)[evidence.first]
    return Target(
        penalties,
        penalties[observed.by_site],
        np.rint(floors).astype(np.int32),
        powers,
        observed.allele_offsets,
        *prior,
    )


def sharpen(observed: Observations, penalties: Int16s, powers: Floats) -> Int16s:
    """(E,) penalties times the exponent s that goes with the (L,) powers τ; see `coverage`."""
    if (powers == 1).all():
        return penalties
    sharpness = np.minimum(1 / powers, MAX_SHARPNESS)[observed.evidence.sites]
    return np.rint(penalties * sharpness).astype(np.int16)
