"""The fragments as the joint model holds them: merged, and indexed by fragment and by site."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int32s, Int64s, UInt8s
from phapcompass.core.fragments import (
    KNOWN_PHASE,
    PART_BITS,
    READ_BITS,
    REVERSE,
    SUPPLEMENTARY,
    Fragments,
)
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.sites import Sites

# Penalties are integers, which add and subtract exactly, so a fragment's totals never drift.
UNITS_PER_NAT = 8
# Qualities share a grade with the nearest of these below. Beyond the last, mapping errors
# outnumber base errors.
GRADES = np.array([0, 4, 5, 6, 7, 8, 10, 12, 14, 16, 19, 22, 26, 30])
_GRADE_OF = (np.searchsorted(GRADES, np.arange(256), side="right") - 1).astype(np.uint8)
# What joins an observation to the one before it in its fragment.
WITHIN_READ, MATES, SPLIT_READ, BARCODE, NO_LINK = range(5)
_FAR_MATES = 1_200  # bases; paired ends cannot be sequenced from a longer insert
_SAME_START = 0.15  # of the depth, in reads; an amplicon has more, and sheared DNA a tenth of this
_SHORT_COMPONENT = 4  # fragments long, as an amplicon or a captured locus is
_LOCUS_SITES = 300  # with more, it is a stretch of a contig under long reads


class Evidence(NamedTuple):
    """Fragments in order of first site, by fragment and again by site."""

    offsets: Int64s  # (R + 1,)
    sites: Int32s  # (E,)
    alleles: Int8s  # (E,)
    copies: Int32s  # (R,) identical fragments that each stands for
    first: Int32s  # (R,) site
    last: Int32s  # (R,) site
    fragment_offsets: Int64s  # (L + 1,) how many fragments start before each site
    site_offsets: Int64s  # (L + 1,)
    site_fragments: Int32s  # (E,)
    site_alleles: Int8s  # (E,)


@dataclass(frozen=True, eq=False)
class Observations:
    """All that the reads show. The (E,) arrays are in the order of `evidence.sites`.

    Attributes:
        by_site: (E,) the observation at each place of the order by site.
        grades: (E,) of quality.
        links: (E,) WITHIN_READ, MATES and so on.
        cells: (E,) twice the allele's index among all A alleles, plus 1 on the reverse strand.
        known: (R,) marks the fragments that are given haplotypes, not reads.
        allele_offsets: (L + 1,) where each site's alleles start, among all A alleles.
        support: (A,) reads that show each allele.
        stated_errors: (grades,) mean error rate that the qualities of each grade claim.
        components: (L, 2) start and end of the run of sites, spanned by fragments, that holds each.
        overlap: the most fragments that lie over any one site.
        far_mates: whether the reads are mate pairs, with inserts of kilobases.
        pile: how many reads start at the same base as a typical one.
    """

    evidence: Evidence
    by_site: Int32s
    grades: UInt8s
    links: UInt8s
    cells: Int32s
    known: Bools
    allele_offsets: Int64s
    support: Int64s
    stated_errors: Floats
    components: Int64s
    overlap: int
    far_mates: bool
    pile: float

    @cached_property
    def depths(self) -> Int64s:
        """(L,) reads at each site."""
        return np.add.reduceat(self.support, self.allele_offsets[:-1])

    @cached_property
    def typical_depth(self) -> float:
        """The depth at the site of a typical observation."""
        return float(self.depths @ self.depths / max(self.depths.sum(), 1))

    @property
    def amplicons(self) -> bool:
        """Whether the reads of a locus start together."""
        return self.pile > _SAME_START * self.typical_depth

    @cached_property
    def allele_sites(self) -> Int64s:
        """(A,) the site of each allele."""
        return np.repeat(np.arange(len(self.components)), np.diff(self.allele_offsets))

    @cached_property
    def short_components(self) -> Int64s:
        """(N, 2) start and end of the components of several sites that a few fragments span."""
        evidence, starts = self.evidence, self.components[:, 0]
        components = self.components[starts == np.arange(len(starts))]
        owners = np.searchsorted(components[:, 0], evidence.first, side="right") - 1
        spans = evidence.last - evidence.first + 1.0
        sums, squares = (
            np.bincount(owners, spans**n * evidence.copies, len(components)) for n in (1, 2)
        )
        sizes = components[:, 1] - components[:, 0]
        short = (sizes > 1) & (sizes * sums <= _SHORT_COMPONENT * squares)
        return components[short & (sizes <= _LOCUS_SITES)]

    @cached_property
    def in_long_component(self) -> Bools:
        """(L,) marks the other sites."""
        return ~np.isin(self.components[:, 0], self.short_components[:, 0])

    @cached_property
    def at_loci(self) -> bool:
        """Whether most sites are in short components."""
        return bool(self.in_long_component.mean() < 0.5)

    def count_copies(self, haplotypes: Int8s) -> Int64s:
        """(A,) how many of (L, K) haplotypes carry each allele; a missing one carries none."""
        alleles = self.allele_offsets[:-1, None] + haplotypes
        carried = alleles[alleles < self.allele_offsets[1:, None]]
        return np.bincount(carried, minlength=len(self.support))


def observe(sites: Sites, fragments: Fragments) -> Observations:
    """Grade, merge and index the fragments."""
    allele_offsets = np.concatenate([[0], np.cumsum(sites.allele_counts, dtype=np.int64)])
    of_reads = fragments.origins & KNOWN_PHASE == 0
    shown = allele_offsets[fragments.sites] + fragments.alleles
    support = np.bincount(shown[of_reads], minlength=allele_offsets[-1])

    # One observation at each grade's floor gives an unseen grade a rate too.
    seen = np.bincount(fragments.qualities[of_reads], minlength=256)
    seen[GRADES] += 1
    errors = np.clip(10 ** (-np.arange(256) / 10), 10 ** (-GRADES[-1] / 10), 0.5)
    stated = np.bincount(_GRADE_OF, seen * errors) / np.bincount(_GRADE_OF, seen)

    rows, copies = _merge(fragments)
    kept = fragments.take(rows)
    evidence, by_site = _index(kept, copies, len(sites))
    spanning = sum_across(evidence, np.ones(len(rows)))
    bounds = np.append(np.flatnonzero(spanning == 0), len(sites))
    cells = 2 * (allele_offsets[kept.sites] + kept.alleles) + (kept.origins & REVERSE)
    links = _find_links(kept)
    far = np.diff(sites.positions[kept.sites], prepend=0)[links == MATES] > _FAR_MATES
    pairs = np.repeat(copies, np.diff(kept.offsets))[links == MATES]
    piles = np.unique(fragments.extents[:, 0], return_counts=True)[1]
    return Observations(
        evidence=evidence,
        by_site=by_site,
        grades=_GRADE_OF[kept.qualities],
        links=links,
        cells=cells.astype(np.int32),
        known=kept.origins[kept.offsets[:-1]] & KNOWN_PHASE > 0,
        allele_offsets=allele_offsets,
        support=support,
        stated_errors=stated,
        components=np.repeat(np.stack([bounds[:-1], bounds[1:]], axis=1), np.diff(bounds), axis=0),
        overlap=int((spanning + np.diff(evidence.fragment_offsets)).max(initial=0)),
        far_mates=bool(2 * pairs[far].sum() > pairs.sum()),
        pile=float(piles @ piles / max(piles.sum(), 1)),
    )


def sum_across(evidence: Evidence, weights: Floats) -> Floats:
    """(L,) the sum of (R,) weights over the fragments that span the junction before each site."""
    ends, size = (evidence.first, evidence.last), len(evidence.site_offsets)
    opened, closed = (np.bincount(sites + 1, weights, size) for sites in ends)
    return np.cumsum(opened - closed)[:-1].astype(float)


def _find_links(fragments: Fragments) -> UInt8s:
    origins = fragments.origins
    links = np.full(len(origins), WITHIN_READ, np.uint8)
    apart = np.flatnonzero((origins[1:] ^ origins[:-1]) & (PART_BITS | READ_BITS)) + 1
    before, after = origins[apart - 1], origins[apart]
    kinds = [(before ^ after) & READ_BITS > 0, (before | after) & SUPPLEMENTARY > 0]
    links[apart] = np.select(kinds, [BARCODE, SPLIT_READ], MATES)
    links[fragments.offsets[:-1]] = NO_LINK
    return links


def _merge(fragments: Fragments) -> tuple[Int64s, Int32s]:
    """The fragments to keep, in order of first site, and how many each stands for."""
    codes = fragments.sites.astype(np.int64) << 28 | fragments.origins.astype(np.int64) << 12
    codes |= fragments.alleles.astype(np.int64) << 4 | _GRADE_OF[fragments.qualities]
    hashes = np.add.reduceat(scramble(codes), fragments.offsets[:-1])
    _, rows, copies = np.unique(hashes, return_index=True, return_counts=True)
    order = np.argsort(fragments.first_sites[rows].astype(np.int64) << 32 | rows)
    return rows[order], copies[order].astype(np.int32)


def _index(fragments: Fragments, copies: Int32s, length: int) -> tuple[Evidence, Int32s]:
    depths = np.bincount(fragments.sites, minlength=length)
    site_offsets = np.concatenate([[0], np.cumsum(depths)])
    evidence = Evidence(
        offsets=fragments.offsets,
        sites=fragments.sites,
        alleles=fragments.alleles,
        copies=copies,
        first=fragments.first_sites,
        last=fragments.last_sites,
        fragment_offsets=np.searchsorted(fragments.first_sites, np.arange(length + 1)),
        site_offsets=site_offsets,
        site_fragments=np.empty_like(fragments.sites),
        site_alleles=np.empty_like(fragments.alleles),
    )
    by_site = np.empty_like(fragments.sites)
    _transpose(evidence, site_offsets.copy(), by_site)
    return evidence, by_site


@lean_kernel
def _transpose(evidence: Evidence, filled: Int64s, by_site: Int32s) -> None:
    for fragment in range(len(evidence.copies)):
        for entry in range(evidence.offsets[fragment], evidence.offsets[fragment + 1]):
            place = filled[evidence.sites[entry]]
            filled[evidence.sites[entry]] += 1
            evidence.site_fragments[place] = fragment
            evidence.site_alleles[place] = evidence.alleles[entry]
            by_site[place] = entry
