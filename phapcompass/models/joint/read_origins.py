"""Where each read came from, given a phasing: the expectation step of the fit.

A fragment is whole from one haplotype, or changes haplotype at one of its links, or is from the
extra haplotype, or is an outlier whose alleles are drawn one by one from the site's frequencies.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Bools, Float32s, Floats, Int8s, Int16s, Int32s, Int64s, UInt8s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.evidence import (
    GRADES,
    NO_LINK,
    UNITS_PER_NAT,
    WITHIN_READ,
    Evidence,
    Observations,
)
from phapcompass.models.joint.likelihood import weight_of

OUTLIER = NO_LINK  # its place among the rates, after the kinds of link
_JOIN_PLACES = 2  # links between the nearest sites that tell two haplotypes apart, about


class ReadModel(NamedTuple):
    """How reads err."""

    penalties: Int16s  # (E,) log odds of an observation being right, in 1 / UNITS_PER_NAT
    blind: Int16s  # (E,) the penalty of an observation for an outlier
    rates: Floats  # (5,) false links of each kind, and outliers; WITHIN_READ's is for a whole read


class ReadOrigins(NamedTuple):
    """Expected counts, and each fragment's probabilities."""

    rows: Float32s  # (R, K + 1) that it is whole from each haplotype, and last from the extra one
    fits: Floats  # (R,) its log likelihood, times K
    floors: Floats  # (R,) the penalty of its being from none, as if that were one more haplotype
    shares: Floats  # (L, K + 1) reads at each site by haplotype, each forced to choose one
    breaks: Floats  # (2, 5) false links and outliers that show, and the chances for one to show
    grades: Floats  # (2, grades) errors and observations, in whole reads
    cells: Floats  # (3, 2 A) errors, observations and expected errors, by allele and strand


class _Labels(NamedTuple):
    grades: UInt8s
    links: UInt8s
    cells: Int32s
    known: Bools
    errors: Floats  # (grades,)


def find_origins(
    observed: Observations,
    model: ReadModel,
    haplotypes: Int8s,
    extra: Floats | None = None,
    errors: Floats | None = None,
) -> ReadOrigins:
    """Weigh every fragment against (L, K) haplotypes.

    Args:
        extra: (R,) each fragment's penalty against the extra haplotype, its weight included.
        errors: (grades,) the rates behind the expected errors; by default the stated ones.
    """
    count, (length, ploidy) = len(observed.known), haplotypes.shape
    found = ReadOrigins(
        np.zeros((count, ploidy + 1), np.float32),
        np.zeros(count),
        np.zeros(count),
        np.zeros((length, ploidy + 1)),
        np.zeros((2, OUTLIER + 1)),
        np.zeros((2, len(GRADES))),
        np.zeros((3, 2 * len(observed.support))),
    )
    rates = observed.stated_errors if errors is None else errors
    labels = _Labels(observed.grades, observed.links, observed.cells, observed.known, rates)
    extra = np.full(count, np.inf) if extra is None else extra
    broken, chances = np.zeros((2, OUTLIER + 1))
    work = np.zeros((2, ploidy), np.int64), np.zeros(ploidy + 1), broken, chances
    _find(observed.evidence, labels, model, (haplotypes, extra), found, work)
    return found


