import math

import numpy as np
import pytest

from phapcompass.core.kernel import lean_kernel
from phapcompass.models.joint.chain import start_chain
from phapcompass.models.joint.likelihood import log_product, make_split
from phapcompass.models.joint.logarithm import LOG_UNIT, log_units
from phapcompass.models.joint.stretch_swaps import gather
from tests.builders import make_fragments, make_sites, matrix
from tests.models.joint.test_sampler import target_of


@lean_kernel
def compiled_log_product(split, count):
    return log_product(split, count)


def test_logarithms_are_right_to_a_unit():
    rng = np.random.default_rng(0)
    edges = [1.0, 0.5, 2.0, 0.5**0.5, 2**0.5, np.nextafter(1, 0), np.nextafter(1, 2)]
    for value in [*edges, *rng.uniform(0.5, 2, 300), *np.exp(rng.uniform(-700, 700, 300))]:
        assert abs(log_units(value) * LOG_UNIT - math.log(value)) < LOG_UNIT
    assert log_units(1.0) == 0


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 70])
def test_a_product_is_the_same_in_any_order_whatever_the_spare_slots_hold(count):
    rng, split = np.random.default_rng(count), make_split(2, count)
    ratios, copies = np.exp(rng.normal(0, 5, count)), rng.integers(1, 50, count)
    found = set()
    for spare in (0.0, np.nan, np.inf, -1.0):
        order = rng.permutation(count)
        split.ratios[:], split.copies[:] = spare, 3
        split.ratios[:count], split.copies[:count] = ratios[order], copies[order]
        found.add(compiled_log_product(split, count))
    assert len(found) == 1
    assert found.pop() == pytest.approx(copies @ np.log(ratios), abs=1e-7)


@pytest.mark.parametrize("span", [(0, 3), (3, 5), (1, 2), (0, 2), (1, 3)])
def test_the_table_splits_each_fragments_penalties_at_a_component_a_site_or_a_stretch(span):
    sites = make_sites(matrix("01011 10100 01100"))
    fragments = make_fragments("01--- 01--- 1-0-- -11-- 0---- ---00 ---10 ----1", quality=12)
    observed, target = target_of(sites, fragments)
    evidence, split = observed.evidence, make_split(3, len(fragments))
    chain = start_chain(evidence, target, sites.genotypes, 0)
    count = gather(evidence, target, chain, split, *span)

    owners = np.repeat(np.arange(len(evidence.copies)), np.diff(evidence.offsets))
    inside = (evidence.sites >= span[0]) & (evidence.sites < span[1])
    paid = target.penalties * (evidence.alleles != chain.haplotypes[evidence.sites].T)
    assert sorted(split.fragments[:count]) == sorted(set(owners[inside]))
    for slot, fragment in enumerate(split.fragments[:count]):
        own = owners == fragment
        assert split.copies[slot] == evidence.copies[fragment]
        assert np.array_equal(split.moving_penalties[:, slot], paid[:, own & inside].sum(axis=1))
        assert np.array_equal(split.staying_penalties[:, slot], paid[:, own & ~inside].sum(axis=1))
