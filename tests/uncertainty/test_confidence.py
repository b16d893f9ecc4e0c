import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.components import connected_blocks
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.posterior import Posterior
from phapcompass.core.switches import align_rows, find_errors, order_by_block, trace
from phapcompass.uncertainty.blocks import block_signatures, block_table, n50
from phapcompass.uncertainty.confidence import cut, stated_confidence
from tests.builders import make_fragments, make_sites, matrix, random_haplotypes
from tests.uncertainty.cases import assess

BEST = "10101010 01100110 00010001"


def posterior_of(best, draws, blocks=None):
    """`draws` maps a phasing, as text, to how often it is drawn."""
    best, rng = matrix(best), np.random.default_rng(0)
    drawn = [matrix(text) for text, count in draws.items() for _ in range(count)]
    drawn = np.array([draw[:, rng.permutation(draw.shape[1])] for draw in drawn])
    blocks = np.zeros(len(best), np.int64) if blocks is None else np.array(blocks)
    converged = np.ones(len(best), bool)
    return Posterior("joint", Phasing(best, blocks), drawn, np.zeros(len(drawn)), converged)


def random_phasing(rng, count, ploidy):
    blocks = label_blocks(rng.integers(-1, 3, count))
    return Phasing(random_haplotypes(rng, count, ploidy), blocks)


def test_the_order_of_a_draws_rows_costs_no_confidence():
    confidence = assess(posterior_of(BEST, {BEST: 20}))
    assert confidence.sites.tolist() == [1] * 8
    assert confidence.junctions.tolist() == [0] + [1] * 7


def test_a_switch_is_charged_to_one_junction_and_its_two_haplotypes():
    posterior = posterior_of(BEST, {BEST: 7, "10100110 01101010 00010001": 3})
    confidence = assess(posterior)
    assert confidence.junctions.tolist() == [0, 1, 1, 1, 0.7, 1, 1, 1]
    assert confidence.doubt[4].tolist() == [0.3, 0.3, 0]
    assert cut(posterior.best, confidence, 0.7).blocks.tolist() == [0] * 8
    blocks = cut(posterior.best, confidence, 0.71).blocks
    assert (blocks[:2].tolist(), len(set(blocks[4:])), blocks[4] > 0) == ([0, 0], 1, True)


def test_a_doubtful_site_is_left_out_and_its_block_stays_whole():
    posterior = posterior_of(BEST, {BEST: 6, "10100010 01101110 00010001": 4})
    confidence = assess(posterior)
    assert confidence.sites.tolist() == [1, 1, 1, 1, 0.6, 1, 1, 1]
    assert cut(posterior.best, confidence, 0.9).blocks.tolist() == [0, 0, 0, 0, -1, 0, 0, 0]


def test_another_dosage_counts_against_the_site():
    confidence = assess(posterior_of(BEST, {BEST: 3, "10101010 01100110 00110001": 1}))
    assert confidence.sites[2] == 0.75
    assert confidence.junctions[1:].min() == 1


def test_interleaved_components_are_cut_apart():
    draws = {"00000000 11111111": 1, "00001010 11110101": 1}
    posterior = posterior_of("00000000 11111111", draws, blocks=[0, 1] * 4)
    confidence = assess(posterior)
    assert confidence.previous.tolist() == [-1, -1, 0, 1, 2, 3, 4, 5]
    assert cut(posterior.best, confidence, 0.9).blocks.tolist() == [0, 1, 0, 1, 4, 1, 4, 1]


@pytest.mark.parametrize(("draws", "ceiling"), [(10, 0.95), (100, 0.995)])
def test_pq_claims_no_more_than_the_draws_can_show(draws, ceiling):
    posterior = posterior_of(BEST, {BEST: draws})
    assert stated_confidence(posterior.best, assess(posterior)) == pytest.approx(ceiling)


