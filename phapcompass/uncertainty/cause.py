"""The causes of doubt, and the sentences that state them."""

from enum import IntEnum

import numpy as np

from phapcompass.core.arrays import Float32s, Int8s
from phapcompass.uncertainty.rivals import Rivals

NO_CAUSE = -1  # every draw agrees
ENOUGH_READS = 3  # this many decisive reads, all on one side, settle a swap


class Cause(IntEnum):
    """What keeps the phase at a junction or site from being certain."""

    NO_READ = 0
    FEW_READS = 1
    CONFLICT = 2
    IDENTICAL = 3
    EXTRA = 4
    MISSING = 5
    ARTEFACT = 6
    UNEVEN = 7
    DOSAGE = 8

    @property
    def label(self) -> str:
        """A few words, for a legend."""
        return _LABELS[self]


_LABELS = {
    Cause.NO_READ: "no read spans it",
    Cause.FEW_READS: "too few reads",
    Cause.CONFLICT: "reads conflict",
    Cause.IDENTICAL: "identical haplotypes",
    Cause.EXTRA: "an extra haplotype",
    Cause.MISSING: "a missing haplotype",
    Cause.ARTEFACT: "an artefact",
    Cause.UNEVEN: "uneven coverage",
    Cause.DOSAGE: "dosage in doubt",
}


def describe_rival(cause: Cause, rival: Rivals, alike_for: int, at_junction: bool) -> str:
    """What the reads say about the swap at one place."""
    reads, bases, favouring, opposing, _ = (int(field[0]) for field in rival.support)
    rows = "{} and {}".format(*rival.rows[0] + 1)
    where = "across the junction" if at_junction else "linking it to others"
    these = f"{count_reads(reads)} {where}"
    if cause == Cause.CONFLICT:
        return (
            f"Of {these}, {favouring:,} fit{'s' * (favouring == 1)} only the phasing shown, and "
            f"{opposing:,} only a swap of haplotypes {rows}."
        )
    if cause == Cause.IDENTICAL:
        return (
            f"Haplotypes {rows} are identical for {alike_for:,} bp, longer than the reads here "
            f"({bases // reads:,} bp on average). Longer reads would help."
        )
    if favouring >= ENOUGH_READS:
        return (
            f"Of {these}, {favouring:,} speak against a plain swap of haplotypes {rows}, "
            "yet some draws differ here: see the alternatives."
        )
    clear = {0: "none shows", 1: "only one shows", 2: "only two show"}.get(favouring + opposing)
    alike = f" They are identical for {alike_for:,} bp." if alike_for else ""
    return f"Of {these}, {clear} clearly whether haplotypes {rows} swap.{alike}"


def describe_dosage(alleles: Int8s, doubt: float) -> str:
    """The doubt in a dosage, given the alleles that reads show at its site."""
    return (
        f"The dosage is in doubt: {doubt:.0%} of the draws have another genotype. "
        f"An ALT allele is on {np.count_nonzero(alleles):,} of {count_reads(len(alleles))}."
    )


def describe_misfit(cause: Cause, shares: Float32s) -> str:
    """How the reads depart from K equal haplotypes, given a site's (K + 1,) shares; else empty."""
    thin, deep = int(shares[:-1].argmin()), int(shares[:-1].argmax())
    sentences = {
        Cause.EXTRA: (
            f"The reads here show more than {len(shares) - 1} haplotypes: {shares[-1]:.0%} of them "
            "fit an extra one, as when a paralog or homoeolog maps to this place."
        ),
        Cause.MISSING: (
            f"Haplotype {thin + 1} has {shares[thin]:.0%} of the reads here, as with a deletion or "
            "a dropped allele, so little shows what it carries."
        ),
        Cause.ARTEFACT: (
            "An allele here follows one strand, or no haplotype, so it may be an error of "
            "sequencing or alignment that recurs at this site."
        ),
        Cause.UNEVEN: (
            f"Haplotypes are covered unevenly here, from {shares[thin]:.0%} of the reads "
            f"(haplotype {thin + 1}) to {shares[deep]:.0%} (haplotype {deep + 1}), so an allele's "
            "depth says little about its copies."
        ),
    }
    return sentences.get(cause, "")


def count_reads(count: int) -> str:
    """Such as "1 read" or "1,200 reads"."""
    return f"{count:,} read{'' if count == 1 else 's'}"
