"""A contig that is worked in windows comes out as if it had been worked whole."""

from dataclasses import replace
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass import Settings, phase
from phapcompass.core.components import connected_blocks
from phapcompass.core.counts import Counts
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.monitor import Monitor
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.io.dataset import read_fragments
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.pipeline import assessing, windows, work
from phapcompass.pipeline.joining import join_windows
from phapcompass.pipeline.window_result import WindowResult, concatenate
from phapcompass.uncertainty.confidence import assess
from tests.builders import make_sites, random_haplotypes
from tests.pipeline.runs import in_memory, streamed


def cut(batches, reach=0):
    with mock.patch.object(windows, "CORE_SITES", 200):
        return list(windows.cut_windows("plant", batches, lambda sites: reach))


@given(st.integers(1, 2_500), st.integers(1, 900), st.integers(0, 10**5))
def test_cores_tile_the_contig_however_it_arrives(count, batch, reach):
    sites = make_sites(np.tile([0, 1], (count, 1)))
    whole = cut([sites], reach)
    batched = cut([sites[start : start + batch] for start in range(0, count, batch)], reach)
    cores = np.concatenate([window.sites.records[window.core] for window in whole])
    assert cores.tolist() == list(range(count))
    assert [window.start for window in whole] == [p.sites.records[p.core.start] for p in whole]
    assert [p.sites.records.tolist() for p in whole] == [p.sites.records.tolist() for p in batched]
    edges = [edge for window in whole for edge in window.counted_bases]
    assert edges[1:-1:2] == edges[2::2]


@given(st.lists(st.tuples(st.integers(1, 260), st.sampled_from([2, 2, 2, 4])), max_size=12))
def test_small_contigs_of_one_ploidy_share_windows_in_the_files_order(shapes):
    contigs = [
        replace(make_sites(np.tile(np.arange(ploidy) % 2, (size, 1))), contig=f"c{number}")
        for number, (size, ploidy) in enumerate(shapes)
    ]
    with mock.patch.object(windows, "SMALL_CONTIG_SITES", 90):
        found = cut(contigs)
    names = [sites.contig for window in found if not window.start for sites in window.contigs]
    assert names == [sites.contig for sites in contigs]
    assert sum(window.core_size for window in found) == sum(size for size, _ in shapes)
    for window in found:
        assert window.core_size <= 200
        assert len({sites.ploidy for sites in window.contigs}) == 1
        assert len(window.contigs) == 1 or max(map(len, window.contigs)) < 90
    for before, after in pairwise(found):
        left, right = before.contigs[-1], after.contigs[0]
        could_share = max(len(left), len(right)) < 90 and left.ploidy == right.ploidy
        assert not could_share or before.core_size + len(right) > 200


def joined_truth(truth, shares=None):
    """Join windows that each have the truth, in a row order of their own."""
    rng, phased = np.random.default_rng(1), []
    for window in cut([make_sites(truth)]):
        rows, order = window.sites.records, rng.permutation(truth.shape[1])
        own, diagnostics = truth[rows][:, order], Diagnostics.even(len(rows), len(order))
        if shares is not None:
            diagnostics.shares[:, :-1] = shares[order]
        best, sure = Phasing(own, np.zeros(len(own), np.int64)), np.ones(len(own), bool)
        draws = np.array([own] * 100)
        posterior = Posterior("joint", best, draws, np.zeros(100), sure, diagnostics, {"calls": 1})
        phased.append((window, WindowResult.of(window.sites, posterior)))
    return concatenate([core for _, core in join_windows(phased)]).posterior("joint")


def test_haplotypes_alike_through_an_overlap_are_joined_with_doubt():
    truth = random_haplotypes(np.random.default_rng(0), 400, 4)
    truth[100:300, 1] = truth[100:300, 0]
    confidence = assess(joined_truth(truth), 100 * np.arange(400))
    [weak] = np.flatnonzero(confidence.junctions[1:] < 1) + 1
    assert 0.35 < confidence.junctions[weak] < 0.65
    assert (confidence.doubt[weak] > 0).sum() == 2


