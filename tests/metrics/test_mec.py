"""MEC against its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.metrics.mec import mec
from tests.builders import fragments_from_rows, matrix


@given(st.integers(0, 2**32), st.integers(2, 6))
def test_equals_its_definition_and_a_cut_adds_no_error_within_blocks(seed, ploidy):
    """With three alleles, interleaved blocks, unphased sites and reads of one site."""
    rng = np.random.default_rng(seed)
    reads = [[(s, rng.integers(3)) for s in range(9) if rng.random() < 0.3] for _ in range(20)]
    haplotypes, groups = rng.integers(0, 3, (9, ploidy)).astype(np.int8), rng.integers(-1, 3, 9)
    fragments, labels = fragments_from_rows(reads, 10), label_blocks(groups)
    errors = unphased = crossings = total = 0
    for read in (read for read in reads if len(read) > 1):
        blocks = {labels[site] for site, _ in read} - {-1}
        unphased += sum(labels[site] < 0 for site, _ in read)
        crossings, total = crossings + max(len(blocks) - 1, 0), total + len(read)
        for block in blocks:
            inside = [(site, allele) for site, allele in read if labels[site] == block]
            errors += sum(haplotypes[site] != allele for site, allele in inside).min()
    found = mec(fragments, Phasing(haplotypes, labels))
    assert (found.observations, found.within_blocks) == (total, errors / total)
    assert found.standard == (errors + unphased) / total
    penalty = crossings * (1 - 1 / ploidy)
    assert found.block_adjusted == pytest.approx((errors + unphased + penalty) / total)
    cut = label_blocks(np.where(groups < 0, -1, 2 * groups + rng.integers(2, size=9)))
    assert mec(fragments, Phasing(haplotypes, cut)).within_blocks <= found.within_blocks


def test_without_fragments_it_is_zero():
    phasing = Phasing(matrix("00 11"), np.zeros(2, int))
    assert mec(fragments_from_rows([]), phasing).block_adjusted == 0
