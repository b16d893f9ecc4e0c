"""Dosages called from allele counts alone, as a pileup caller calls them."""

import numpy as np

from phapcompass.core.arrays import Int64s

ERROR_RATE = 0.01  # what the caller assumes of every read
MIN_ALT_READS = 2  # one read is taken for an error, as callers do by default
MAX_GQ = 99


def call_dosages(depths: Int64s, ploidy: int) -> tuple[Int64s, Int64s]:
    """(L,) the likeliest ALT dosage under a binomial, and its GQ, from (L, 2) REF and ALT reads."""
    shares = np.clip(np.arange(ploidy + 1) / ploidy, ERROR_RATE, 1 - ERROR_RATE)
    fits = depths @ np.log10([1 - shares, shares])
    ranked = np.sort(fits, axis=1)
    qualities = np.minimum(np.rint(10 * (ranked[:, -1] - ranked[:, -2])), MAX_GQ).astype(np.int64)
    supported = depths[:, 1] >= MIN_ALT_READS
    dosages = fits.argmax(axis=1)
    return dosages * supported, qualities * (supported | (dosages == 0))


def call_cells(depths: Int64s, ploidy: int) -> list[str]:
    """A sample's GT:GQ:AD at each site."""
    dosages, qualities = call_dosages(depths, ploidy)
    return [
        f"{'/'.join('0' * (ploidy - dosage) + '1' * dosage)}:{quality}:{refs},{alts}"
        for dosage, quality, (refs, alts) in zip(dosages, qualities, depths.tolist(), strict=True)
    ]