def test_shares_follow_their_haplotypes_and_statistics_add_up():
    truth = random_haplotypes(np.random.default_rng(0), 1_000, 4)
    shares = np.array([0.1, 0.2, 0.3, 0.4], np.float32)
    joined = joined_truth(truth, shares)
    rows = [truth.T.tolist().index(column) for column in joined.best.haplotypes.T.tolist()]
    assert (joined.diagnostics.shares[:, :-1] == shares[rows]).all()
    assert joined.statistics == {"calls": 5}


def test_reads_that_span_windows_are_whole_in_the_result(long_reads, small_windows):
    files = long_reads / "calls.vcf", long_reads / "reads.bam"
    result = phase(*files, reference=long_reads / "ref.fa", settings=Settings(samples=2))
    at_once = read_fragments(result.inputs, result.settings, result.sites, Counts(), Monitor())
    ours, theirs = (each.take(np.argsort(each.keys)) for each in (result.fragments, at_once))
    for name, array in vars(ours).items():
        assert np.array_equal(array, getattr(theirs, name)), name
    assert (np.diff(result.fragments.first_sites) >= 0).all()


def test_small_contigs_take_one_call_of_the_model_and_keep_their_own_phase(
    scaffolds, tmp_path, monkeypatch
):
    calls, run_model = [], work.run_model
    monkeypatch.setattr(work, "run_model", lambda *given: calls.append(given) or run_model(*given))
    account = streamed(scaffolds, tmp_path / "phased.vcf")
    [(sites, fragments, _, _)] = calls
    spans = sites.positions[fragments.last_sites] - sites.positions[fragments.first_sites]
    assert (np.diff(sites.positions) > 0).all()
    assert spans.max() < 1_500
    ours, truths = (
        list(read_phasings(f)) for f in (tmp_path / "phased.vcf", scaffolds / "truth.vcf")
    )
    assert account.blocks == sum(len(phased.members()) for phased in ours) >= 30
    assert np.mean([score_phasing(*pair).ver for pair in zip(ours, truths, strict=True)]) < 0.02
    for phased in ours:
        assert all(
            phased.phase_sets[rows[0]] == phased.sites.positions[rows[0]]
            for rows in phased.members()
        )


def test_a_block_over_many_windows_is_one_block_with_no_more_errors(long_reads, request):
    [truth] = read_phasings(long_reads / "truth.vcf")
    whole = in_memory(long_reads)
    request.getfixturevalue("small_windows")
    joined = in_memory(long_reads)
    assert np.array_equal(joined.cut(0).blocks, whole.cut(0).blocks)
    assert joined.account(0).blocks == 1
    assert joined.account().reads_used == whole.account().reads_used
    ours, theirs = (score_phasing(result.phased_sites(0), truth) for result in (joined, whole))
    assert ours.ver <= theirs.ver + 0.002


@pytest.mark.parametrize("model", ["joint", "short", "long"])
def test_uncut_blocks_are_the_connected_components(short_reads, small_windows, model):
    result = in_memory(short_reads, model=model, samples=4)
    best = result.cut(0)
    assert np.array_equal(best.blocks, connected_blocks(result.fragments, best.haplotypes))


@pytest.mark.parametrize("data", ["long_reads", "short_reads"])
def test_streaming_writes_what_the_library_does(data, small_windows, request, tmp_path):
    folder = request.getfixturevalue(data)
    result = in_memory(folder, threads=1)
    result.write_vcf(tmp_path / "memory.vcf")
    result.write_draws(tmp_path / "memory.draws.vcf")
    outputs = tmp_path / "stream.vcf", tmp_path / "stream.draws.vcf"
    assert streamed(folder, *outputs, threads=3) == result.account()
    assert outputs[0].read_text() == (tmp_path / "memory.vcf").read_text()
    assert outputs[1].read_text() == (tmp_path / "memory.draws.vcf").read_text()
    assert not list(tmp_path.glob("*.parts"))


def test_confidence_in_batches_is_that_of_the_whole_contig(short_reads, small_windows, monkeypatch):
    monkeypatch.setattr(assessing, "BATCH_SITES", 150)
    monkeypatch.setattr(assessing, "CONTEXT_SITES", 150)  # a harder case than any real one
    result = in_memory(short_reads)
    whole = assess(result.posterior, result.sites.positions)
    for name, expected in vars(whole).items():
        assert np.array_equal(getattr(result.confidence, name), expected), name
