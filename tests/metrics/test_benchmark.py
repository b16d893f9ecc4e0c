import subprocess
import sys
from pathlib import Path

import pandas as pd

from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation


def benchmark(work, *arguments):
    command = [sys.executable, "-m", "benchmarks.accuracy", "--work", work, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])


def test_the_grid_resumes_and_draws_its_figures(tmp_path):
    subset = ("--replicates", 1, "--sites", 60, "--only", "*[od]-short-k4-10x-*")
    first = benchmark(tmp_path, *subset, "--tool", "short")
    assert first.returncode == 0, first.stderr
    second = benchmark(tmp_path, *subset, "--tool", "short", "--tool", "whatshap")
    assert "3 of 6 runs are done already" in second.stderr and "short:" not in second.stderr
    results = pd.read_csv(tmp_path / "grid-60" / "results.tsv", sep="\t")
    assert list(results["status"]) == ["done"] * 6 and (results["phased"] > 0).all()
    assert len(list((tmp_path / "grid-60").glob("*.png"))) == 8


def test_a_folder_of_sets_reports_a_time_out_and_tries_again_with_more_time(tmp_path):
    simulate_dataset(tmp_path / "mine" / "one", Simulation(length=10_000, sequences=False))
    peers = "set\ttool\tblocks\none\th-popg\t7\none\tother\ttimeout\n"
    (tmp_path / "mine" / "peers.tsv").write_text(peers)
    options = ("--sets", tmp_path / "mine", "--tool", "whatshap")
    assert benchmark(tmp_path, *options, "--limit", 0.01).returncode == 0
    assert "| one | timeout | 7 |" in (tmp_path / "sets-mine" / "tables.md").read_text()
    assert benchmark(tmp_path, *options).returncode == 0
    assert "timeout" not in (tmp_path / "sets-mine" / "tables.md").read_text()
    refused = benchmark(tmp_path, "--sets", tmp_path / "mine" / "one")
    assert refused.returncode == 2 and "has no data sets" in refused.stderr
