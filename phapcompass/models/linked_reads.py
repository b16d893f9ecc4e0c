"""Taking apart the molecules whose barcode is that of two.

`joint` allows a molecule to change haplotype once. Two molecules that overlap and share a barcode
change back and forth, and a few of them are enough to mislead its search. So the reads are first
phased without their barcodes, and a molecule stays whole only if its reads agree with that.
"""

from collections.abc import Callable

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.fragments import READ_BITS, Fragments
from phapcompass.core.posterior import Posterior

# Two reads conflict if they share a haplotype this much less often than two taken at random. On
# simulations, 0.05 kept more mixed molecules, and no value tried cost anything without them.
_CONFLICT = 0.3
_NEIGHBOURS = 3  # later reads of its molecule that a read is compared with
_LOWEST_ERROR = 1e-3  # whatever the quality, since a read may be mapped wrongly


def unlink_mixed(fragments: Fragments, phase: Callable[[Fragments], Posterior]) -> Fragments:
    """The fragments, with each molecule whose reads conflict replaced by those reads.

    Args:
        phase: the model; called once, on the reads without their barcodes.
    """
    reads, molecules = _split(fragments, np.ones(len(fragments), bool))
    posterior = phase(reads)
    order = np.argsort(molecules, kind="stable")
    lags = range(1, _NEIGHBOURS + 1)
    left = np.concatenate([order[:-lag] for lag in lags])
    right = np.concatenate([order[lag:] for lag in lags])
    components = posterior.best.blocks[reads.first_sites]
    linked = (molecules[left] == molecules[right]) & (components[left] == components[right])
    linked &= components[left] >= 0
    left, right = left[linked], right[linked]
    together = np.zeros(len(left))
    for haplotypes in posterior.draws:
        shares = _haplotype_shares(reads, haplotypes)
        together += (shares[left] * shares[right]).sum(axis=1)
    count, _, ploidy = posterior.draws.shape
    mixed = np.zeros(len(fragments), bool)
    mixed[molecules[left[together * ploidy / count < _CONFLICT]]] = True
    return _split(fragments, mixed)[0]


def _split(fragments: Fragments, chosen: Bools) -> tuple[Fragments, Int64s]:
    """The chosen fragments as their reads and the others whole, and the fragment of each."""
    owners = fragments.owners
    numbers = (fragments.origins & READ_BITS) * chosen[owners]
    codes = owners << 16 | numbers
    entries = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[entries], prepend=-1))
    sources = owners[entries[starts]]
    apart = Fragments(
        np.append(starts, len(entries)),
        fragments.sites[entries],
        fragments.alleles[entries],
        fragments.qualities[entries],
        fragments.extents[sources],
        fragments.keys[sources],
        (fragments.origins - numbers)[entries],
    )
    order = np.argsort(apart.first_sites, kind="stable")
    return apart.take(order), sources[order]


def _haplotype_shares(reads: Fragments, haplotypes: Int8s) -> Floats:
    """(R, K) the probability that each read is from each of (L, K) haplotypes."""
    errors = np.clip(10 ** (reads.qualities / -10), _LOWEST_ERROR, 0.5)
    differs = haplotypes[reads.sites] != reads.alleles[:, None]
    logs = np.add.reduceat(differs * np.log(errors / (1 - errors))[:, None], reads.offsets[:-1])
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
