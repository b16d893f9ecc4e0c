"""Phased sites, as every writer takes them and as a phased VCF gives them back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Bools, Float32s, Int8s, Int64s, UInt8s
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.region import Scope, as_regions
from phapcompass.core.sites import Sites, join_sites

MAX_PQ = 60


@dataclass(frozen=True, eq=False)
class PhasedSites:
    """Consecutive sites of one contig, with their phase.

    Attributes:
        phase_sets: (L,) PS less 1, which in our own results is the 0-based position of the set's
            first variant; -1 where unphased. A set may go on in the next batch.
        confidence: (L,) the probability behind PQ; NaN where there is none.
        draws: (D, L, K), only for the draws VCF.
        draw_sets: (L,) the phase sets of the uncut blocks, which the draws have.
        dosage_confidence: (L,) the probability behind DQ; None or NaN where there is none.
        warnings: (L,) the SiteWarning bits behind PW; None where no site has any.
        pinned: (L,) whether the user pinned the site's phase, as PN says; None where none is.
    """

    sites: Sites
    phasing: Phasing
    phase_sets: Int64s
    confidence: Float32s
    draws: Int8s | None = None
    draw_sets: Int64s | None = None
    dosage_confidence: Float32s | None = None
    warnings: UInt8s | None = None
    pinned: Bools | None = None

    @classmethod
    def of(cls, sites: Sites, phasing: Phasing, confidence: Float32s) -> "PhasedSites":
        """With a phase set for each block."""
        return cls(sites, phasing, name_sets(sites.positions, phasing.blocks), confidence)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, chosen: slice | Bools | Int64s) -> "PhasedSites":
        return PhasedSites(
            self.sites[chosen],
            Phasing(self.phasing.haplotypes[chosen], label_blocks(self.phasing.blocks[chosen])),
            self.phase_sets[chosen],
            self.confidence[chosen],
            None if self.draws is None else np.ascontiguousarray(self.draws[:, chosen]),
            None if self.draw_sets is None else self.draw_sets[chosen],
            None if self.dosage_confidence is None else self.dosage_confidence[chosen],
            None if self.warnings is None else self.warnings[chosen],
            None if self.pinned is None else self.pinned[chosen],
        )

    def within(self, scope: Scope) -> "PhasedSites":
        """The sites that start in a region or regions, in the phase sets that they had."""
        regions = as_regions(scope)
        if regions is None:
            return self
        spans = regions.by_contig.get(self.sites.contig, [])
        bounds = [bound for r in spans for bound in (r.start, 2**62 if r.end is None else r.end)]
        return self[np.searchsorted(bounds, self.sites.positions, "right") % 2 == 1]

    @property
    def qualities(self) -> Int64s:
        """(L,) PQ; -1 where there is none."""
        return to_phred(self.confidence)

    @property
    def ends(self) -> Int64s:
        """(L,) the position after each REF allele."""
        spans = [alleles.index(",") for alleles in self.sites.alleles]
        return self.sites.positions + np.array(spans, np.int64)

    def members(self) -> list[Int64s]:
        """The sites of each phase set, with the sets in the order of their first sites."""
        phased = np.flatnonzero(self.phase_sets >= 0)
        grouped = phased[np.argsort(self.phase_sets[phased], kind="stable")]
        sets = np.split(grouped, np.flatnonzero(np.diff(self.phase_sets[grouped])) + 1)
        return sorted(sets, key=lambda rows: rows[0]) if len(phased) else []


def to_phred(confidence: NDArray[np.floating[Any]]) -> Int64s:
    """-10 log10(1 - confidence), rounded and capped at MAX_PQ; -1 for NaN."""
    doubt = np.minimum(np.maximum(1 - confidence.astype(float), 10 ** (-MAX_PQ / 10)), 1)
    return np.where(np.isnan(doubt), -1, np.rint(-10 * np.log10(doubt))).astype(np.int64)


def name_sets(positions: Int64s, blocks: Int64s) -> Int64s:
    """(L,) each block's first position, moved on where an earlier block has taken it."""
    firsts, block = np.unique(blocks[blocks >= 0], return_inverse=True)
    steps = np.arange(len(firsts))
    names = np.maximum.accumulate(positions[firsts] - steps) + steps
    sets = np.full(len(blocks), UNPHASED, np.int64)
    sets[blocks >= 0] = names[block]
    return sets


def join_phased(batches: Sequence[PhasedSites]) -> PhasedSites:
    """Consecutive batches of one contig as one, without their draws."""

    def joined(name: str, absent: Any) -> Any:
        arrays = [getattr(batch, name) for batch in batches]
        if all(array is None for array in arrays):
            return None
        pairs = zip(batches, arrays, strict=True)
        return np.concatenate([np.full(len(b), absent) if a is None else a for b, a in pairs])

    sets = joined("phase_sets", UNPHASED)
    haplotypes = np.concatenate([batch.phasing.haplotypes for batch in batches])
    return PhasedSites(
        join_sites([batch.sites for batch in batches]),
        Phasing(haplotypes, label_blocks(sets)),
        sets,
        joined("confidence", np.float32(np.nan)),
        dosage_confidence=joined("dosage_confidence", np.float32(np.nan)),
        warnings=joined("warnings", np.uint8(0)),
        pinned=joined("pinned", False),
    )


def whole_contigs(batches: Iterable[PhasedSites]) -> Iterator[PhasedSites]:
    """One batch a contig, so that no phase set is split."""
    for _, on_contig in groupby(filter(len, batches), lambda batch: batch.sites.contig):
        yield join_phased(list(on_contig))
