"""Another model's or tool's phasing, or a truth, laid over ours."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.site_matching import SiteMatcher, only_alleles
from phapcompass.core.sites import Sites
from phapcompass.core.switches import align_rows, find_errors


@dataclass(frozen=True, eq=False)
class Comparison:
    """The other phasing on our L sites, with our allele numbers.

    Attributes:
        haplotypes: (L, K) -1 where it has no such site or allele. Rows are matched to ours
            afresh wherever either phasing starts a block.
        blocks: (L,) its own blocks, labelled as in a Phasing.
        switches, flips: (L, K) where our haplotypes switch, or differ at one site alone.
        own: the same alleles with its own order of rows, which holds across our breaks.
    """

    haplotypes: Int8s
    blocks: Int64s
    switches: Bools
    flips: Bools
    own: Phasing


def match_phasing(sites: Sites, phasing: Phasing, other: PhasedSites) -> Comparison:
    """Find our sites in another phasing of the same contig, and match its rows to ours."""
    if other.sites.ploidy != sites.ploidy:
        raise InputError(
            f"The other phasing has ploidy {other.sites.ploidy} and this one {sites.ploidy}. "
            "Choose a phasing of the same sample."
        )
    own = _on_sites(sites, other)
    both = (own.blocks >= 0) & (phasing.blocks >= 0)
    shared = np.where(both, phasing.blocks * len(sites) + own.blocks, UNPHASED)
    aligned = align_rows(Phasing(phasing.haplotypes, label_blocks(shared)), own.haplotypes)
    # A site with alleles left open is shown, but is no evidence of a disagreement.
    shared[(own.haplotypes < 0).any(axis=1)] = UNPHASED
    switches, flips = find_errors(Phasing(phasing.haplotypes, label_blocks(shared)), aligned)
    return Comparison(aligned, own.blocks, switches, flips, own)


def _on_sites(sites: Sites, other: PhasedSites) -> Phasing:
    haplotypes = np.full(sites.genotypes.shape, -1, np.int8)
    blocks = np.full(len(sites), UNPHASED)
    starts = np.searchsorted(other.sites.positions, sites.positions)
    nearest = starts.clip(max=len(other) - 1)
    same = np.zeros(len(sites), bool)
    if len(other):
        same = other.sites.positions[nearest] == sites.positions
        same &= other.sites.alleles[nearest] == sites.alleles
    haplotypes[same] = other.phasing.haplotypes[nearest[same]]
    blocks[same] = other.phasing.blocks[nearest[same]]

    rest, possible = np.flatnonzero(~same), dict[int, Bools]()
    matcher = SiteMatcher(sites[rest])
    for row in np.setdiff1d(
        np.arange(*other.sites.positions.searchsorted(matcher.extent)), nearest[same]
    ):
        record = int(other.sites.positions[row]), other.sites.alleles[row]
        if found := matcher.find(*record, other.phasing.haplotypes[row]):
            site, block = int(rest[found[0]]), other.phasing.blocks[row]
            # A site's split records have rows in the same order only within one block.
            if site not in possible or blocks[site] == block >= 0:
                possible[site] = possible.get(site, found[1]) & found[1]
                haplotypes[site], blocks[site] = only_alleles(possible[site]), block
    return Phasing(haplotypes, label_blocks(blocks))
