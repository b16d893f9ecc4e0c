"""Accuracy, calibration and warnings at the defaults, on libraries with and without a trouble."""

from pathlib import Path

import numpy as np
import pytest

import phapcompass
from phapcompass.core.diagnostics import SiteWarning
from tests.models.joint.simulated import Scored, simulate

LONG = {"reads": "accurate", "read_length": 3_000}
NOISY = {"reads": "noisy", "length": 60_000, "depth": 16}
# The options, and the least share of pairs to be joined rightly.
CLEAN = {
    "short": ({"length": 40_000, "depth": 40}, 0.3),
    "noisy": (NOISY, 0.9),
    "allohexaploid": ({"subgenomes": "AABBCC", "mutation_rate": 0.0003, **NOISY, "depth": 30}, 0.8),
}
PLACED = {
    "long paralog": ({"paralogs": 1, "trouble_length": 4_000, "depth": 48, **LONG}, "extra"),
    "short paralog": ({"paralogs": 1, "depth": 60}, "extra"),
    "deletion": ({"deletions": 1, "trouble_length": 6_000, "depth": 60, **LONG}, "missing"),
    "artefacts": ({"artefacts": 15, "depth": 48, **LONG}, "artefact"),
}
EVERYWHERE = {
    "uneven": {"uneven": 0.6, "depth": 80},
    "chimeras": {"chimeras": 0.1, "depth": 40, **LONG},
    "false mates": {"ploidy": 2, "insert_size": 600, "false_mates": 0.05, "depth": 30},
}


def pooled(folder, **options):
    """Runs on three genomes, since one false switch spoils many pairs of one."""
    return [Scored(simulate(folder / str(seed), seed=seed, **options)) for seed in (1, 2, 3)]


def mean(runs, figure):
    return np.mean([figure(run) for run in runs])


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_library_is_phased_with_true_confidence_and_no_warning(name, tmp_path):
    options, least = CLEAN[name]
    runs = pooled(tmp_path, **options)
    assert mean(runs, lambda run: run.default.right) >= least
    assert mean(runs, lambda run: run.false_share) <= 0.02
    assert mean(runs, lambda run: run.pairs.ece) <= 0.05
    assert mean(runs, lambda run: run.pairs.sure_ok) >= 0.99
    assert mean(runs, lambda run: np.mean(run.warnings > 0)) <= 0.01
    assert not any("unevenly" in run.notes or "--ploidy" in run.notes for run in runs)


@pytest.mark.parametrize("name", PLACED)
def test_a_trouble_is_marked_where_it_is_and_misleads_nothing(name, tmp_path):
    options, word = PLACED[name]
    runs = pooled(tmp_path, length=40_000, **options)
    inside = np.concatenate([run.inside_trouble() for run in runs])
    warnings = np.concatenate([run.warnings for run in runs])
    assert np.mean(warnings[inside] & SiteWarning[word.upper()].value > 0) >= 0.7
    assert np.mean(warnings[~inside] > 0) <= 0.03
    assert mean(runs, lambda run: run.false_share) <= 0.03
    assert any(f"(PW={word})" in run.notes for run in runs)


@pytest.mark.parametrize("name", EVERYWHERE)
def test_a_trouble_of_the_whole_library_misleads_little(name, tmp_path):
    runs = pooled(tmp_path, length=30_000, **EVERYWHERE[name])
    assert mean(runs, lambda run: run.default.right) >= 0.15
    assert mean(runs, lambda run: run.false_share) <= 0.04
    assert all(("unevenly" in run.notes) == (name == "uneven") for run in runs)


def test_amplicons_with_chimeras_show_no_extra_haplotype_and_few_false_ones(tmp_path):
    amplicons = {"amplicons": 8, "amplicon_length": 2_500, "uneven": 0.3, "chimeras": 0.1}
    runs = pooled(tmp_path, reads="accurate", length=40_000, depth=120, **amplicons)
    assert mean(runs, lambda run: run.default.right) >= 0.3
    assert mean(runs, lambda run: run.false_share) <= 0.05
    assert mean(runs, lambda run: np.mean(run.warnings > 0)) <= 0.03


@pytest.mark.parametrize(("true", "given"), [(4, 2), (2, 4), (6, 4)])
def test_the_account_names_a_ploidy_that_fits_better(true, given, tmp_path):
    simulate(tmp_path, ploidy=true, length=20_000, depth=15 * true, seed=1, **LONG)
    result = phapcompass.phase(tmp_path / "calls.vcf", tmp_path / "reads.bam", ploidy=given)
    assert f"give --ploidy {true};" in " ".join(result.account().notes)


def test_the_first_demos_chimeras_leave_their_junction_in_doubt_and_no_wrong_join():
    run = Scored(Path(__file__).parents[3] / "assets" / "demo")
    near = np.abs(run.result.sites.positions - 19_500) < 100
    assert run.result.confidence.junctions[near].min() < 0.97
    assert run.default.wrong < 0.005
    assert not run.warnings.any()