def test_a_blocks_confidence_is_the_share_of_draws_that_equal_it():
    draws = {BEST: 5, "10100110 01101010 00010001": 3, "10101010 01100101 00010010": 2}
    posterior = posterior_of(BEST, draws)
    confidence, sites = assess(posterior), make_sites(matrix(BEST))
    whole = block_table(sites, posterior.best, posterior, confidence)
    halves = block_table(sites, cut(posterior.best, confidence, 0.75), posterior, confidence)
    assert (whole.confidence.tolist(), whole.weakest.tolist()) == ([0.5], [0.7])
    assert halves.confidence.tolist() == [1, 0.8]
    assert (halves.starts.tolist(), halves.ends.tolist()) == ([100, 500], [401, 801])


@pytest.mark.parametrize(("lengths", "wanted"), [([], 0), ([2, 3, 4, 5, 6], 5), ([1, 1, 2], 2)])
def test_n50(lengths, wanted):
    assert n50(np.array(lengths, np.int64)) == wanted


def test_blocks_are_the_connected_components_of_heterozygous_sites():
    fragments = make_fragments("0-1---- -1-0--- ---11-- ----00- ------1")
    blocks = connected_blocks(fragments, matrix("0101101 1010110"))
    assert blocks.tolist() == [0, 1, 0, 1, -1, -1, -1]


@given(st.integers(0, 2**32), st.integers(2, 5))
def test_a_block_cut_at_confidence_1_is_the_same_in_every_draw(seed, ploidy):
    rng = np.random.default_rng(seed)
    best = random_phasing(rng, 30, ploidy)
    draws = np.repeat(best.haplotypes[None], 4, axis=0)
    for draw, site, width in zip(draws, rng.integers(0, 30, 4), (1, 2, 5, 30), strict=True):
        draw[site : site + width] = draw[site : site + width][:, rng.permutation(ploidy)]
    posterior = Posterior("joint", best, draws, np.zeros(4), np.ones(30, bool))
    confidence = assess(posterior)
    assert np.array_equal(cut(best, confidence, 0).blocks, best.blocks)
    blocks = cut(best, confidence, 1).blocks
    for label in set(blocks.tolist()) - {-1}:
        rows = [sorted(each[blocks == label].T.tolist()) for each in (best.haplotypes, *draws)]
        assert all(other == rows[0] for other in rows)


@given(st.integers(0, 2**32), st.integers(2, 12))
def test_a_trace_accounts_for_every_difference(seed, ploidy):
    rng = np.random.default_rng(seed)
    phasing, other = random_phasing(rng, 25, ploidy), random_haplotypes(rng, 25, ploidy)
    ordered = order_by_block(phasing)
    found = trace(ordered, other)
    assert (np.sort(found.rows) == np.arange(ploidy)).all()
    matched = np.take_along_axis(other[ordered.sites], found.rows, axis=1)
    assert np.array_equal(matched != ordered.haplotypes, found.flips)
    assert not np.any(find_errors(phasing, phasing.haplotypes[:, ::-1]))


@given(st.integers(0, 2**32))
def test_rows_are_aligned_as_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    phasing, other = random_phasing(rng, 15, 4), random_haplotypes(rng, 15, 4)
    aligned = align_rows(phasing, other)
    for label in set(phasing.blocks.tolist()) - {-1}:
        inside = phasing.blocks == label
        ours, orders = phasing.haplotypes[inside], itertools.permutations(range(4))
        fewest = min((other[inside][:, order] != ours).sum() for order in orders)
        assert (aligned[inside] != ours).sum() == fewest


@given(st.integers(0, 2**32))
def test_signatures_are_equal_just_when_phasings_are(seed):
    draws = np.random.default_rng(seed).integers(0, 2, (12, 2, 3)).astype(np.int8)
    signatures = block_signatures(draws, np.zeros(2, np.int64))[:, 0]
    for one, two in itertools.combinations(range(12), 2):
        same = sorted(draws[one].T.tolist()) == sorted(draws[two].T.tolist())
        assert (signatures[one] == signatures[two]) == same
