"""What a phase set promises, checked draw by draw."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.switches import HORIZON
from phapcompass.uncertainty.agreement import PAIR_REACH, pack_draws
from phapcompass.uncertainty.confidence import CONTEXT_SITES, assess, cut, phase_confidence
from phapcompass.uncertainty.links import WHOLE_SPAN
from tests.builders import matrix
from tests.uncertainty.cases import make_posterior, random_posterior, unordered

SEEDS = st.integers(0, 2**32)


def sets_of(posterior, threshold, spacing=1_000):
    positions = spacing * np.arange(len(posterior.best.blocks))
    return cut(posterior.best, assess(posterior, positions), threshold).blocks


def agreement(posterior, sites):
    best = unordered(posterior.best.haplotypes[sites])
    return np.mean([unordered(draw[sites]) == best for draw in posterior.draws])


def swapped(haplotypes, sites, rows=(0, 1)):
    changed = haplotypes.copy()
    changed[sites, rows[0]], changed[sites, rows[1]] = haplotypes[sites][:, rows[::-1]].T
    return changed


def drifting_posterior(seed, ploidy, alleles, length, count=20):
    """Draws with switches, flips and other dosages, which are common at some sites."""
    rng = np.random.default_rng(seed)
    best = random_posterior(seed, ploidy, alleles, length).best.haplotypes
    draws = np.repeat(best[None], count, axis=0)
    for site in rng.integers(length, size=length // 3):
        rows, kind = rng.permutation(ploidy)[:2].tolist(), rng.integers(4)
        for draw in np.flatnonzero(rng.random(count) < rng.random() ** 3 / 2):
            if kind == 3:
                draws[draw, site, rows[0]] = rng.integers(alleles)
            else:
                draws[draw] = swapped(draws[draw], slice(site, site + (1, 4, length)[kind]), rows)
    draws = [draw[:, rng.permutation(ploidy)] for draw in draws]
    return make_posterior(best, draws, rng.choice([-1, 0, 1], length, p=[0.05, 0.8, 0.15]))


def test_a_set_passes_over_a_stretch_that_is_sure_only_of_itself():
    best = matrix("1010101010 0101010101")
    posterior = make_posterior(best, [best, swapped(best, slice(4, 7))])
    assert sets_of(posterior, 0.9).tolist() == [0, 0, 0, 0, 4, 4, 4, 0, 0, 0]
    assert sets_of(posterior, 0.5).tolist() == [0] * 10


def test_a_set_goes_on_without_the_one_site_that_a_switch_would_change():
    best = matrix("1001100110 0101100010 0010011001")
    posterior = make_posterior(best, [best, swapped(best, slice(5, None))])
    assert sets_of(posterior, 0.9).tolist() == [0, 0, 0, 0, 0, 0, 0, -1, 0, 0]


def test_small_doubts_cannot_add_up_within_a_short_span():
    best = matrix("000000000000 111111111111")
    posterior = make_posterior(best, [best] * 34 + [swapped(best, [site]) for site in range(6, 12)])
    assert (sets_of(posterior, 0.9) == 0).all()
    kept = np.flatnonzero(sets_of(posterior, 0.9, spacing=10) == 0)
    assert (len(kept), agreement(posterior, kept)) == (10, 0.9)


def test_small_doubts_cannot_add_up_along_a_set():
    best = matrix(f"{'0' * 30} {'1' * 30}")
    draws = [best] * 14 + [swapped(best, slice(site, None)) for site in range(4, 28, 4)]
    sets = sets_of(make_posterior(best, draws), 0.9)
    assert sets[0] != sets[-1]


@pytest.mark.parametrize(
    ("alike", "switching", "joined"),
    [(PAIR_REACH + 50, 0, True), (PAIR_REACH + 50, 1, False), (HORIZON + 50, 0, False)],
)
def test_haplotypes_are_followed_through_a_long_stretch_where_they_are_alike(
    alike, switching, joined
):
    best = matrix(f"111{'0' * alike}111 000{'0' * alike}000 000{'1' * alike}000")
    sets = sets_of(make_posterior(best, [best] + [swapped(best, slice(3, None))] * switching), 0.9)
    assert (sets[0] == sets[-1]) == joined
    assert len(set(sets.tolist())) == 2 - joined


@given(SEEDS, st.integers(2, 12), st.integers(2, 4), st.sampled_from([0.5, 0.85, 0.9, 0.95, 1]))
def test_every_pair_and_short_span_of_a_set_is_as_sure_as_the_threshold(
    seed, ploidy, alleles, threshold
):
    posterior = drifting_posterior(seed, ploidy, alleles, 18)
    sets = sets_of(posterior, threshold, spacing=30)
    for label in set(sets.tolist()) - {-1}:
        members = np.flatnonzero(sets == label)
        spans = [members[(members >= at) & ((members - at) * 30 < WHOLE_SPAN)] for at in members]
        for sites in [*itertools.combinations(members, 2), *spans]:
            assert agreement(posterior, list(sites)) >= threshold


@given(SEEDS, st.integers(2, 6))
def test_a_higher_threshold_only_splits_sets(seed, ploidy):
    posterior = drifting_posterior(seed, ploidy, 2, 60)
    confidence = assess(posterior, 30 * np.arange(60))
    before = posterior.best.blocks
    assert np.array_equal(cut(posterior.best, confidence, 0).blocks, before)
    for threshold in np.linspace(0.05, 1, 20):
        phasing = cut(posterior.best, confidence, threshold)
        phased = phasing.blocks >= 0
        assert (before[phased] == before[phasing.blocks[phased]]).all()
        assert (phase_confidence(phasing, confidence)[phased] >= threshold).all()
        assert (confidence.dosages[phased] >= threshold).all()
        before = phasing.blocks


@given(SEEDS, st.integers(2, 12), st.integers(2, 16), st.sampled_from([1, 62, 63, 64, 130]))
def test_genotypes_are_counted_in_any_number_of_draws(seed, ploidy, alleles, count):
    posterior = random_posterior(seed, ploidy, alleles, count=count)
    best, draws = posterior.best.haplotypes, posterior.draws
    same = (np.sort(draws) == np.sort(best)).all(axis=2).sum(axis=0)
    assert np.array_equal(pack_draws(best, draws, np.arange(len(best))).same_genotype, same)


@given(SEEDS, st.integers(2, 12), st.integers(2, 16), st.sampled_from([1, 62, 63, 64, 130]))
def test_the_link_of_two_sites_is_the_share_of_draws_that_agree(seed, ploidy, alleles, count):
    posterior = random_posterior(seed, ploidy, alleles, length=2, count=count)
    assert assess(posterior, np.arange(2)).strengths[1] == agreement(posterior, [0, 1])


@given(SEEDS, st.integers(0, 40), st.integers(41, 60))
def test_a_slice_of_the_confidence_gives_the_same_sets(seed, start, stop):
    posterior = drifting_posterior(seed, 4, 2, 60)
    confidence = assess(posterior, 30 * np.arange(60))
    part = make_posterior(posterior.best.haplotypes[start:stop], posterior.draws[:, start:stop])
    for threshold in (0, 0.5, 0.7, 0.8, 0.9, 0.95, 1):
        whole = cut(posterior.best, confidence, threshold).blocks[start:stop]
        wanted = make_posterior(part.best.haplotypes, part.draws, whole).best.blocks
        assert np.array_equal(cut(part.best, confidence[start:stop], threshold).blocks, wanted)


def test_sites_beyond_the_context_change_no_link():
    length, start = 2 * CONTEXT_SITES + 1_000, 500
    posterior, positions = drifting_posterior(0, 4, 2, length), 30 * np.arange(length)
    best, part = posterior.best, slice(start, -100)
    inner = make_posterior(best.haplotypes[part], posterior.draws[:, part], best.blocks[part])
    whole, alone = assess(posterior, positions), assess(inner, positions[part])
    body = np.arange(CONTEXT_SITES, CONTEXT_SITES + 400)
    assert np.array_equal(alone.strengths[body], whole.strengths[body + start])
    linked = body[alone.links[body] >= 0]
    assert np.array_equal(alone.links[linked] + start, whole.links[linked + start])
