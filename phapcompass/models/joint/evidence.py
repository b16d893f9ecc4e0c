"""The reads as the joint model holds them: merged, indexed both ways, with integer penalties.

A haplotype that contradicts an observation pays its penalty, log((1 - e) / e) for error rate e.
Integer penalties add and subtract exactly, so a fragment's totals never drift or underflow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int32s, Int64s, UInt8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.sites import Sites

UNITS_PER_NAT = 8
# Qualities share a grade with the nearest of these below. Beyond the last, mapping errors
# outnumber base errors.
GRADES = np.array([0, 4, 5, 6, 7, 8, 10, 12, 14, 16, 19, 22, 26, 30])
_GRADE_OF = (np.searchsorted(GRADES, np.arange(256), side="right") - 1).astype(np.uint8)
# Fewer identical fragments than this cost less apart than raised to a power.
_WORTH_MERGING = 4


class Evidence(NamedTuple):
    """Fragments of two or more sites in order of first site, by fragment and again by site."""

    offsets: Int64s  # (R + 1,)
    sites: Int32s  # (E,)
    alleles: Int8s  # (E,)
    grades: UInt8s  # (E,)
    copies: Int32s  # (R,) identical fragments that each stands for
    first: Int32s  # (R,) site
    last: Int32s  # (R,) site
    site_offsets: Int64s  # (L + 1,)
    site_fragments: Int32s  # (E,)
    site_alleles: Int8s  # (E,)
    site_grades: UInt8s  # (E,)


@dataclass(frozen=True, eq=False)
class Observations:
    """All that the reads show.

    Attributes:
        allele_offsets: (L + 1,) where each site's alleles start, among all A alleles.
        support: (A,) observations of each allele.
        lone: (A, grades) fragments of a single site, which bear on its dosage alone.
        stated_errors: (grades,) mean error rate that the qualities of each grade claim.
        islands: (L, 2) start and end of the run of sites, spanned by fragments, that holds each.
        overlap: the most fragments that lie over any one site.
    """

    evidence: Evidence
    allele_offsets: Int64s
    support: Int64s
    lone: Int64s
    stated_errors: Floats
    islands: Int64s
    overlap: int


def observe(sites: Sites, fragments: Fragments) -> Observations:
    """Grade, merge and index the fragments."""
    grades = _GRADE_OF[fragments.qualities]
    allele_offsets = np.concatenate([[0], np.cumsum(sites.allele_counts, dtype=np.int64)])
    observed_alleles = allele_offsets[fragments.sites] + fragments.alleles
    support = np.bincount(observed_alleles, minlength=allele_offsets[-1])
    alone = fragments.offsets[:-1][fragments.sizes == 1]
    cells = observed_alleles[alone] * len(GRADES) + grades[alone]
    lone = np.bincount(cells, minlength=len(support) * len(GRADES)).reshape(-1, len(GRADES))

    # One observation at each grade's floor gives an unseen grade a rate too.
    seen = np.bincount(fragments.qualities, minlength=256)
    seen[GRADES] += 1
    errors = np.clip(10 ** (-np.arange(256) / 10), 10 ** (-GRADES[-1] / 10), 0.5)
    stated = np.bincount(_GRADE_OF, seen * errors) / np.bincount(_GRADE_OF, seen)

    evidence = _index(fragments, *_merge(fragments, grades), len(sites))
    opened = np.cumsum(np.bincount(evidence.first, minlength=len(sites)))
    closing = np.bincount(evidence.last, minlength=len(sites))
    spanning = opened - np.cumsum(closing)  # the junction after each site
    bounds = np.concatenate([[0], np.flatnonzero(spanning == 0) + 1])
    islands = np.repeat(np.stack([bounds[:-1], bounds[1:]], axis=1), np.diff(bounds), axis=0)
    overlap = int((spanning + closing).max(initial=0))
    return Observations(evidence, allele_offsets, support, lone, stated, islands, overlap)


def penalties_for(error_rates: Floats) -> Int32s:
    """(grades,) the penalty of a contradiction, in 1 / UNITS_PER_NAT."""
    return np.rint(UNITS_PER_NAT * np.log((1 - error_rates) / error_rates)).astype(np.int32)


def _merge(fragments: Fragments, grades: UInt8s) -> tuple[Int64s, Int32s]:
    """The fragments to keep, in order of first site, and how many each stands for."""
    codes = fragments.sites.astype(np.uint64) << 12 | fragments.alleles.astype(np.uint64) << 8
    codes = (codes + grades + 1) * np.uint64(0x9E3779B97F4A7C15)
    codes = (codes ^ codes >> 29) * np.uint64(0xBF58476D1CE4E5B9)
    linking = np.flatnonzero(fragments.sizes > 1)
    hashes = np.add.reduceat(codes ^ codes >> 32, fragments.offsets[:-1])[linking]
    _, first, group, size = np.unique(
        hashes, return_index=True, return_inverse=True, return_counts=True
    )
    merged = size[group] >= _WORTH_MERGING
    kept = ~merged | (first[group] == np.arange(len(linking)))
    rows, copies = linking[kept], np.where(merged, size[group], 1)[kept]
    order = np.argsort(fragments.first_sites[rows], kind="stable")
    return rows[order], copies[order].astype(np.int32)


def _index(fragments: Fragments, rows: Int64s, copies: Int32s, length: int) -> Evidence:
    kept = fragments.take(rows)
    site_offsets = np.concatenate([[0], np.cumsum(np.bincount(kept.sites, minlength=length))])
    grades = _GRADE_OF[kept.qualities]
    evidence = Evidence(
        offsets=kept.offsets,
        sites=kept.sites,
        alleles=kept.alleles,
        grades=grades,
        copies=copies,
        first=kept.first_sites,
        last=kept.last_sites,
        site_offsets=site_offsets,
        site_fragments=np.empty_like(kept.sites),
        site_alleles=np.empty_like(kept.alleles),
        site_grades=np.empty_like(grades),
    )
    _transpose(evidence, site_offsets.copy())
    return evidence


@lean_kernel
def _transpose(evidence: Evidence, filled: Int64s) -> None:
    for fragment in range(len(evidence.copies)):
        for entry in range(evidence.offsets[fragment], evidence.offsets[fragment + 1]):
            place = filled[evidence.sites[entry]]
            filled[evidence.sites[entry]] += 1
            evidence.site_fragments[place] = fragment
            evidence.site_alleles[place] = evidence.alleles[entry]
            evidence.site_grades[place] = evidence.grades[entry]
