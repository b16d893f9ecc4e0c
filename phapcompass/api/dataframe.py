"""Phased sites as a pandas table."""

import numpy as np
import pandas as pd

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.uncertainty.confidence import Confidence


def site_table(phased: PhasedSites, confidence: Confidence | None) -> pd.DataFrame:
    """A row for each site. Positions and phase sets are the VCF's; what it lacks is missing."""
    sites, is_phased = phased.sites, phased.phase_sets >= 0
    alleles = [text.partition(",") for text in sites.alleles]
    warnings = np.zeros(len(sites), int) if phased.warnings is None else phased.warnings
    words = {bits: ",".join(SiteWarning(bits).words) for bits in set(warnings.tolist())}
    haplotypes = np.where(is_phased[:, None], phased.phasing.haplotypes, -1)
    genotypes = np.sort(phased.phasing.haplotypes, axis=1)
    genotypes[sites.genotypes.max(axis=1) < 0] = -1
    table = {
        "contig": sites.contig,
        "position": sites.positions + 1,
        "ref": [ref for ref, _, _ in alleles],
        "alt": [alt for _, _, alt in alleles],
        "genotype": ["/".join(map(str, row)).replace("-1", ".") for row in genotypes.tolist()],
        "phase_set": _unless_negative(phased.phase_sets) + 1,
        **{f"haplotype_{k + 1}": _unless_negative(haplotypes[:, k]) for k in range(sites.ploidy)},
        "confidence": np.where(is_phased, phased.confidence, np.nan),
    }
    if confidence is not None:
        table["site_confidence"] = confidence.sites
        table["junction_confidence"] = np.where(
            confidence.previous < 0, np.nan, confidence.junctions
        )
        table["dosage_confidence"] = confidence.dosages
    return pd.DataFrame(table | {"warnings": [words[bits] for bits in warnings.tolist()]})


def _unless_negative(values: Int8s | Int64s) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(values.astype(np.int64), values < 0)
