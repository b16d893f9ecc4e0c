"""Draws read back from a VCF, for calibration."""

from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int8s
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.vcf.calls import parse_genotype
from phapcompass.io.vcf.header import ALT, FIRST_SAMPLE, REF
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.metrics.matching import Matched


def read_draws(path: Path, matched: Matched) -> Int8s:
    """(D, L, K) a draw for each sample column, at the sites in fully phased blocks; else 0."""
    file, sites = VariantFile(path), matched.sites
    draws = np.zeros((len(file.samples), len(sites), sites.ploidy), np.int8)
    wanted = {
        (int(sites.positions[site]), sites.alleles[site]): site
        for site in np.flatnonzero(matched.whole_blocks >= 0)
    }
    for number, position, cells in file.records(Region(sites.contig)):
        site = wanted.pop((position, f"{cells[REF]},{cells[ALT]}".upper()), None)
        if site is None:
            continue
        calls = (parse_genotype(cell.partition(":")[0]) for cell in cells[FIRST_SAMPLE:])
        drawn = [call.written if call and all(call.phased) else () for call in calls]
        if {len(alleles) for alleles in drawn} != {sites.ploidy} or not all(
            0 <= allele < sites.allele_counts[site] for allele in set().union(*drawn)
        ):
            raise _mismatch(file.place(number, sites.contig, position))
        draws[:, site] = drawn
    if wanted:
        raise _mismatch(file.place(0, sites.contig, min(wanted)[0]))
    return draws


def _mismatch(place: str) -> InputError:
    return InputError(
        f"{place}: the draws do not phase this site, though the phasing does. "
        "Give the --samples-output of the run that made it."
    )
