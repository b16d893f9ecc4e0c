"""A saved run gives back what was phased, wherever it is moved, or says what is wrong with it."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import phapcompass
from phapcompass import InputError, Region
from phapcompass.api.saved import is_run, open_run, save_result
from phapcompass.cli import explore
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.pipeline import windows
from phapcompass.pipeline.store import FORMAT_VERSION, Store
from tests.lab import Lab
from tests.pipeline.runs import in_memory, invoke, records, streamed

SETTINGS = {"seed": 4, "min_confidence": 0.8}


def contents(result):
    """Every array of a Result that is stored exactly."""
    posterior = result.posterior
    records = result.sites, posterior, posterior.best, posterior.diagnostics, result.confidence
    return [
        value.tolist() if value.dtype == object else (value.shape, value.tobytes())
        for record in (*records, result.phased_sites())
        for name, value in vars(record).items()
        if isinstance(value, np.ndarray) and name != "shares"
    ]


@pytest.fixture(scope="module")
def in_windows(short_reads, tmp_path_factory):
    """A saved run of several windows, and the same run in memory."""
    folder = tmp_path_factory.mktemp("saved")
    with mock.patch.object(windows, "CORE_SITES", 200):
        streamed(short_reads, folder / "phased.vcf", run=folder / "run.phap", **SETTINGS)
        return open_run(folder / "run.phap"), in_memory(short_reads, **SETTINGS)


@pytest.fixture(scope="module")
def packed(scaffolds, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packed")
    streamed(scaffolds, folder / "phased.vcf", run=folder / "run.phap")
    return open_run(folder / "run.phap")


@pytest.fixture
def project(tmp_path):
    lab = Lab(tmp_path / "project")
    streamed(lab.folder, lab.out, run=lab.folder / "run.phap")
    return lab.folder


def test_a_loaded_run_is_the_result_that_was_phased(in_windows, tmp_path):
    run, phased = in_windows
    loaded = phapcompass.load(run.path)
    assert contents(loaded) == contents(phased)
    assert loaded.settings == phased.settings
    assert loaded.account() == phased.account() == run.account()
    assert loaded.command_line() == phased.command_line()
    assert sorted(loaded.fragments.keys) == sorted(phased.fragments.keys)
    loaded.write_vcf(tmp_path / "again.vcf")
    assert (tmp_path / "again.vcf").read_text() == run.path.with_name("phased.vcf").read_text()


@given(st.integers(0, 90_000), st.integers(2_000, 60_000), st.sampled_from([None, 0, 0.5, 0.97]))
def test_any_region_has_the_whole_runs_phase_sets(in_windows, start, length, threshold):
    run, phased = in_windows
    region = Region("chr1", start, start + length)
    expected = phased.phased_sites(threshold, region)
    [streaming] = run.phased_sites(None, region, threshold)
    for found in (run.load(region, reads=False).phased_sites(threshold), streaming):
        assert np.array_equal(found.phase_sets, expected.phase_sets)
        assert np.array_equal(found.qualities, expected.qualities)
        assert np.array_equal(found.phasing.haplotypes, expected.phasing.haplotypes)


def test_contigs_that_shared_a_window_come_back_one_by_one(packed):
    written = list(read_phasings(packed.path.with_name("phased.vcf")))
    assert packed.contigs == {phased.sites.contig: 1_500 for phased in written}
    for phased, streaming in zip(written, packed.phased_sites(), strict=True):
        region = Region(phased.sites.contig)
        loaded = packed.load(region, reads=False)
        rows = np.isin(loaded.sites.positions, phased.sites.positions)
        for found in (loaded.phased_sites(), streaming, packed.outline(None, region)):
            assert np.array_equal(found.phase_sets[rows], phased.phase_sets)
        assert streaming.sites.contig == loaded.sites.contig == region.contig


@given(st.lists(st.tuples(st.integers(1, 31), st.integers(0, 1_500), st.integers(0, 1_500))))
def test_summaries_are_those_of_each_region_loaded(packed, spans):
    regions = [Region(f"chr{number}", start, end) for number, start, end in spans[:4]]
    for region, *found in zip(regions, *packed.summarise(None, regions), strict=True):
        if not len(packed.outline(None, region).positions):
            assert found[:4] == [0] * 4
            continue
        contig = packed.load(region.contig, reads=False)
        inside = (contig.sites.positions >= region.start) & (contig.sites.positions < region.end)
        sets = contig.phased_sites().phase_sets[inside].tolist()
        sizes = [sets.count(name) for name in set(sets) - {-1}]
        links = [1, *contig.confidence.strengths[inside][1:]]
        lowest = np.minimum(contig.confidence.sites[inside], links)
        weakest = min(lowest) if len(sets) > 1 else np.nan
        expected = len(sets), sum(sizes), len(sizes), max(sizes, default=0), weakest
        assert np.array_equal(found[:6], [*expected, sum(lowest < 0.9)], equal_nan=True)


def test_a_result_in_memory_can_be_saved(in_windows, tmp_path):
    run, _ = in_windows
    part = run.load("chr1:20,000-50,000")
    save_result(part, tmp_path / "part.phap", 0.6)
    loaded = phapcompass.load(tmp_path / "part.phap")
    assert loaded.settings.min_confidence == 0.6
    assert np.array_equal(loaded.posterior.draws, part.posterior.draws)
    part.write_vcf(tmp_path / "part.vcf", 0.6)
    loaded.write_vcf(tmp_path / "loaded.vcf")
    assert records(tmp_path / "loaded.vcf") == records(tmp_path / "part.vcf")


def test_shares_of_the_reads_are_kept_closely(in_windows, tmp_path):
    result = in_windows[1]
    shares = np.random.default_rng(0).dirichlet(np.ones(4), len(result.sites)).astype(np.float32)
    diagnostics = replace(result.posterior.diagnostics, shares=shares)
    save_result(
        result.with_posterior(replace(result.posterior, diagnostics=diagnostics)), tmp_path / "run"
    )
    loaded = open_run(tmp_path / "run").load(reads=False).posterior.diagnostics.shares
    assert np.allclose(loaded, shares, atol=0.01)
    assert loaded.min() > 0


def test_a_run_is_copied_with_its_inputs(project, tmp_path):
    moved = shutil.copytree(project, tmp_path / "moved é #1?", copy_function=shutil.copyfile)
    result = phapcompass.load(moved / "run.phap")
    assert result.inputs.files == [moved / "calls.vcf", moved / "reads.bam"]
    assert result.has_reads


def test_without_its_reads_a_run_gives_all_else(project):
    expected = contents(phapcompass.load(project / "run.phap"))
    (project / "reads.bam").unlink()
    with pytest.warns(UserWarning, match="reads.bam, an input of run.phap, is missing"):
        result = phapcompass.load(project / "run.phap")
    assert (contents(result), result.has_reads, len(result.fragments)) == (expected, False, 0)
    result.write_vcf(project / "again.vcf")
    assert records(project / "again.vcf") == records(project / "out.vcf")


def test_changed_variants_are_not_written_from(project):
    variants = project / "calls.vcf"
    variants.write_text(variants.read_text().replace("\t50\t", "\t51\t", 1))
    os.utime(variants, (1, 1))
    with pytest.warns(UserWarning, match="has changed"):
        result = phapcompass.load(project / "run.phap")
    with pytest.raises(InputError, match=r"calls\.vcf has changed since run\.phap was saved"):
        result.write_vcf(project / "again.vcf")


def test_an_input_that_is_not_allowed_is_not_read(project):
    run = open_run(project / "run.phap", allows=lambda path: path.suffix != ".bam")
    assert "not in the data folders" in run.problems[0]
    assert not run.load().has_reads


def test_no_output_replaces_the_run(project):
    path = (project / "run.phap").rename(project / "run.vcf")
    with pytest.raises(InputError, match="would overwrite"):
        phapcompass.load(path).write_vcf(path)


def test_other_files_and_later_formats_are_refused(project):
    assert (is_run(project / "run.phap"), is_run(project / "calls.vcf")) == (True, False)
    with pytest.raises(InputError, match="is not a saved run"):
        phapcompass.load(project / "calls.vcf")
    with closing(sqlite3.connect(project / "run.phap")) as file:
        file.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    with pytest.raises(InputError, match="a later release"):
        phapcompass.load(project / "run.phap")


@pytest.mark.parametrize(
    ("region", "sample", "message"),
    [
        (None, None, "several contigs"),
        ("chr99", None, "no contig 'chr99'"),
        ("chr1:5000-", None, "no site"),
        ("chr1", "nobody", "no sample 'nobody'"),
    ],
)
def test_a_choice_that_the_run_lacks_is_named(packed, region, sample, message):
    with pytest.raises(InputError, match=message):
        phapcompass.load(packed.path, region, sample)


def test_a_damaged_run_gives_the_same_result_or_a_refusal(in_windows, tmp_path):
    run, phased = in_windows
    whole, path, expected = run.path.read_bytes(), tmp_path / "damaged.phap", contents(phased)
    rng, refused = np.random.default_rng(0), 0
    for trial in range(120):
        spoiled = bytearray(whole)
        # SQLite's own structure is at the start of the file and of each page.
        page = int(rng.integers(len(whole) // 4096)) * 4096
        at = int(rng.choice([rng.integers(200), page + rng.integers(24), rng.integers(len(whole))]))
        if trial % 10 == 0:
            del spoiled[at:]
        elif trial % 10 == 1:
            spoiled[page : page + 4096] = bytes(4096) if trial % 20 == 1 else whole[-4096:]
        else:
            spoiled[at] ^= 1 << int(rng.integers(8))
        path.write_bytes(spoiled)
        try:
            assert contents(open_run(path).load(reads=False)) == expected
        except InputError as error:
            assert "damaged" in str(error) or "later release" in str(error)
            refused += 1
    assert 30 < refused < 120


@given(arrays(np.int8, array_shapes(min_dims=3, max_dims=3, min_side=0)), st.integers(1, 127))
def test_draws_of_any_alleles_are_stored_exactly(values, alleles):
    with closing(Store.for_writing(None)) as store:
        for draws in (values, values % alleles):
            store.put({"draws": draws})
            assert np.array_equal(store.get("draws"), draws)


def test_explore_serves_the_folders_of_a_run_and_of_its_inputs(project, tmp_path, monkeypatch):
    served, elsewhere = [], tmp_path / "elsewhere"
    elsewhere.mkdir()
    run = (project / "run.phap").rename(tmp_path / "project.phap")
    monkeypatch.chdir(elsewhere)
    monkeypatch.setattr(explore, "_check_listening", lambda *_: True)
    monkeypatch.setattr(os, "execv", lambda _, words: served.append(words))
    invoke("explore", run)
    assert served[0][served[0].index("--args") + 1 :] == [str(elsewhere), str(tmp_path), str(run)]
    with pytest.raises(InputError, match="outside the data folders"):
        invoke("explore", run, "--data-dir", project)
    with pytest.raises(InputError, match="is not a saved run"):
        invoke("explore", project / "calls.vcf")
