from collections import Counter, defaultdict
from itertools import combinations, permutations

import numpy as np
import pytest

from phapcompass.core.phasing import Phasing
from phapcompass.uncertainty import hamming, pair_sampling
from phapcompass.uncertainty.pair_sampling import Pairs, pairs_apart, pairs_in_blocks
from phapcompass.uncertainty.similarity import haplotype_distances, main_block, order_by_likeness
from tests.builders import make_fragments, matrix, random_haplotypes
from tests.uncertainty.cases import make_posterior, random_posterior, unordered


def brute_force(posterior, reference, a, b):
    """(D,) the fewest differing entries over every order of a draw's rows."""
    orders = np.array(list(permutations(range(reference.shape[1]))))
    differ = posterior.draws[:, [a, b]][:, :, orders] != reference[[a, b]][:, None]
    return differ.sum(axis=(1, 3)).min(axis=1)


@pytest.mark.parametrize(("ploidy", "alleles"), [(2, 2), (3, 4), (4, 2), (5, 3), (6, 2)])
@pytest.mark.parametrize("with_truth", [False, True])
@pytest.mark.parametrize("positions", [None, np.array([3, 3, 10, 11, 90, 400, 2000])])
def test_distance_curve_equals_brute_force(ploidy, alleles, with_truth, positions):
    posterior = random_posterior(4, ploidy, alleles)
    truth = random_posterior(5, ploidy, alleles).best if with_truth else None
    reference = (truth or posterior.best).haplotypes
    places = np.arange(7) if positions is None else positions
    curve = hamming.hamming_by_distance(posterior, truth, positions)
    assert curve.counts.sum() == sum(a != b for a, b in combinations(places, 2))
    for index, (low, high) in enumerate(zip(curve.lows, curve.highs, strict=True)):
        pairs = [
            (a, b) for a, b in combinations(range(7), 2) if low <= places[b] - places[a] <= high
        ]
        by_draw = np.mean([brute_force(posterior, reference, *pair) for pair in pairs], axis=0)
        assert curve.means[index] == pytest.approx(by_draw.mean())
        assert curve.spreads[index] == pytest.approx(by_draw.std())


@pytest.mark.parametrize(("ploidy", "alleles"), [(2, 2), (4, 2), (4, 3), (6, 2)])
def test_genotype_pairs_equal_brute_force(ploidy, alleles):
    posterior = random_posterior(6, ploidy, alleles, length=12)
    best = posterior.best.haplotypes
    groups, valid = defaultdict(list), {}
    for a, b in combinations(range(12), 2):
        biallelic = best[[a, b]].max() == 1
        key = tuple(sorted(best[[a, b]].sum(axis=1))) if biallelic else (hamming.MULTIALLELIC,) * 2
        groups[key].append(brute_force(posterior, best, a, b).mean())
        phasings = {unordered(np.array([best[a], order])) for order in permutations(best[b])}
        valid[key] = len(phasings) if biallelic else None
    found = hamming.hamming_by_genotypes(posterior)
    assert {entry.dosages: entry.phasings for entry in found} == valid
    for entry in found:
        values = groups[entry.dosages]
        assert entry[2:] == pytest.approx((np.mean(values), np.std(values), len(values)))
    counts = [entry.phasings for entry in found if entry.phasings]
    assert counts == sorted(counts)


def test_pairs_across_blocks_reach_the_level_of_chance_and_stay_out_of_genotype_pairs():
    best = matrix("0000 1111")
    posterior = make_posterior(best, [best] * 100, blocks=[0, 0, 1, 1])
    curve = hamming.hamming_by_distance(posterior)
    assert curve.connected.tolist() == pytest.approx([2 / 3, 0, 0])
    # Each of the four pairs across the blocks is 0 or 2 by chance, in each of 100 draws.
    assert curve.means @ curve.counts / 4 == pytest.approx(1, abs=0.2)
    assert hamming.hamming_by_genotypes(posterior) == [((1, 1), 2, 0, 0, 2)]


def test_only_pairs_whose_true_phase_is_known_are_compared():
    best = matrix("00000 11111")
    truth = Phasing(matrix("00110 11001"), np.array([0, 0, 2, 2, -1]))
    posterior = make_posterior(best, [best])
    curve = hamming.hamming_by_distance(posterior, truth)
    assert (curve.counts.tolist(), curve.means.tolist()) == ([2], [0])
    assert hamming.hamming_by_genotypes(posterior, truth) == [((1, 1), 2, 0, 0, 2)]


def test_a_single_site_gives_empty_summaries():
    best = matrix("0 1")
    posterior = make_posterior(best, [best], blocks=[-1])
    assert len(hamming.hamming_by_distance(posterior).means) == 0
    assert hamming.hamming_by_genotypes(posterior) == []


