from dataclasses import replace

import numpy as np
import pytest

from phapcompass import Cancelled, Monitor, Settings
from phapcompass.core.phasing import Phasing
from phapcompass.models.joint.consensus import consensus
from phapcompass.models.joint.convergence import converged_sites
from phapcompass.models.joint.dosage_prior import FORBIDDEN, dosage_weights
from phapcompass.models.joint.evidence import observe
from phapcompass.models.joint.extra_hints import find_hints
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.fitting import fit_window
from phapcompass.models.joint.model import infer
from phapcompass.models.joint.reseeding import reseed
from phapcompass.models.misfit import misfit_notes
from tests.builders import make_fragments, make_sites, matrix, random_fragments, random_haplotypes
from tests.models.joint.reference import canonical


def run(sites, fragments, **settings):
    return infer(sites, fragments, Settings(**{"samples": 20, **settings}), Monitor())


def fitted(truth, fragments):
    return fit_window(make_sites(truth), fragments, Settings(revise_dosage=False), Monitor())


def miscalled(depth):
    """A tetraploid whose site 10 has two ALT copies, and is called with one."""
    rng = np.random.default_rng(3)
    truth = random_haplotypes(rng, 20, 4)
    truth[10] = [0, 1, 1, 0]
    called = truth.copy()
    called[10] = [0, 1, 0, 0]
    return truth, make_sites(called), random_fragments(rng, truth, depth, 8, quality=15)


@pytest.mark.parametrize("ploidy", [2, 3, 4, 6, 8, 12])
def test_deep_long_reads_give_the_true_haplotypes(ploidy):
    rng = np.random.default_rng(ploidy)
    truth = random_haplotypes(rng, 40, ploidy)
    posterior = run(make_sites(truth), random_fragments(rng, truth, 15 * ploidy, 20))
    assert canonical(posterior.best.haplotypes) == canonical(truth)
    assert posterior.converged.all()


def test_an_amplicon_at_7000x_is_merged_and_finite():
    rng = np.random.default_rng(0)
    truth = random_haplotypes(rng, 8, 4)
    sites, fragments = make_sites(truth), random_fragments(rng, truth, 7_000, 8, quality=25)
    assert len(observe(sites, fragments).evidence.copies) < len(fragments) / 10
    posterior = run(sites, fragments)
    assert np.isfinite(posterior.scores).all()
    assert canonical(posterior.best.haplotypes) == canonical(truth)


@pytest.mark.parametrize("reads", ["", "0-- --1"])
def test_sites_that_nothing_links_stay_unphased(reads):
    posterior = run(make_sites(matrix("010 101")), make_fragments(reads), samples=1)
    assert posterior.best.blocks.tolist() == [-1, -1, -1]
    assert posterior.draws.shape == (1, 3, 2)


def test_the_seed_alone_decides_the_draws():
    _, sites, fragments = miscalled(depth=6)
    draws = [
        run(sites, fragments, seed=seed, threads=threads).draws
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    ]
    assert np.array_equal(draws[0], draws[1])
    assert not np.array_equal(draws[0], draws[2])


def test_progress_rises_and_cancel_stops_the_run():
    _, sites, fragments = miscalled(depth=6)
    shares = []

    def watch(stage, done):
        shares.append(done)
        if done > 0.5:
            monitor.cancel.set()

    monitor = Monitor(watch)
    with pytest.raises(Cancelled):
        infer(sites, fragments, Settings(threads=1), monitor)
    assert np.diff(shares).min() > -1e-9
    assert 0.5 < shares[-1] < 0.6


def test_reads_overrule_a_call_unless_revision_is_off():
    truth, sites, fragments = miscalled(depth=40)
    assert canonical(run(sites, fragments).best.haplotypes) == canonical(truth)
    kept = run(sites, fragments, revise_dosage=False)
    assert (np.sort(kept.draws) == sites.genotypes).all()


@pytest.mark.parametrize("field", ["GQ", "PL"])
@pytest.mark.parametrize(("phred", "dosage"), [(3, 2), (99, 1)])
def test_a_few_reads_overrule_only_a_doubtful_call(field, phred, dosage):
    sites = make_sites(matrix("000 011 101 110"))
    sites.genotypes[2] = [0, 0, 0, 1]
    fragments = make_fragments("000 011 110 " * 6 + "101 " * 3, quality=15)
    if field == "GQ":
        sites.call_qualities[:] = 99
        sites.call_qualities[2] = phred
    else:
        sites.dosage_costs[:] = 99 * np.abs(np.arange(5) - sites.dosages[:, None])
        sites.dosage_costs[2, 2] = phred
    assert run(sites, fragments).best.haplotypes[2].sum() == dosage


