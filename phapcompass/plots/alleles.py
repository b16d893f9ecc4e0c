"""What a cell of the matrix shows, on screen and in print."""

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.diagnostics import Diagnostics, SiteWarning

THIN = 0.4  # of an even share of the reads; a haplotype with less is drawn as a missing one


def missing_cells(diagnostics: Diagnostics, sites: slice | Int64s) -> Bools:
    """(n, K) where a haplotype is missing, so that its allele in the phasing rests on no read."""
    shares = diagnostics.shares[sites, :-1]
    missing = np.zeros(shares.shape, bool)
    warned = np.flatnonzero(diagnostics.warnings[sites] & SiteWarning.MISSING)
    missing[warned] = shares[warned] * shares.shape[1] < THIN
    return missing


def allele_labels(alleles: str, letters: int) -> list[str]:
    """A name for each of a site's comma-joined alleles, of at most so many letters if it can be.

    It is the first of these that fits: the bases; those in which the alleles differ; the change
    in length, such as "+3"; the allele's number. In the last two, REF is "0".
    """
    bases = alleles.split(",")
    if max(map(len, bases)) <= letters:
        return bases
    changes = [len(allele) - len(bases[0]) for allele in bases]
    names = []
    if not any(changes):
        differing = [column for column in zip(*bases, strict=True) if len(set(column)) > 1]
        names = ["".join(allele) for allele in zip(*differing, strict=True)]
    elif len(set(changes)) == len(changes):
        names = ["0", *(f"{change:+}".replace("-", "−") for change in changes[1:])]
    if names and max(map(len, names)) <= letters:
        return names
    return [str(number) for number in range(len(bases))]
