"""How the read likelihood changes when two haplotypes trade a part of themselves.

Split the sites into a part that moves and a part that stays. A fragment's likelihood, with its
haplotype summed out, is its floor plus the sum over k of staying[k] * moving[k]. Trading the moving
parts of haplotypes i and j lowers that by (staying[i] - staying[j]) * (moving[i] - moving[j]), so
every pair is tried from one table.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Floats, Int32s
from phapcompass.core.kernel import inner
from phapcompass.models.joint.evidence import UNITS_PER_NAT
from phapcompass.models.joint.logarithm import LOG_UNIT, log_units
from phapcompass.models.joint.swaps import unpack

_MAX_PENALTY = 100 * UNITS_PER_NAT  # over the best haplotype's; any more counts the same
WEIGHTS = np.exp(-np.arange(_MAX_PENALTY + 1) / UNITS_PER_NAT)
_SIGNED_WEIGHTS = np.exp(-np.arange(-_MAX_PENALTY, _MAX_PENALTY + 1) / UNITS_PER_NAT)
ROUNDING = 1e-13  # a smaller ratio is lost in the subtraction
_VECTOR = 8  # doubles in the widest vector register


class Split(NamedTuple):
    """Work space for the N fragments that a move touches. Only the first `count` are in use."""

    fragments: Int32s  # (N,)
    copies: Int32s  # (N,)
    staying_penalties: Int32s  # (K, N)
    moving_penalties: Int32s  # (K, N)
    staying: Floats  # (K, N) weights, of which a fragment's largest is 1
    moving: Floats  # (K, N)
    floors: Floats  # (N,) on the scale of staying * moving
    inverse: Floats  # (N,) one over the fragment's likelihood
    least: Int32s  # (2, N) the lowest staying and moving penalties
    ratios: Floats  # (N,)
    power: Floats  # (1,) of the likelihood


def make_split(ploidy: int, capacity: int) -> Split:
    """Work space for up to `capacity` fragments."""
    capacity += _VECTOR
    fragments, copies = np.zeros((2, capacity), np.int32)
    least = np.zeros((2, capacity), np.int32)
    penalties = np.zeros((2, ploidy, capacity), np.int32)
    weights = np.zeros((2, ploidy, capacity))
    floors, inverse, ratios = np.zeros((3, capacity))
    tables = [*penalties, *weights, floors, inverse, least, ratios]
    return Split._make([fragments, copies, *tables, np.ones(1)])


@inner
def whole_vectors(count: int) -> int:
    """A count of slots, rounded up. The spare slots cost less than a loop's remainder would."""
    return (count + _VECTOR - 1) & -_VECTOR


@inner
def weight_of(penalty: int) -> float:
    """exp(-penalty / UNITS_PER_NAT), for a penalty of either sign."""
    return _SIGNED_WEIGHTS[uint64(min(max(penalty, -_MAX_PENALTY), _MAX_PENALTY) + _MAX_PENALTY)]


@inner
def to_weights(penalties: Int32s, weights: Floats, least: Int32s, count: int) -> None:
    """Turn (K, N) penalties into weights relative to each fragment's best haplotype."""
    count = whole_vectors(count)
    for slot in range(count):
        least[slot] = penalties[0, slot]
    for row in range(1, len(penalties)):
        for slot in range(count):
            least[slot] = min(least[slot], penalties[row, slot])
    for row in range(len(penalties)):
        for slot in range(count):
            excess = min(penalties[row, slot] - least[slot], _MAX_PENALTY)
            weights[row, slot] = WEIGHTS[uint64(excess)]


@inner
def sum_out(split: Split, count: int) -> None:
    """Set each fragment's likelihood from the weights."""
    count = whole_vectors(count)
    for slot in range(count):
        split.inverse[slot] = split.floors[slot]
    for row in range(len(split.staying)):
        for slot in range(count):
            split.inverse[slot] += split.staying[row, slot] * split.moving[row, slot]
    for slot in range(count):
        split.inverse[slot] = 1.0 / split.inverse[slot]


@inner
def weigh(split: Split, count: int, floors: Int32s, power: float) -> None:
    """Make the table ready once its penalties are filled in; `floors` is by fragment."""
    to_weights(split.staying_penalties, split.staying, split.least[0], count)
    to_weights(split.moving_penalties, split.moving, split.least[1], count)
    for slot in range(count):
        least = split.least[0, slot] + split.least[1, slot]
        split.floors[slot] = weight_of(floors[uint64(split.fragments[slot])] - least)
    split.power[0] = power
    sum_out(split, count)


@inner
def log_product(split: Split, count: int) -> float:
    """The log of the product of `ratios`, each as often as its fragment occurs, to the power."""
    total = 0
    for slot in range(whole_vectors(count)):
        ratio = split.ratios[slot] if split.ratios[slot] > ROUNDING else ROUNDING
        total += split.copies[slot] * (slot < count) * log_units(ratio)
    return split.power[0] * LOG_UNIT * total


@inner
def trade_gain(split: Split, count: int, swaps: int) -> float:
    """The log likelihood ratio of trading the moving parts of each pair in `swaps`."""
    for slot in range(whole_vectors(count)):
        split.ratios[slot] = 1.0
    while swaps:
        first, second, swaps = unpack(swaps)
        for slot in range(whole_vectors(count)):
            staying = split.staying[first, slot] - split.staying[second, slot]
            moving = split.moving[first, slot] - split.moving[second, slot]
            split.ratios[slot] -= staying * moving * split.inverse[slot]
    return log_product(split, count)


@inner
def trade(split: Split, count: int, swaps: int) -> None:
    """Make those trades in the table."""
    weights, penalties, precise = split.moving, split.moving_penalties, True
    while swaps:
        one, two, swaps = unpack(swaps)
        for slot in range(count):
            weights[one, slot], weights[two, slot] = weights[two, slot], weights[one, slot]
            penalties[one, slot], penalties[two, slot] = penalties[two, slot], penalties[one, slot]
            staying = split.staying[one, slot] - split.staying[two, slot]
            ratio = 1.0 + staying * (weights[one, slot] - weights[two, slot]) * split.inverse[slot]
            split.inverse[slot] /= ratio
            precise &= ratio > 1e-3
    if not precise:
        sum_out(split, count)
