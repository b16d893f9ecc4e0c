"""Starting a haplotype afresh from reads that fit none, at short loci.

Calls made from uneven reads can leave a chain with two copies of a deep haplotype and a splice of
two thin ones. Their reads are then outliers, and no change of one allele brings them back.
"""

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.models.joint.chain import refresh
from phapcompass.models.joint.fit import Fit

_FEWEST_READS = 4  # that must contradict their haplotypes with one allele; fewer may be chimeras
_MOST_LOSS = 0.999  # of a read's likelihood, when a haplotype goes; the floor keeps the rest


def reseed(fit: Fit) -> None:
    """Try their consensus in place of the least needed haplotype; each locus keeps the better."""
    observed, pilot = fit.observed, fit.pilot
    haplotypes, loci = pilot.chain.haplotypes, observed.components[:, 0]
    hopeful = ~observed.in_long_component & ~np.isin(loci, loci[fit.missing])
    for _ in range(fit.sites.ploidy):
        groups = _unexplained_groups(fit, hopeful)
        if not groups:
            return
        before, terms = haplotypes.copy(), refresh(observed.evidence, fit.target, pilot.chain)
        _put_consensus(fit, groups)
        pilot.retarget(fit.target)
        hopeful = np.isin(loci, [loci[observed.evidence.first[group[0]]] for group in groups])
        pilot.sweep_dosages(np.flatnonzero(hopeful))
        gains = refresh(observed.evidence, fit.target, pilot.chain) - terms
        hopeful &= np.bincount(loci, gains)[loci] > 0
        haplotypes[~hopeful] = before[~hopeful]
        pilot.retarget(fit.target)


def _unexplained_groups(fit: Fit, hopeful: Bools) -> list[Int64s]:
    """For each locus of these sites, the fragments that share its commonest contradiction."""
    observed, chain = fit.observed, fit.pilot.chain
    evidence, alleles = observed.evidence, observed.cells >> 1
    owners = np.repeat(np.arange(len(evidence.copies)), np.diff(evidence.offsets))
    nearest = chain.haplotypes[evidence.sites, chain.totals.argmin(axis=1)[owners]]
    wrong = (nearest != evidence.alleles) & hopeful[evidence.sites] & ~observed.known[owners]
    alleles, owners = alleles[wrong], owners[wrong]
    counts = np.bincount(alleles, evidence.copies[owners])
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= _FEWEST_READS)]
    firsts = np.unique(observed.components[observed.allele_sites[ranked], 0], return_index=True)[1]
    return [owners[alleles == allele] for allele in ranked[firsts]]


def _put_consensus(fit: Fit, groups: list[Int64s]) -> None:
    """Give each group a haplotype, which is like its nearest one where it shows no allele."""
    observed, chain = fit.observed, fit.pilot.chain
    evidence, shares = observed.evidence, fit.pilot_origins().rows[:, :-1]
    losses = -np.log1p(-np.minimum(shares, _MOST_LOSS)) * evidence.copies[:, None]
    for group in groups:
        start, end = observed.components[evidence.first[group[0]]]
        votes = np.zeros((end - start, fit.sites.allele_counts[start:end].max()))
        nearest = chain.totals[group].sum(axis=0).argmin()
        votes[np.arange(end - start), chain.haplotypes[start:end, nearest]] = 0.5
        for fragment in group:
            part = slice(*evidence.offsets[fragment : fragment + 2])
            votes[evidence.sites[part] - start, evidence.alleles[part]] += evidence.copies[fragment]
        row = losses[slice(*evidence.fragment_offsets[[start, end]])].sum(axis=0).argmin()
        chain.haplotypes[start:end, row] = votes.argmax(axis=1)
