"""What both published models promise of their Posterior."""

import numpy as np
import pytest

from phapcompass.core import limits
from phapcompass.core.errors import Cancelled, InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.models.long import model as long
from phapcompass.models.short import model as short
from tests.builders import make_fragments, make_sites, matrix, random_fragments, random_haplotypes
from tests.models.published.cases import rows_of


@pytest.fixture(params=[short, long], ids=["short", "long"])
def phase(request):
    def run(haplotypes, fragments, monitor=None, **options):
        settings = Settings(**{"samples": 10} | options)
        return request.param.infer(
            make_sites(haplotypes), fragments, settings, monitor or Monitor()
        )

    return run


def random_case(ploidy, count=20, depth=8, span=4):
    rng = np.random.default_rng(ploidy)
    haplotypes = random_haplotypes(rng, count, ploidy)
    return haplotypes, random_fragments(rng, haplotypes, depth, span)


@pytest.mark.parametrize("ploidy", [2, 3, 5, 8, limits.MAX_PLOIDY])
def test_every_phasing_keeps_the_genotypes(phase, ploidy):
    haplotypes, fragments = random_case(ploidy)
    posterior = phase(haplotypes, fragments)
    assert posterior.draws.shape == (10, 20, ploidy)
    for phasing in (posterior.best.haplotypes, *posterior.draws):
        assert np.array_equal(np.sort(phasing), np.sort(haplotypes))
    assert np.isfinite(posterior.scores).all()


@pytest.mark.parametrize("ploidy", [2, 3, 4])
def test_clear_reads_give_the_true_haplotypes(phase, ploidy):
    haplotypes, fragments = random_case(ploidy, count=16, depth=60, span=14)
    assert rows_of(phase(haplotypes, fragments).best.haplotypes) == rows_of(haplotypes)


@pytest.mark.parametrize("options", [{}, {"error_rate": 1e-12, "delta": 0}, {"learning_rate": 1}])
def test_deep_reads_that_contradict_the_calls_give_finite_scores(phase, options):
    haplotypes, fragments = random_case(4, count=8, depth=1_000, span=6)
    haplotypes[3] = [0, 0, 0, 1] if haplotypes[3].sum() > 1 else [0, 1, 1, 1]
    posterior = phase(haplotypes, fragments, **options)
    assert np.isfinite(posterior.scores).all()
    assert (np.sort(posterior.draws) == np.sort(haplotypes)).all()


def test_blocks_are_what_reads_connect(phase):
    # Site 2 is homozygous, so it joins nothing, and site 5 is alone in its read.
    haplotypes = matrix("0010000 1111111")
    posterior = phase(haplotypes, make_fragments("0--0--- -01---- --1-0-- -1--1-1 -----0-"))
    assert posterior.best.blocks.tolist() == [0, 1, -1, 0, 1, -1, 1]
    assert (posterior.draws[:, 2] == 1).all()


@pytest.mark.parametrize("reads", ["", "0- -1"])
def test_with_no_informative_read_nothing_is_phased(phase, reads):
    posterior = phase(matrix("00 11"), make_fragments(reads))
    assert posterior.best.blocks.tolist() == [-1, -1]
    assert posterior.draws.shape == (10, 2, 2)


def test_a_phase_that_no_read_decides_varies_among_draws(phase):
    posterior = phase(matrix("000 010 111"), make_fragments("00- 11- -00 -10 " * 4), samples=60)
    assert len({tuple(rows_of(draw)) for draw in posterior.draws}) > 1


def test_the_seed_decides_the_draws(phase):
    first, again, other = (phase(*random_case(4), seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.best.haplotypes, again.best.haplotypes)
    assert np.array_equal(first.draws, again.draws)
    assert np.array_equal(first.scores, again.scores)
    assert not np.array_equal(first.draws, other.draws)


def test_progress_rises_to_the_end(phase):
    shares = []
    phase(*random_case(3), Monitor(lambda stage, done: shares.append(round(done, 9))))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


@pytest.mark.parametrize("share", [0, 0.2, 0.9])
def test_cancel_stops_the_run_at_its_next_report(phase, share):
    late = []

    def cancel_at_share(stage, done):
        if done >= share:
            late.append(done)
            monitor.cancel.set()

    monitor = Monitor(cancel_at_share)
    with pytest.raises(Cancelled):
        phase(*random_case(3), monitor)
    assert len(late) == 1


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("max_fragment_snps", 5, "a read covers 6 SNPs"), ("max_line_edges", 50, "line graph has")],
)
def test_short_refuses_past_a_limit_that_a_flag_raises(limit, value, cause):
    haplotypes, fragments = random_case(2, span=6)
    sites, flag = make_sites(haplotypes), limit.replace("_", "-")
    with pytest.raises(InputError, match=f"{cause}.*--{flag} is {value}.*long or --model joint"):
        short.infer(sites, fragments, Settings(**{limit: value}), Monitor())
    raised = Settings(samples=1, **{limit: 100 * value})
    assert (short.infer(sites, fragments, raised, Monitor()).best.blocks == 0).all()


def test_long_is_less_often_sure_of_false_pairs_when_it_draws_from_several_starts():
    haplotypes, fragments = random_case(4, count=120, depth=10, span=8)
    left, right = np.arange(112), np.arange(8, 120)

    def pairs(rows):
        return np.sort(2 * rows[..., left, :] + rows[..., right, :])

    def sure_and_false(starts):
        settings = Settings(samples=40, starts=starts)
        posterior = long.infer(make_sites(haplotypes), fragments, settings, Monitor())
        best = pairs(posterior.best.haplotypes)
        sure = (pairs(posterior.draws) == best).all(axis=(0, 2))
        return (sure & (best != pairs(haplotypes)).any(axis=1)).sum()

    assert sure_and_false(4) < sure_and_false(1) / 2
