"""A chain's extra haplotypes: one at most in each of some stretches, with a weight in copies."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int16s, Int32s, Int64s
from phapcompass.models.joint.evidence import UNITS_PER_NAT, Observations
from phapcompass.models.joint.read_origins import ReadModel

# A paralog is often thin, since only its more similar reads are captured and mapped.
COPIES = np.array([0, 0.12, 0.3, 0.7, 1.5])
_COPIES_PRIOR = np.array([0.35, 0.35, 0.2, 0.1])


class Extra(NamedTuple):
    """The extra haplotypes, site by site."""

    alleles: Int8s  # (L,)
    copies: Floats  # (L,) 0 where there is none


class Extras(NamedTuple):
    """The S stretches that may hold an extra haplotype, and a chain's state in them."""

    stretches: Int64s  # (S, 2) start and end
    priors: Floats  # (S, len(COPIES)) log probabilities
    blind: Int16s  # (E,) the penalty of an observation outside the stretch
    alleles: Int8s  # (L,) -1 outside the stretches
    copies: Floats  # (S,) 0 while there is none
    terms: Floats  # (S,) what the chain's score lacks: the prior of each weight, and 1 / (K + v)
    totals: Int32s  # (R,) each fragment's penalty against the extra haplotype
    work: Floats  # (2, R)
    inside: Int32s  # (R,) work space: the part of `totals` that is of the stretch in hand


def make_extras(
    observed: Observations,
    model: ReadModel,
    stretches: tuple[Int64s, Int64s],
    alleles: Int8s,
    chance: float,
) -> Extras:
    """For (S, 2) stretches that have an extra haplotype now, and others that may come to."""
    copies = np.repeat([COPIES[-2], 0], list(map(len, stretches)))
    count = len(observed.known)
    return Extras(
        stretches=np.concatenate(stretches),
        priors=np.tile(np.log([1 - chance, *(chance * _COPIES_PRIOR)]), (len(copies), 1)),
        blind=model.blind.copy(),
        alleles=alleles.copy(),
        copies=copies,
        terms=np.zeros(len(copies)),
        totals=np.zeros(count, np.int32),
        work=np.zeros((2, count)),
        inside=np.zeros(count, np.int32),
    )


def extra_by_site(extras: Extras) -> Extra:
    """The state as it stands."""
    copies = np.zeros(len(extras.alleles))
    for (start, end), weight in zip(extras.stretches.tolist(), extras.copies.tolist(), strict=True):
        copies[start:end] = weight
    return Extra(extras.alleles, copies)


def extra_penalties(observed: Observations, model: ReadModel, extra: Extra) -> Floats:
    """(R,) each fragment's penalty against the extra haplotype, with its weight; inf for none."""
    evidence = observed.evidence
    weights, starts = extra.copies[evidence.sites], evidence.offsets[:-1]
    differs = extra.alleles[evidence.sites] != evidence.alleles
    penalties = np.where(weights > 0, model.penalties * differs, model.blind).astype(float)
    with np.errstate(divide="ignore"):
        weight = np.log(np.maximum.reduceat(weights, starts))
    return np.add.reduceat(penalties, starts) - UNITS_PER_NAT * weight
