from collections import Counter

import numpy as np
import pytest

from phapcompass.core.fragments import PART_SHIFT
from phapcompass.core.monitor import Monitor
from phapcompass.models.joint.chain import start_chain
from phapcompass.models.joint.cluster_swaps import Clusters, find_clusters, sweep_clusters
from phapcompass.models.joint.dosage_changes import sweep_dosages
from phapcompass.models.joint.dosage_prior import dosage_weights
from phapcompass.models.joint.error_rates import ErrorRates
from phapcompass.models.joint.evidence import observe
from phapcompass.models.joint.likelihood import make_split
from phapcompass.models.joint.linkage import Urn, make_linkage
from phapcompass.models.joint.linkage_fit import dosage_linkage
from phapcompass.models.joint.read_origins import find_origins
from phapcompass.models.joint.sampler import EVERYWHERE, Sampler
from phapcompass.models.joint.search import search
from phapcompass.models.joint.target import make_target
from tests.builders import make_fragments, make_sites, matrix, random_fragments, random_haplotypes
from tests.models.joint.reference import canonical, enumerate_posterior, log_posterior

CASES = {
    "noisy triploid": ("0011 0101 1000", "00-- -10- --11 1-0- 0101 -00-", None),
    "identical haplotypes": ("1000 0001 0110 0110", "10-- -00- --01 -11- 011- --10", None),
    "clades": ("0011 0010 1101 1100", "00-- 11-- -0-1 --10 --01", None),
    "a gap": ("01011 10100 01100", "01--- 10--- --01- ---00 --100", None),
    "a multi-allelic site": ("0010 1101 0210 0001", "00-- 11-- -21- --01 -0-1 02--", None),
    "merged fragments": ("011 101 010", "01- 01- 01- 01- 01- 11- -01 -10", None),
    "free dosages": ("011 100 010", "01- 10- -11 -00 1-- 1-- 1-- --1", 1.5),
    "free multi-allelic dosages": ("01 10 21", "01 10 21 2- 2- 20", 1.0),
}


def target_of(sites, fragments, step_cost=None, novelty=1.0, correlation=0.0, floors=True):
    """The observations, and a target in which a fifth of the reads are outliers."""
    observed = observe(sites, fragments)
    model = ErrorRates.stated(observed).read_model(observed)._replace(rates=np.full(5, 0.2))
    linkage = make_linkage(
        sites, observed.components, Urn(novelty, 900, 2), Urn(novelty / 2, 300, 1)
    )
    prior = dosage_weights(sites, observed, step_cost), linkage._replace(power=0.8)
    floors = find_origins(observed, model, sites.genotypes).floors if floors else None
    return observed, make_target(observed, model, floors, correlation, prior)


def assert_samples(exact, chain, step, sweeps=3_000):
    """The chain is at each phasing as often as `exact` says, within five standard errors."""
    seen = Counter()
    for sweep in range(sweeps):
        step(sweep)
        seen[canonical(chain.haplotypes)] += 1
    assert max(exact.values()) < 0.8
    assert set(seen) <= set(exact)
    for key, probability in exact.items():
        assert abs(seen[key] / sweeps - probability) < 5 * np.sqrt(probability / sweeps) + 1e-3


@pytest.mark.parametrize(
    ("case", "correlation"), [(case, 0.4 * (n % 2)) for n, case in enumerate(CASES)]
)
def test_frequencies_match_the_enumerated_posterior(case, correlation):
    haplotypes, reads, step_cost = CASES[case]
    sites, fragments = make_sites(matrix(haplotypes)), make_fragments(reads, quality=8)
    observed, target = target_of(sites, fragments, step_cost, correlation=correlation)
    exact = enumerate_posterior(sites, observed.evidence, target, step_cost)
    sampler = Sampler(observed, target, sites.genotypes, seed=1)
    assert_samples(exact, sampler.chain, lambda n: sampler.sweep(-5.5 if n % 20 else EVERYWHERE))


def test_cluster_swaps_alone_sample_the_posterior():
    sites = make_sites(matrix("0101 1010"))
    fragments = make_fragments("0-0- -1-1 01-- 1--1 --10", quality=6)
    observed, target = target_of(sites, fragments)
    chain, split = start_chain(observed.evidence, target, sites.genotypes, 1), make_split(2, 5)
    ranges = np.array([[0, 2], [1, 3], [1, 4], [0, 1]])
    clusters = Clusters(np.array([0, 2, 3, 1]), ranges, np.full(4, np.inf))
    work = observed.evidence, target, chain, split, clusters, EVERYWHERE
    exact = enumerate_posterior(sites, observed.evidence, target)
    assert_samples(exact, chain, lambda _: sweep_clusters(*work))