def test_a_large_region_is_sampled():
    best = random_haplotypes(np.random.default_rng(0), 200_000, 4)
    posterior = make_posterior(best, [best])
    assert hamming.hamming_by_distance(posterior).counts.max() == hamming.PAIRS_A_BIN
    assert sum(e.pairs for e in hamming.hamming_by_genotypes(posterior)) == hamming.GENOTYPE_PAIRS


def test_samples_are_distinct_pairs_of_the_kind_asked_for():
    rng = np.random.default_rng(0)
    places, blocks = np.sort(rng.integers(900, size=200)), rng.integers(-1, 4, 200)
    left, right = pairs_apart(places, 20, 40, 100, rng)
    assert len(set(zip(left, right, strict=True))) == 100
    assert set(places[right] - places[left]) <= set(range(20, 41))
    everything = set(zip(*pairs_in_blocks(blocks, 10**6, rng), strict=True))
    assert everything == {
        (a, b) for a, b in combinations(range(200), 2) if blocks[a] == blocks[b] >= 0
    }


def test_similarity_keeps_to_one_block():
    phasing = Phasing(matrix("010012 011011 101100"), np.array([0, 1, 0, 1, -1, 1]))
    sites = main_block(phasing, 0, 5)
    assert sites.tolist() == [1, 3, 5]
    distances = haplotype_distances(phasing.haplotypes[sites])
    assert distances.tolist() == [[0, 1, 3], [1, 0, 3], [3, 3, 0]]
    assert len(main_block(phasing, 4, 4)) == 0


def test_subgenomes_are_put_side_by_side():
    distances = haplotype_distances(matrix("000001 111100 000000 111110"))
    assert order_by_likeness(distances) == [0, 2, 1, 3]


def test_pairs_are_given_back_for_a_distance_or_two_dosages():
    best = matrix("11010 01111 00001")
    posterior, sites = make_posterior(best, [best], [0, 0, 0, 0, -1]), np.arange(1, 5)
    found = hamming.pairs_at_distance(posterior, (2, 2), sites=sites)
    assert np.transpose(found).tolist() == [[1, 3], [2, 4]]
    positions = np.array([0, 10, 20, 50, 90])
    found = hamming.pairs_at_distance(posterior, (70, 99), None, positions, sites)
    assert np.transpose(found).tolist() == [[1, 4], [2, 4]]
    found = hamming.pairs_with_dosages(posterior, (1, 2))
    assert np.transpose(found).tolist() == [[0, 1], [0, 3], [1, 2], [2, 3]]


def test_the_most_doubtful_pairs_come_first():
    posterior = random_posterior(3, 4, 2, length=9)
    everything = Pairs(*np.triu_indices(9, 1))
    pairs, means = hamming.most_doubtful(posterior, None, everything, 5)
    best = posterior.best.haplotypes
    exact = {p: brute_force(posterior, best, *p).mean() for p in combinations(range(9), 2)}
    assert means.tolist() == pytest.approx(sorted(exact.values(), reverse=True)[:5])
    assert means.tolist() == pytest.approx([exact[pair] for pair in zip(*pairs, strict=True)])


def test_only_the_sites_asked_for_are_compared():
    posterior, sites = random_posterior(2, 4, 2, length=12), np.array([2, 3, 5, 9])
    best = posterior.best.haplotypes
    total = sum(brute_force(posterior, best, *pair).mean() for pair in combinations(sites, 2))
    curve = hamming.hamming_by_distance(posterior, sites=sites)
    assert (curve.counts.sum(), curve.means @ curve.counts) == (6, pytest.approx(total))
    entries = hamming.hamming_by_genotypes(posterior, sites=sites)
    assert sum(entry.mean * entry.pairs for entry in entries) == pytest.approx(total)


def test_genotype_pairs_can_keep_to_those_that_a_read_spans():
    posterior = random_posterior(2, 4, 2, length=6)
    reads = make_fragments("01---- 01---- 00---- -1-01- ----11 --1---")
    spanned = [(0, 1), (1, 3), (1, 4), (3, 4), (4, 5)]
    total = sum(brute_force(posterior, posterior.best.haplotypes, *p).mean() for p in spanned)
    entries = hamming.hamming_by_genotypes(posterior, reads=reads)
    assert sum(entry.pairs for entry in entries) == len(spanned)
    assert sum(entry.mean * entry.pairs for entry in entries) == pytest.approx(total)


def test_spanned_pairs_are_sampled_evenly_whatever_their_depth(monkeypatch):
    monkeypatch.setattr(pair_sampling, "MAX_LISTED", 12)
    reads = make_fragments("00---- " * 20 + "--000- ----00")
    blocks, rng = np.array([0, 0, 0, 0, 0, -1]), np.random.default_rng(0)
    seen = Counter(
        pair
        for _ in range(400)
        for pair in zip(*pair_sampling.pairs_in_reads(reads, blocks, 9, rng), strict=True)
    )
    assert set(seen) == {(0, 1), (2, 3), (2, 4), (3, 4)}
    assert list(seen.values()) == pytest.approx([400 * 12 / 23] * 4, rel=0.2)
