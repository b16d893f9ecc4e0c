"""A contig that is worked in windows comes out as if it had been worked whole."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core import switches
from phapcompass.core.components import connected_blocks
from phapcompass.core.counts import Counts
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.pipeline import stretches, windows
from phapcompass.pipeline.joining import concatenate, join_pieces
from phapcompass.pipeline.work import Outcome
from phapcompass.uncertainty.confidence import assess
from phapcompass.writers.draws_vcf import write_draws_vcf
from tests.builders import make_sites, random_haplotypes
from tests.pipeline.runs import in_memory, records, streamed


def cut(batches, reach=0):
    with mock.patch.object(windows, "CORE_SITES", 200):
        return list(windows.cut_pieces(batches, lambda sites: reach))


@given(st.integers(1, 2_500), st.integers(1, 900), st.integers(0, 10**5))
def test_cores_tile_the_contig_however_it_arrives(count, batch, reach):
    sites = make_sites(np.tile([0, 1], (count, 1)))
    whole = cut([sites], reach)
    batched = cut([sites[start : start + batch] for start in range(0, count, batch)], reach)
    cores = np.concatenate([piece.sites.records[piece.core] for piece in whole])
    assert cores.tolist() == list(range(count))
    assert [piece.start for piece in whole] == [p.sites.records[p.core.start] for p in whole]
    assert [p.sites.records.tolist() for p in whole] == [p.sites.records.tolist() for p in batched]
    edges = [edge for piece in whole for edge in piece.territory]
    assert edges[1:-1:2] == edges[2::2]


def test_haplotypes_alike_through_an_overlap_are_joined_with_doubt():
    rng = np.random.default_rng(0)
    truth = random_haplotypes(rng, 400, 4)
    truth[100:300, 1] = truth[100:300, 0]
    outcomes = []
    for piece in cut([make_sites(truth)]):
        window = truth[piece.sites.records]
        best, sure = Phasing(window, np.zeros(len(window), np.int64)), np.ones(len(window), bool)
        posterior = Posterior("joint", best, np.array([window] * 100), np.zeros(100), sure)
        outcomes.append((piece, Outcome(piece.sites.genotypes, posterior, Counts())))
    confidence = assess(concatenate(list(join_pieces(outcomes))).posterior("joint"))
    [weak] = np.flatnonzero(confidence.junctions[1:] < 1) + 1
    assert 0.35 < confidence.junctions[weak] < 0.65
    assert (confidence.doubt[weak] > 0).sum() == 2


def test_a_block_over_many_windows_is_one_block_with_no_more_errors(long_reads, request):
    [truth] = read_phasings(long_reads / "truth.vcf")
    whole = in_memory(long_reads)
    request.getfixturevalue("small_pieces")
    joined = in_memory(long_reads)
    assert np.array_equal(joined.cut(0).blocks, whole.cut(0).blocks)
    assert joined.account(0).blocks == 1
    assert joined.account().reads_used == whole.account().reads_used
    ours, theirs = (score_phasing(result.phased_sites(0), truth) for result in (joined, whole))
    assert ours.ver <= theirs.ver + 0.002


@pytest.mark.parametrize("model", ["joint", "short", "long"])
def test_uncut_blocks_are_the_connected_components(short_reads, small_pieces, model):
    result = in_memory(short_reads, model=model, samples=4)
    best = result.cut(0)
    assert np.array_equal(best.blocks, connected_blocks(result.fragments, best.haplotypes))


@pytest.mark.parametrize("data", ["long_reads", "short_reads"])
def test_streaming_writes_what_the_library_does(data, small_pieces, request, monkeypatch, tmp_path):
    folder = request.getfixturevalue(data)
    monkeypatch.setattr(stretches, "BODY_SITES", 150)
    monkeypatch.setattr(stretches, "CONTEXT_SITES", 150)
    assert switches.HORIZON > 150  # so this is a harder case than any real one
    result = in_memory(folder, threads=1, samples=20)
    result.write_vcf(tmp_path / "memory.vcf")
    write_draws_vcf(tmp_path / "memory.draws.vcf", result.variants, result.sites, result.posterior)
    outputs = tmp_path / "stream.vcf", tmp_path / "stream.draws.vcf"
    assert streamed(folder, *outputs, threads=3, samples=20) == result.account()
    assert records(outputs[0]) == records(tmp_path / "memory.vcf")
    assert outputs[1].read_text() == (tmp_path / "memory.draws.vcf").read_text()
    assert not list(tmp_path.glob("*.parts"))