def test_uncalled_dosages_are_estimated_even_with_revision_off():
    truth, sites, fragments = miscalled(depth=40)
    uncalled = replace(sites, called=np.arange(20) != 10)
    best = run(uncalled, fragments, revise_dosage=False).best
    assert canonical(best.haplotypes) == canonical(truth)


@pytest.mark.parametrize(("reads", "kept"), [(3, False), (10, True)])
def test_a_called_allele_that_reads_clearly_show_cannot_be_given_up(reads, kept):
    sites = make_sites(matrix("0 0 0 1"))
    observed = observe(sites, make_fragments("0 " * 100 + "1 " * reads))
    weights = dosage_weights(sites, observed, 3)
    assert (weights[1, 0] <= -FORBIDDEN) == kept


def test_linkage_is_learnt_where_there_is_some_and_not_otherwise():
    rng = np.random.default_rng(1)
    unlinked = random_haplotypes(rng, 200, 4)
    linked = np.repeat(unlinked[:20], 10, axis=0)
    powers = [fitted(h, random_fragments(rng, h, 30, 8)).linkage.power for h in (unlinked, linked)]
    assert powers == [0, 1]


def test_qualities_that_overstate_are_corrected():
    rng = np.random.default_rng(1)
    truth = random_haplotypes(rng, 200, 3)
    fragments = random_fragments(rng, truth, 30, 12, quality=13)
    fragments.qualities[:] = 30
    assert fitted(truth, fragments).rates.grades[-1] == pytest.approx(0.05, abs=0.015)


def test_the_consensus_can_be_a_phasing_that_was_never_drawn():
    truth = "00000000 11111111"
    drawn = ["00111111 11000000", "00001000 11110111", "00000011 11111100"]
    draws = np.array([matrix(text) for text in drawn])
    best = consensus(make_sites(matrix(truth)), make_fragments("00000000"), draws[0], draws)
    assert canonical(best.haplotypes) == canonical(matrix(truth))


def test_chains_that_each_keep_to_a_mode_are_flagged_where_they_part():
    one, other = matrix("000000 111111"), matrix("000111 111000")
    best = Phasing(one, np.zeros(6, np.int64))
    stuck = converged_sites(best, np.array([one] * 10), np.array([other] * 10))
    assert stuck.tolist() == [True, True, True, False, True, True]
    assert converged_sites(best, np.array([one, other] * 5), np.array([other, one] * 5)).all()


def test_reads_of_one_haplotype_erase_no_call_and_are_noted():
    rng = np.random.default_rng(0)
    truth = random_haplotypes(rng, 30, 4)
    reads = random_fragments(rng, np.repeat(truth[:, :1], 4, axis=1), 100, 8, quality=30)
    sites = replace(make_sites(truth), call_qualities=np.full(30, 99, np.float32))
    posterior = run(sites, reads)
    assert np.array_equal(np.sort(posterior.best.haplotypes), sites.genotypes)
    [note] = misfit_notes(posterior.statistics)
    assert note.startswith("The reads show one haplotype only")


def test_two_thin_haplotypes_that_the_calls_splice_are_told_apart():
    truth = matrix("0010010000010000 0000000000011010 0000101000101101 1101000111000010")
    rows = ["".join(map(str, row)) for row in truth.T]
    counts = 14, 21, 51, 34
    reads = make_fragments(" ".join(np.repeat(rows, counts)), quality=20)
    spliced = np.column_stack([truth[:, 0] | truth[:, 1], truth[:, [2, 2, 3]]])
    fit = Fit(make_sites(spliced), reads, 0, Monitor())
    fit.same_reads, fit.step_cost, fit.correlation = True, 0.0, 0.04
    fit.pilot.chain.haplotypes[:] = spliced
    fit.retarget(fit.pilot_origins().floors)
    reseed(fit)
    assert canonical(fit.pilot.chain.haplotypes) == canonical(truth)
    mended = fit.pilot.chain.haplotypes.copy()
    reseed(fit)
    assert np.array_equal(fit.pilot.chain.haplotypes, mended)


def test_depth_beside_one_thin_and_distant_site_is_no_sign_of_a_paralog():
    rng = np.random.default_rng(0)
    truth = np.array([[0, 1]] * 61, np.int8)
    reads = random_fragments(rng, truth, 20, 30, quality=15)
    at_last = np.flatnonzero(reads.sites == 60)
    reads = reads.keep(~np.isin(np.arange(len(reads.sites)), at_last[1:]))
    sites = make_sites(truth, positions=[*range(1_000, 10_000, 150), 30_000])
    fit = Fit(sites, reads, 0, Monitor())
    hints = find_hints(fit, fit.pilot_origins())
    assert hints.dense[1:60].all() and not hints.diverged.any()
