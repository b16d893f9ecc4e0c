import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.accuracy.__main__ import run
from benchmarks.accuracy.figures import grid_figures
from benchmarks.accuracy.grid import folder_sets, grid_sets
from benchmarks.accuracy.results import gather
from benchmarks.accuracy.runner import Run
from benchmarks.accuracy.tables import grid_tables
from benchmarks.accuracy.tools import run_tool
from phapcompass.core.errors import InputError
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation


def test_every_set_of_the_grid_has_the_papers_density(tmp_path):
    """About μ SNPs a base whatever the ploidy, and in an allopolyploid that for each subgenome."""
    sets = {data.name: data.simulation for data in grid_sets(tmp_path, 1, 200)}
    for name, density in [
        ("auto-short-k2", 0.005),
        ("auto-short-k6", 0.005),
        ("allo-short-k3", 0.0012),
    ]:
        made = simulate_dataset(tmp_path / name, sets[f"{name}-3x-r1"])
        assert made.sites / made.bases == pytest.approx(density, rel=0.25)


def test_the_grid_gives_its_tables_and_figures(tmp_path):
    names, runs = ("auto-short-k4-10x-r1", "mixed-short-k4-10x-r1"), []
    for data in (data for data in grid_sets(tmp_path, 1, 60) if data.name in names):
        simulate_dataset(data.folder, data.simulation)
        for tool in ("short", "whatshap"):
            runs.append(Run(data, tool, 1, data.folder / f"{tool}.json"))
            runs[-1].save(run_tool(tool, data.folder, data.folder / f"{tool}.vcf", limit=0))
    table = gather(runs)
    assert list(table["status"]) == ["done"] * 4 and (table["phased"] > 0).all()
    assert (table["paper_blocks"] >= table["blocks"]).all()
    assert "| auto | short | short | 1–0–0 |" in "".join(grid_tables(table))
    assert len(dict(grid_figures(table))) == 9


def test_a_time_out_is_reported_kept_and_tried_again_only_with_more_time(tmp_path, capsys):
    mine, place = tmp_path / "mine", tmp_path / "sets-mine"
    simulate_dataset(mine / "one", Simulation(length=10_000, sequences=False))
    (mine / "peers.tsv").write_text("set\ttool\tblocks\none\th-popg\t7\none\tother\ttimeout\n")
    options = ["--work", tmp_path, "--sets", mine, "--tool", "whatshap", "--limit", "0.01"]
    command = [sys.executable, "-m", "benchmarks.accuracy", *options]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    assert "| one | timeout | 7 |" in (place / "tables.md").read_text()
    run(mine, tmp_path, tool=["whatshap"], limit=0.01)
    assert "1 of 1 runs are done already" in capsys.readouterr().err
    assert Run(*folder_sets(mine), "whatshap", 30, place / "one" / "whatshap.json").load() is None
    with pytest.raises(InputError, match="has no data sets"):
        run(mine / "one", tmp_path)
