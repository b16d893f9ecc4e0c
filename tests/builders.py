"""Small inputs for tests, drawn as text or made at random."""

import os
from pathlib import Path

import numpy as np
import pytest

from phapcompass.core.fragments import Fragments
from phapcompass.core.sites import Sites

SHARED = Path(os.environ.get("PHAPCOMPASS_DATA", Path(__file__).parents[2] / "shared" / "data"))


def shared(name):
    """A file or folder of the reference data; the test skips where that data is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not under PHAPCOMPASS_DATA")
    return SHARED / name


def matrix(text):
    """(L, K) haplotypes from one word of digits a haplotype."""
    return np.array([[int(a) for a in row] for row in text.split()], np.int8).T.copy()


def make_sites(haplotypes, positions=None, contig="chr1"):
    """Sites with the genotypes of (L, K) haplotypes, 100 bases apart unless told."""
    genotypes = np.sort(np.asarray(haplotypes, np.int8), axis=1)
    count, ploidy = genotypes.shape
    allele_counts = np.maximum(genotypes.max(axis=1) + 1, 2).astype(np.int8)
    return Sites(
        contig=contig,
        positions=np.arange(1, count + 1) * 100 if positions is None else np.array(positions),
        records=np.arange(count),
        alleles=np.array([",".join("ACGT"[:n]) for n in allele_counts], object),
        allele_counts=allele_counts,
        genotypes=genotypes,
        called=np.ones(count, bool),
        call_qualities=np.full(count, np.nan, np.float32),
        dosage_costs=np.full((count, ploidy + 1), np.nan, np.float32),
    )


def fragments_from_rows(rows, quality=20):
    """Fragments from one list of (site, allele) a read, for sites 100 bases apart."""
    rows = sorted(row for row in rows if row)
    entries = np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 2)
    extents = [[row[0][0] * 100 + 90, row[-1][0] * 100 + 110] * 2 for row in rows]
    return Fragments(
        offsets=np.cumsum([0, *map(len, rows)]),
        sites=entries[:, 0].astype(np.int32),
        alleles=entries[:, 1].astype(np.int8),
        qualities=np.full(len(entries), quality, np.uint8),
        extents=np.array(extents, np.int64).reshape(-1, 4),
        keys=np.arange(len(rows), dtype=np.uint64),
    )


def make_fragments(text, quality=20):
    """Fragments from one word a read: a digit is the allele at that site, "-" is no cover."""
    rows = [[(site, int(a)) for site, a in enumerate(word) if a != "-"] for word in text.split()]
    return fragments_from_rows(rows, quality)


def random_haplotypes(rng, count, ploidy):
    """(L, K) biallelic haplotypes, heterozygous at every site."""
    dosages = rng.integers(1, ploidy, count)
    return rng.permuted(np.arange(ploidy) < dosages[:, None], axis=1).astype(np.int8)


def random_fragments(rng, haplotypes, depth, span, quality=20):
    """Reads of `span` sites from biallelic haplotypes, with errors at the rate of `quality`."""
    count, ploidy = haplotypes.shape
    rows = []
    for start in rng.integers(1 - span, count, depth * (count + span) // span):
        covered = np.arange(max(start, 0), min(start + span, count))
        wrong = rng.random(len(covered)) < 10 ** (-quality / 10)
        alleles = haplotypes[covered, rng.integers(ploidy)] ^ wrong
        rows.append(list(zip(covered.tolist(), alleles.tolist(), strict=True)))
    return fragments_from_rows(rows, quality)
