"""The joint chain H* over whole columns, under the genotype constraints: Viterbi and FFBS.

Its transition is a product over the haplotypes, so a message crosses it one haplotype at a time:
K * 2^K steps a site, where a table of transitions would take C(K, g)².
"""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.biallelic import Columns, list_columns


class Lattice(NamedTuple):
    """The joint chain over N sites. A site's states are the C columns that have its dosage."""

    potentials: Floats  # (K, N, 6) of the K chains
    dosages: Int64s  # (N,)
    columns: Columns
    forward: Floats  # (N, most C) messages, with each site's best state at 1
    scratch: Floats  # (2^K,)


class JointChain:
    """The product of K chains, as their potentials stand now."""

    def __init__(self, potentials: Floats, dosages: Int64s) -> None:
        ploidy = len(potentials)
        columns = list_columns(ploidy)
        forward = np.empty((len(dosages), np.diff(columns.bounds)[dosages].max()))
        self._lattice = Lattice(potentials, dosages, columns, forward, np.empty(2**ploidy))
        self._maximised: bool | None = None

    def viterbi(self) -> Int64s:
        """(N,) the columns of the most probable path."""
        return self._path(True, np.zeros(len(self._lattice.dosages)))

    def sample(self, rng: np.random.Generator) -> Int64s:
        """(N,) the columns of a path drawn by FFBS. Further draws reuse the forward pass."""
        return self._path(False, rng.random(len(self._lattice.dosages)))

    def score(self, path: Int64s) -> float:
        """The log probability of a path, up to a constant."""
        potentials = self._lattice.potentials
        alleles = (path >> np.arange(len(potentials))[:, None] & 1)[..., None]
        steps = 2 + 2 * alleles[:, :-1] + alleles[:, 1:]
        marginals = np.take_along_axis(potentials, alleles, axis=2)
        transitions = np.take_along_axis(potentials[:, 1:], steps, axis=2)
        return float(np.log(marginals).sum() + np.log(transitions).sum())

    def _path(self, maximise: bool, chances: Floats) -> Int64s:
        if self._maximised != maximise:
            _filter_forward(self._lattice, maximise)
            self._maximised = maximise
        path = np.empty(len(chances), np.int64)
        _walk_backward(self._lattice, maximise, chances, path)
        return path


@lean_kernel
def _filter_forward(lattice: Lattice, maximise: bool) -> None:
    potentials, dosages, columns, forward, spread = lattice
    for column in range(len(spread)):
        spread[column] = 1.0
    for site in range(len(dosages)):
        if site:
            _cross(potentials, site, spread, maximise)
        start = columns.bounds[dosages[site]]
        count = columns.bounds[dosages[site] + 1] - start
        top = -math.inf
        for state in range(count):
            column = columns.masks[start + state]
            forward[site, state] = math.log(spread[column])
        for row in range(len(potentials)):
            if_ref, if_alt = math.log(potentials[row, site, 0]), math.log(potentials[row, site, 1])
            for state in range(count):
                is_alt = columns.masks[start + state] >> row & 1
                forward[site, state] += if_alt if is_alt else if_ref
        for state in range(count):
            top = max(top, forward[site, state])
        for column in range(len(spread)):
            spread[column] = 0.0
        for state in range(count):
            forward[site, state] = math.exp(forward[site, state] - top)
            spread[columns.masks[start + state]] = forward[site, state]


@inner
def _cross(potentials: Floats, site: int, spread: Floats, maximise: bool) -> None:
    """Carry a message over all 2^K columns through the transition into a site."""
    for row in range(len(potentials)):
        ref_ref, ref_alt = potentials[row, site, 2], potentials[row, site, 3]
        alt_ref, alt_alt = potentials[row, site, 4], potentials[row, site, 5]
        bit = 1 << row
        for half in range(len(spread) // 2):
            column = half + (half & -bit)  # the columns in which this row is REF
            ref, alt = spread[column], spread[column + bit]
            if maximise:
                spread[column] = max(ref * ref_ref, alt * alt_ref)
                spread[column + bit] = max(ref * ref_alt, alt * alt_alt)
            else:
                spread[column] = ref * ref_ref + alt * alt_ref
                spread[column + bit] = ref * ref_alt + alt * alt_alt


@lean_kernel
def _walk_backward(lattice: Lattice, maximise: bool, chances: Floats, path: Int64s) -> None:
    """Choose each site's column given the next: the best, or by a chance from 0 to 1."""
    potentials, dosages, columns, forward, totals = lattice
    for site in range(len(dosages) - 1, -1, -1):
        start = columns.bounds[dosages[site]]
        total, best, chosen = 0.0, 0.0, 0
        for state in range(columns.bounds[dosages[site] + 1] - start):
            weight, column = forward[site, state], columns.masks[start + state]
            if site + 1 < len(dosages) and weight > 0:
                for row in range(len(potentials)):
                    step = 2 + 2 * (column >> row & 1) + (path[site + 1] >> row & 1)
                    weight *= potentials[row, site + 1, step]
            total += weight
            totals[state] = total
            if weight > best:
                best, chosen = weight, state
        if not maximise:
            chosen = 0
            while totals[chosen] <= chances[site] * total and totals[chosen] < total:
                chosen += 1
        path[site] = columns.masks[start + chosen]
