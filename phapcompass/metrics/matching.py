"""A phasing laid on the sites of a truth, in the paper's four types of block."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.sites import Sites


@dataclass(frozen=True, eq=False)
class Matched:
    """Two phasings of the L sites whose true phase is known.

    Attributes:
        guess: a site that it lacks is homozygous REF and in no block. Its blocks lie within the
            truth's, and within one the same haplotypes are open (-1) throughout.
        found: (L,) False where it lacks the site.
        confidence: (L,) as stated for each site, or NaN.
    """

    sites: Sites
    truth: Phasing
    guess: Phasing
    found: Bools
    confidence: Float32s

    @property
    def whole_blocks(self) -> Int64s:
        """(L,) the guess's block labels, kept only where every haplotype is phased."""
        return np.where((self.guess.haplotypes >= 0).all(axis=1), self.guess.blocks, UNPHASED)


def scored_sites(sites: Sites, all_variants: bool) -> Bools:
    """(L,) the biallelic SNPs, which is all that the paper scores, or else every site."""
    return np.array([all_variants or len(text) == len("A,G") for text in sites.alleles], bool)


def find_sites(wanted: Sites, among: Sites) -> Int64s:
    """(L,) the index of the site with the same position and alleles, or -1."""
    keys = zip(among.positions.tolist(), among.alleles, strict=True)
    index = {key: at for at, key in enumerate(keys)}
    keys = zip(wanted.positions.tolist(), wanted.alleles, strict=True)
    return np.array([index.get(key, -1) for key in keys], np.int64)


def match_sites(phased: PhasedSites | None, truth: PhasedSites, all_variants: bool) -> Matched:
    """Lay a contig's phasing, or the lack of one, on its truth."""
    true = truth.phasing.haplotypes
    known = (truth.phasing.blocks >= 0) & (true.min(axis=1) >= 0) & (np.ptp(true, axis=1) > 0)
    known &= scored_sites(truth.sites, all_variants)
    sites, true, true_blocks = truth.sites[known], true[known], truth.phasing.blocks[known]
    haplotypes, groups = np.zeros_like(true), np.full(len(true), UNPHASED)
    found, confidence = np.zeros(len(true), bool), np.full(len(true), np.nan, np.float32)
    if phased is not None:
        _check_ploidy(phased.sites, sites)
        rows = find_sites(sites, phased.sites)
        found = rows >= 0
        haplotypes[found] = phased.phasing.haplotypes[rows[found]]
        groups[found] = phased.phasing.blocks[rows[found]]
        confidence[found] = phased.confidence[rows[found]]
    _complete_last_haplotype(haplotypes, true)
    open_rows = (haplotypes < 0) @ (1 << np.arange(sites.ploidy))
    kinds = np.unique(np.stack([groups, true_blocks, open_rows]), axis=1, return_inverse=True)[1]
    in_block = (groups >= 0) & (haplotypes >= 0).any(axis=1)
    blocks = label_blocks(np.where(in_block, kinds.ravel(), UNPHASED))
    _, firsts, members = np.unique(true_blocks, return_index=True, return_inverse=True)
    return Matched(
        sites, Phasing(true, firsts[members]), Phasing(haplotypes, blocks), found, confidence
    )


def spare_alleles(guess: Int8s, truth: Int8s) -> Int64s:
    """(L, alleles) the copies of each allele in the true genotype that the guess has not used."""
    alleles = np.arange(truth.max(initial=1) + 1)
    true, used = ((rows[:, :, None] == alleles).sum(axis=1) for rows in (truth, guess))
    return np.maximum(true - used, 0)


def _complete_last_haplotype(guess: Int8s, truth: Int8s) -> None:
    """The paper's second type of block: with one haplotype open, the genotype implies it."""
    sites = np.flatnonzero((guess < 0).sum(axis=1) == 1)
    implied = spare_alleles(guess[sites], truth[sites]).argmax(axis=1)
    guess[sites, guess[sites].argmin(axis=1)] = implied


def _check_ploidy(phased: Sites, truth: Sites) -> None:
    if phased.ploidy != truth.ploidy:
        raise InputError(
            f"On {truth.contig} the phasing has ploidy {phased.ploidy} and the truth has "
            f"{truth.ploidy}. Check that they are of the same individual."
        )
