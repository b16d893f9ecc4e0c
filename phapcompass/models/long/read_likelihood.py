"""P(read | haplotype): the paper's Equation 1, with the forward and backward messages it needs."""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats
from phapcompass.core.kernel import inner
from phapcompass.models.long.chains import Chains, Reads

# A likelihood is kept as a product, and moved into its logarithm when it falls this low.
RESCALE_BELOW = 1e-200


class Messages(NamedTuple):
    """What the rest of each chain says about a site's allele; each pair sums to 1."""

    forward: Floats  # (K, N, 2) the paper's α, from the sites before
    backward: Floats  # (K, N, 2) the paper's β, from the sites after


def make_messages(chains: Chains) -> Messages:
    """Uniform, which is right for the two ends of a chain."""
    return Messages(*np.full((2, *chains.counts.shape[:2], 2), 0.5))


@inner
def pass_forward(potentials: Floats, forward: Floats, known: int, wanted: int) -> None:
    """Bring every chain's α from the site where it is known up to the one where it is wanted."""
    for row in range(len(potentials)):
        for site in range(known + 1, wanted + 1):
            ref = forward[row, site - 1, 0] * potentials[row, site - 1, 0]
            alt = forward[row, site - 1, 1] * potentials[row, site - 1, 1]
            to_ref = ref * potentials[row, site, 2] + alt * potentials[row, site, 4]
            to_alt = ref * potentials[row, site, 3] + alt * potentials[row, site, 5]
            scale = 1 / (to_ref + to_alt)
            forward[row, site, 0], forward[row, site, 1] = to_ref * scale, to_alt * scale


@inner
def pass_backward(potentials: Floats, backward: Floats, known: int, wanted: int) -> None:
    """Bring every chain's β from the site where it is known down to the one where it is wanted."""
    for row in range(len(potentials)):
        for site in range(known, wanted, -1):
            ref = backward[row, site, 0] * potentials[row, site, 0]
            alt = backward[row, site, 1] * potentials[row, site, 1]
            to_ref = ref * potentials[row, site, 2] + alt * potentials[row, site, 3]
            to_alt = ref * potentials[row, site, 4] + alt * potentials[row, site, 5]
            scale = 1 / (to_ref + to_alt)
            backward[row, site - 1, 0], backward[row, site - 1, 1] = to_ref * scale, to_alt * scale


@inner
def log_likelihood(chains: Chains, messages: Messages, reads: Reads, read: int, row: int) -> float:
    """Of a read on one chain, given α at its first site and β at its last.

    The sum over paths is divided by the same sum without the read, so that chains compare fairly.
    """
    potentials, entry, end = chains.potentials, reads.offsets[read], reads.offsets[read + 1]
    first, last = reads.sites[entry], reads.sites[end - 1]
    error_rate = 1 / (1 + math.exp(chains.log_odds))
    ref = plain_ref = messages.forward[row, first, 0]
    alt = plain_alt = messages.forward[row, first, 1]
    logarithm = 0.0
    for site in range(first, last + 1):
        if site > first:
            ref_ref, ref_alt = potentials[row, site, 2], potentials[row, site, 3]
            alt_ref, alt_alt = potentials[row, site, 4], potentials[row, site, 5]
            ref, alt = ref * ref_ref + alt * alt_ref, ref * ref_alt + alt * alt_alt
            plain_ref, plain_alt = (
                plain_ref * ref_ref + plain_alt * alt_ref,
                plain_ref * ref_alt + plain_alt * alt_alt,
            )
        emit_ref = emit_alt = 0.5
        if reads.sites[entry] == site:
            emit_ref = error_rate if reads.alleles[entry] else 1 - error_rate
            emit_alt = 1 - error_rate if reads.alleles[entry] else error_rate
            entry += 1
        is_ref, is_alt = potentials[row, site, 0], potentials[row, site, 1]
        scale = 1 / (plain_ref * is_ref + plain_alt * is_alt)
        is_ref, is_alt = is_ref * scale, is_alt * scale
        plain_ref, plain_alt = plain_ref * is_ref, plain_alt * is_alt
        ref, alt = ref * (is_ref * emit_ref), alt * (is_alt * emit_alt)
        if ref + alt < RESCALE_BELOW:
            logarithm += math.log(ref + alt)
            ref, alt = ref / (ref + alt), alt / (ref + alt)
    then_ref, then_alt = messages.backward[row, last, 0], messages.backward[row, last, 1]
    plain = plain_ref * then_ref + plain_alt * then_alt
    return logarithm + math.log((ref * then_ref + alt * then_alt) / plain)
