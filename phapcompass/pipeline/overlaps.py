"""Phase at overlapping sites as the VCF writer leaves it, for views and counts to agree with."""

from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.input_records import resolve_conflicts, site_maps
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.sites import Sites


def overlapping_rows(sites: Sites) -> Int64s:
    """The sites that another record constrains. They are few, and the same at any threshold."""
    ranks = [
        sites.records[site] + offset
        for site, entry in site_maps(sites).items()
        if entry.conflicts or entry.taken or sites.alleles[site].endswith("*")
        for offset in (0, *(conflict.rank for conflict in entry.conflicts))
    ]
    return np.flatnonzero(np.isin(sites.records, ranks))


def resolved(phased: PhasedSites, rows: Int64s) -> PhasedSites:
    """What `resolve_conflicts` gives, without decoding any site but these `overlapping_rows`."""
    if not len(rows):
        return phased
    whole, part = phased[np.arange(len(phased))], resolve_conflicts(phased[rows])
    whole.sites.genotypes[rows] = part.sites.genotypes
    whole.phasing.haplotypes[rows] = part.phasing.haplotypes
    whole.phase_sets[rows], whole.confidence[rows] = part.phase_sets, part.confidence
    if whole.dosage_confidence is not None:
        whole.dosage_confidence[rows] = part.dosage_confidence
    return replace(whole, phasing=Phasing(whole.phasing.haplotypes, label_blocks(whole.phase_sets)))
