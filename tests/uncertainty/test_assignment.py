"""Reads assigned by the haplotypes' shares, and to an extra haplotype."""

import numpy as np
import pytest

from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.phasing import Phasing
from phapcompass.uncertainty.assignment import assign_reads
from tests.builders import make_fragments, matrix

PHASING = Phasing(matrix("00000 00011 10110"), np.array([0, -1, 0, 0, 0]))


def diagnostics(shares, extra=(-1,) * 5):
    shares = np.array([shares] * 5, np.float32)
    return Diagnostics(np.zeros(5, np.uint8), shares, np.array(extra, np.int8))


def test_even_shares_change_nothing():
    reads = make_fragments("00--- -0--- 10110 ---11")
    plain, even = assign_reads(reads, PHASING), assign_reads(reads, PHASING, Diagnostics.even(5, 3))
    assert even.probabilities == pytest.approx(plain.probabilities)
    assert not even.extra.any()


def test_a_read_that_fits_two_haplotypes_is_shared_as_the_reads_are():
    found = assign_reads(make_fragments("000--", 40), PHASING, diagnostics([0.6, 0.2, 0.2, 0]))
    assert found.probabilities[0] == pytest.approx([0.75, 0.25, 0], abs=1e-3)


def test_probabilities_with_an_extra_haplotype_follow_bayes_rule():
    shares, extra = np.array([0.3, 0.2, 0.1, 0.4]), [1, 1, 0, 0, 1]
    reads = make_fragments("00000 00011 10110 11001 11--- -1--- --00-", 20)
    found = assign_reads(reads, PHASING, diagnostics(shares, extra))
    haplotypes = np.column_stack([PHASING.haplotypes, extra])
    for read in range(len(reads)):
        one = reads.take(np.array([read]))
        fits = haplotypes[one.sites] == one.alleles[:, None]
        weights = shares * np.where(fits, 0.99, 0.01).prod(axis=0)
        wanted = weights[:3] / weights.sum()
        assert found.probabilities[read].sum() == pytest.approx(wanted.sum(), abs=1e-5)
        if found.blocks[read] >= 0:
            assert found.probabilities[read] == pytest.approx(wanted, abs=1e-5)
    assert found.extra.sum() == 3
    assert (found.haplotypes[found.extra] == -1).all()