def test_sites_that_mates_interleave_are_found_as_clusters():
    fragments = make_fragments("0---------0- -0---------0 " * 8 + "0----------0")
    fragments.origins[1::2] = 1 << PART_SHIFT
    clusters = find_clusters(observe(make_sites(matrix("0" * 12 + " " + "1" * 12)), fragments), 2)
    [(start, end)] = clusters.ranges
    assert set(clusters.order[start:end]) in ({0, 10}, {1, 11})


def test_the_urn_that_draws_dosages_too_is_sampled():
    sites, fragments = make_sites(matrix("011 100 010")), make_fragments("01- 10- -11 -00", 8)
    observed, target = target_of(sites, fragments, step_cost=0.0, correlation=0.3)
    target = target._replace(linkage=dosage_linkage(sites, observed.components))
    sampler = Sampler(observed, target, sites.genotypes, seed=1)
    work = observed.evidence, target, sampler.chain, make_split(3, 4), np.arange(3), np.empty(0)
    exact = enumerate_posterior(sites, observed.evidence, target, 0.0)
    assert_samples(exact, sampler.chain, lambda _: [sweep_dosages(*work) for _ in range(8)])


def test_copies_find_each_dosage_of_the_haplotypes_that_reads_show():
    """AAB and ABB differ at every site, and reads of both in equal numbers favour neither."""
    sites = make_sites(matrix("00000000 00000000 11111111"))
    fragments = make_fragments("00000000 11111111 " * 20, quality=30)
    observed, target = target_of(sites, fragments, step_cost=0.0, correlation=0.2)
    target = target._replace(linkage=dosage_linkage(sites, observed.components))
    sampler, seen = Sampler(observed, target, sites.genotypes, seed=1), Counter()
    for _ in range(1_000):
        sampler.sweep()
        seen[canonical(sampler.chain.haplotypes)] += 1
    (first, one), (second, two) = seen.most_common(2)
    assert {*first} == {*second} == {(0,) * 8, (1,) * 8}
    assert one - two < 0.2 * (one + two)
    fresh = start_chain(observed.evidence, target, sampler.chain.haplotypes, seed=0)
    assert np.array_equal(sampler.chain.totals, fresh.totals)
    assert sampler.score == pytest.approx(fresh.score[0])


@pytest.mark.parametrize("ploidy", [2, 3, 5, 8, 12])
def test_running_totals_and_score_stay_exact(ploidy):
    rng = np.random.default_rng(ploidy)
    truth = random_haplotypes(rng, 90, ploidy)
    sites, fragments = make_sites(truth), random_fragments(rng, truth, 5, 4, quality=10)
    observed, target = target_of(sites, fragments, step_cost=2.0)
    sampler = Sampler(observed, target, sites.genotypes, seed=0)
    for sweep in range(15):
        sampler.sweep(-5.5 if sweep % 4 else EVERYWHERE)
    chain = sampler.chain
    fresh = start_chain(observed.evidence, target, chain.haplotypes, seed=0)
    assert np.array_equal(chain.totals, fresh.totals)
    assert np.array_equal(chain.patterns.masks, fresh.patterns.masks)
    assert chain.score[0] == pytest.approx(fresh.score[0])

    other = start_chain(observed.evidence, target, truth, seed=0)
    plain = [
        log_posterior(each.haplotypes, sites, observed.evidence, target, 2.0)
        for each in (chain, other)
    ]
    assert chain.score[0] - other.score[0] == pytest.approx(plain[0] - plain[1])


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_search_finds_the_most_probable_phasing(seed, backward):
    rng = np.random.default_rng(seed)
    truth = random_haplotypes(rng, 5, 3)
    sites, fragments = make_sites(truth), random_fragments(rng, truth, 6, 3, quality=10)
    observed, target = target_of(sites, fragments, novelty=1e9, floors=False)
    phasings = enumerate_posterior(sites, observed.evidence, target)
    best = max(
        log_posterior(np.array(rows).T, sites, observed.evidence, target) for rows in phasings
    )
    found = search(observed, target, sites.genotypes, backward, Monitor())
    assert log_posterior(found, sites, observed.evidence, target) == pytest.approx(best, abs=1e-6)
