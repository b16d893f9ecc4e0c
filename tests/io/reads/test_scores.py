"""Dosage estimates and read assignments, against their definitions."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.models.dosage import estimate_dosages
from phapcompass.uncertainty.assignment import assign_reads
from tests.builders import fragments_from_rows, make_fragments, make_sites, matrix
from tests.io.reads.files import rows

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def random_case(seed, ploidy):
    """Fragments and a phasing with three alleles, interleaved blocks and unphased sites."""
    rng = np.random.default_rng(seed)
    reads = [[(s, rng.integers(3)) for s in range(9) if rng.random() < 0.4] for _ in range(12)]
    haplotypes = rng.integers(0, 3, (9, ploidy)).astype(np.int8)
    return fragments_from_rows(reads, 10), Phasing(haplotypes, label_blocks(rng.integers(-1, 3, 9)))


@seeded
@given(st.integers(0, 2**32), st.integers(2, 6))
def test_assignments_are_the_posterior_in_the_block_with_most_sites(seed, ploidy):
    fragments, phasing = random_case(seed, ploidy)
    found = assign_reads(fragments, phasing)
    for row, block, shares in zip(rows(fragments), found.blocks, found.probabilities, strict=True):
        labels = [phasing.blocks[site] for site, _ in row if phasing.blocks[site] >= 0]
        assert labels.count(block) == max(map(labels.count, labels), default=0)
        weights = np.ones(ploidy)
        for site, allele in row:
            if phasing.blocks[site] == block >= 0:
                weights *= np.where(phasing.haplotypes[site] == allele, 0.9, 0.1)
        assert shares == pytest.approx(weights / weights.sum(), rel=1e-5)


def test_a_read_that_fits_two_haplotypes_is_ambiguous():
    phasing = Phasing(matrix("00 01 11"), np.zeros(2, int))
    assert assign_reads(make_fragments("0- 01 11"), phasing).haplotypes.tolist() == [-1, 1, 2]


def test_no_fragments():
    fragments, phasing = fragments_from_rows([]), Phasing(matrix("00 11"), np.zeros(2, int))
    assert assign_reads(fragments, phasing).probabilities.shape == (0, 2)


@seeded
@given(st.lists(st.integers(0, 30), min_size=2, max_size=4).filter(any), st.integers(2, 6))
def test_a_dosage_is_the_best_of_all_genotypes(counts, ploidy):
    sites = make_sites([[0] * (ploidy - 1) + [len(counts) - 1]])
    reads = [[(0, allele)] for allele, count in enumerate(counts) for _ in range(count)]
    found = estimate_dosages(replace(sites, called=~sites.called), fragments_from_rows(reads))

    def score(genotype):
        shares = np.bincount(genotype, minlength=len(counts)) / ploidy
        seen = shares * 0.99 + (1 - shares) * 0.01 / (len(counts) - 1)
        return np.dot(counts, np.log(seen)) - 2 * (len(set(genotype)) == 1)

    best = max(map(score, combinations_with_replacement(range(len(counts)), ploidy)))
    assert score(found.genotypes[0]) == pytest.approx(best)


def test_calls_stay_and_a_site_with_no_reads_has_no_genotype():
    sites = replace(make_sites([[0, 0, 1]] * 3), called=np.array([True, False, False]))
    found = estimate_dosages(sites, make_fragments("11 11 10"))
    assert found.genotypes.tolist() == [[0, 0, 1], [0, 1, 1], [-1, -1, -1]]
