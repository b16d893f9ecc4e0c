"""Another model's or tool's phasing, or a truth, laid over ours."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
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

    @property
    def disagreements(self) -> Bools:
        """(L, K) where the two part ways. A switch is marked once, not all along its length."""
        return self.switches | self.flips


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
    stops = np.searchsorted(other.sites.positions, sites.positions, side="right")
    present = np.flatnonzero(stops > starts)
    alike = sites.alleles[present] == other.sites.alleles[starts[present]]
    same = present[alike]
    haplotypes[same] = other.phasing.haplotypes[starts[same]]
    blocks[same] = other.phasing.blocks[starts[same]]
    for site in present[~alike]:
        for theirs in range(starts[site], stops[site]):
            column = _renumber(other, theirs, sites.alleles[site].split(","))
            if np.count_nonzero(column > 0) > np.count_nonzero(haplotypes[site] > 0):
                haplotypes[site], blocks[site] = column, other.phasing.blocks[theirs]
    return Phasing(haplotypes, label_blocks(blocks))


def _renumber(other: PhasedSites, site: int, ours: list[str]) -> Int8s:
    """(K,) the other's column as indices into our alleles; all -1 if the REF alleles differ."""
    theirs = other.sites.alleles[site].split(",")
    numbers = [ours.index(a) if a in ours and theirs[0] == ours[0] else -1 for a in theirs]
    return np.array([*numbers, -1], np.int8)[other.phasing.haplotypes[site]]
