"""Every name, parameter, flag and default of each release still stands."""

import json
from pathlib import Path

import numpy as np
import pytest

import phapcompass
from explorer.ui.resources import DEMO
from tests.release import surface

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")]


def cases(part):
    return [pytest.param(*item, id=item[0]) for each in RELEASES for item in each[part].items()]


def test_the_public_names_remain():
    names = {name for release in RELEASES for name in release["names"]}
    assert names and names <= set(phapcompass.__all__)
    assert issubclass(phapcompass.InputError, Exception)
    assert issubclass(phapcompass.Cancelled, Exception)


@pytest.mark.parametrize(("name", "released"), cases("signatures"))
def test_a_released_call_means_what_it_did(name, released):
    current = surface.signatures()[name]
    positional = [each for each in released if not each.startswith("*")]
    assert current[: len(positional)] == positional
    if name == "export":  # it takes a keyword for each row of the table of formats
        from phapcompass.writers.formats import FORMATS

        current += [f"*{keyword}=None" for keyword in FORMATS]
    assert set(released) <= set(current)
    assert all("=" in each or each.startswith("**") for each in set(current) - set(released))


@pytest.mark.parametrize(("command", "released"), cases("commands"))
def test_a_released_command_takes_the_same_flags(command, released):
    current = surface.commands()[command]
    # A flag or argument that was required may have become optional.
    changed = {
        flag: current.get(flag, "gone")
        for flag, default in released.items()
        if current.get(flag) != default and not (default == "required" and flag in current)
    }
    assert changed == {}
    assert [flag for flag in current.keys() - released.keys() if current[flag] == "required"] == []


def test_a_result_has_all_that_the_first_manual_listed(tmp_path):
    stages = []
    result = phapcompass.phase(
        DEMO / "calls.vcf",
        DEMO / "reads.bam",
        region="chr1:9000-15500",
        settings=phapcompass.Settings(samples=10),
        monitor=phapcompass.Monitor(lambda stage, share_done: stages.append(share_done)),
    )
    sites, posterior, confidence = result.sites, result.posterior, result.confidence
    assert (sites.contig, sites.genotypes.shape, posterior.draws.shape) == (
        "chr1",
        (88, 4),
        (10, 88, 4),
    )
    assert sites.alleles[0].count(",") == 1 and 8999 <= sites.positions[0] < sites.positions[1]
    assert posterior.scores.shape == (10,) and posterior.best.haplotypes.shape == (88, 4)
    for figure in (
        posterior.converged,
        confidence.sites,
        confidence.junctions,
        confidence.previous,
    ):
        assert figure.shape == (88,)
    assert np.array_equal(result.cut(min_confidence=0).blocks, posterior.best.blocks)
    assert json.loads(result.account(0.5).to_json())["sites_used"] == 88
    assert result.account(min_confidence=0.5).lines()[0].startswith("Sites: 88 used")
    assert "--min-confidence 0.5" in result.command_line(min_confidence=0.5)
    only = phapcompass.Region("chr1", int(sites.positions[2]), int(sites.positions[5]))
    result.write_vcf(tmp_path / "part.vcf", 0.5, only)
    assert (tmp_path / "part.vcf").read_text().count("\nchr1\t") == 3
    assert stages and 0 <= min(stages) <= max(stages) <= 1
    assert isinstance(result, phapcompass.Result)


def test_a_monitor_still_cancels():
    monitor = phapcompass.Monitor()
    monitor.cancel.set()
    with pytest.raises(phapcompass.Cancelled):
        phapcompass.phase(DEMO / "calls.vcf", DEMO / "reads.bam", monitor=monitor)
