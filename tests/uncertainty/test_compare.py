from dataclasses import replace

import numpy as np
import pytest

from phapcompass.core.errors import InputError
from phapcompass.core.phasing import Phasing
from phapcompass.uncertainty.compare import match_phasing
from phapcompass.writers.phased_vcf import PhasedSites
from tests.builders import make_sites, matrix

OURS = matrix("001101 110011 010110")


def compare(theirs, blocks=None, our_blocks=None, **changes):
    one_block = np.zeros(len(theirs), np.int64)
    sites = replace(make_sites(theirs), **changes)
    phasing = Phasing(theirs, one_block if blocks is None else np.array(blocks))
    other = PhasedSites.of(sites, phasing, np.ones(len(theirs), np.float32))
    ours = Phasing(OURS, np.array(our_blocks or [0] * 6))
    return match_phasing(make_sites(OURS), ours, other)


def test_row_order_is_no_disagreement_in_either_phasings_blocks():
    theirs = np.concatenate([OURS[:3, [2, 0, 1]], OURS[3:, [1, 0, 2]]])
    for found in (
        compare(theirs, blocks=[0, 0, 0, 3, 3, 3]),
        compare(theirs, our_blocks=[0, 0, 0, 3, 3, 3]),
    ):
        assert (found.haplotypes == OURS).all()
        assert not (found.switches | found.flips).any()
        assert (found.own.haplotypes == theirs).all()


def test_a_switch_is_marked_once_on_its_two_haplotypes():
    found = compare(np.concatenate([OURS[:3], OURS[3:, [1, 0, 2]]]))
    assert np.argwhere(found.switches | found.flips).tolist() == [[3, 0], [3, 1]]
    assert not found.flips.any()


def test_missing_and_extra_sites():
    found = compare(OURS[[0, 0, 2, 3, 5]], positions=np.array([100, 150, 300, 400, 600]))
    assert found.blocks.tolist() == [0, -1, 0, 0, -1, 0]
    assert (found.haplotypes == np.where(found.blocks[:, None] < 0, -1, OURS)).all()
    assert not (found.switches | found.flips).any()


def test_alleles_are_matched_by_their_bases():
    theirs = OURS.copy()
    theirs[1] *= 2
    alleles = np.array(["A,C", "A,G,C", "T,C", "A,G", "A,C", "A,C"], object)
    found = compare(theirs, alleles=alleles)
    assert (found.haplotypes[1] == OURS[1]).all()
    assert (found.haplotypes[2:4] == -1).all()


def test_alleles_left_open_are_no_disagreement():
    theirs = OURS.copy()
    theirs[2, :2] = -1
    found = compare(theirs[:, ::-1].copy())
    assert (found.haplotypes == theirs).all()
    assert not (found.switches | found.flips).any()


def test_another_ploidy_is_refused():
    with pytest.raises(InputError, match="ploidy 2 and this one 3"):
        compare(matrix("001101 110010"))