@lean_kernel
def _find(
    evidence: Evidence,
    labels: _Labels,
    model: ReadModel,
    phasing: tuple[Int8s, Floats],
    found: ReadOrigins,
    work: tuple[np.ndarray, Floats, Floats, Floats],
) -> None:
    (haplotypes, extra), (totals, shares, broken, chances) = phasing, work
    ploidy = haplotypes.shape[1]
    for fragment in range(len(evidence.copies)):
        if labels.known[fragment]:
            found.floors[fragment] = 1e8
            continue
        start, end = uint64(evidence.offsets[fragment]), uint64(evidence.offsets[fragment + 1])
        copies, least, blind = evidence.copies[fragment], 1 << 30, 0
        for row in range(ploidy):
            totals[0, row] = totals[1, row] = 0
        for entry in range(start, end):
            blind += model.blind[entry]
            _add_observation(evidence, model, haplotypes, entry, totals[0])
        for row in range(ploidy):
            least = min(least, totals[0, row])
        least = int(min(least, extra[fragment]))
        shares[ploidy] = whole = math.exp((least - extra[fragment]) / UNITS_PER_NAT)
        for row in range(ploidy):
            shares[row] = weight_of(totals[0, row] - least)
            whole += shares[row]
        for kind in range(OUTLIER):
            broken[kind] = chances[kind] = 0.0
        broken[OUTLIER] = ploidy * model.rates[OUTLIER] * weight_of(blind - least)
        chances[OUTLIER], likeliest = 1.0, 0.0
        for entry in range(start, end):
            kind = labels.links[entry]
            if entry > start:
                chance = 1.0 if kind else 1.0 / (end - start - 1)
                weight = chance * model.rates[kind] * _apart(totals, least) / ploidy
                broken[kind] += weight
                likeliest = likeliest if kind else max(likeliest, weight)
                chances[kind] += chance
            _add_observation(evidence, model, haplotypes, entry, totals[1])
        floor = 0.0
        for kind in range(OUTLIER + 1):
            floor += broken[kind]
        # Another phasing would need the chimera's join in one place, not anywhere along the read.
        placed = min(broken[WITHIN_READ], likeliest * _JOIN_PLACES)
        for kind in range(WITHIN_READ + 1, OUTLIER + 1):
            placed += broken[kind]
        found.floors[fragment] = least - UNITS_PER_NAT * math.log(placed)
        found.fits[fragment] = math.log(whole + floor) - least / UNITS_PER_NAT
        for kind in range(OUTLIER + 1):
            surplus = broken[kind] / (whole + floor) - chances[kind] * model.rates[kind]
            found.breaks[0, kind] += copies * max(surplus, 0.0)
            found.breaks[1, kind] += copies * max(-surplus, 0.0) / model.rates[kind]
        for row in range(ploidy + 1):
            found.rows[fragment, row] = shares[row] / (whole + floor)
            shares[row] *= copies / whole
        ours, intact = copies - shares[ploidy], whole / (whole + floor)
        for entry in range(start, end):
            site, cell = uint64(evidence.sites[entry]), uint64(labels.cells[entry])
            grade, wrong = labels.grades[entry], 0.0
            for row in range(ploidy):
                wrong += shares[row] * (haplotypes[site, row] != evidence.alleles[entry])
            for row in range(ploidy + 1):
                found.shares[site, row] += shares[row]
            found.cells[0, cell] += wrong
            found.cells[1, cell] += ours
            found.cells[2, cell] += ours * labels.errors[grade]
            if end - start > 1:
                found.grades[0, grade] += intact * wrong
                found.grades[1, grade] += intact * ours


@inner
def _add_observation(
    evidence: Evidence, model: ReadModel, haplotypes: Int8s, entry: int, totals: Int64s
) -> None:
    """Add its penalty to the (K,) totals of the haplotypes that it contradicts."""
    site, seen = uint64(evidence.sites[entry]), evidence.alleles[entry]
    penalty = model.penalties[entry]
    for row in range(len(totals)):
        totals[row] += penalty * (haplotypes[site, row] != seen)


@inner
def _apart(totals: np.ndarray, least: int) -> float:
    """The weight of the part so far times that of the rest, each summed over the haplotypes."""
    low = high = 1 << 30
    for row in range(totals.shape[1]):
        low, high = min(low, totals[1, row]), min(high, totals[0, row] - totals[1, row])
    before = after = 0.0
    for row in range(totals.shape[1]):
        before += weight_of(totals[1, row] - low)
        after += weight_of(totals[0, row] - totals[1, row] - high)
    return before * after * weight_of(low + high - least)
