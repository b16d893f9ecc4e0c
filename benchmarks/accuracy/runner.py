"""Runs what has no result yet, each in a copy of one warmed-up process."""

import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.accuracy.grid import SET_FILES, DataSet
from benchmarks.accuracy.tools import Record, run_tool
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation
from phapcompass.writers.atomic import atomic_path


class Run(NamedTuple):
    """A tool on a set, its limit in CPU seconds, and the file that keeps its result."""

    data: DataSet
    tool: str
    limit: float
    path: Path

    def load(self) -> Record | None:
        """The result, unless there is none or it ran out of a lower limit."""
        if not self.path.exists():
            return None
        record: Record = json.loads(self.path.read_text())
        return None if record["status"] == "timeout" and record["limit"] < self.limit else record

    def save(self, record: Record) -> None:
        """Whole or not at all, so that a stopped benchmark can trust what it finds."""
        with atomic_path(self.path) as partial:
            partial.write_text(json.dumps(record | {"limit": self.limit}))


def run_all(runs: Sequence[Run], jobs: int) -> None:
    """A process for each run lets a time limit end it, even inside compiled code."""
    waiting = [run for run in runs if (run.load() or {}).get("status", "failed") == "failed"]
    print(f"{len(runs) - len(waiting)} of {len(runs)} runs are done already.", file=sys.stderr)
    if waiting:
        _warm_up({run.tool for run in waiting})
    running: dict[BaseProcess, Run] = {}
    for run in _prepared(waiting):
        while len(running) >= jobs:
            _collect(running)
        process = multiprocessing.get_context("fork").Process(
            target=_work, args=(run,), daemon=True
        )
        process.start()
        running[process] = run
    while running:
        _collect(running)


def _warm_up(tools: set[str]) -> None:
    """Import and compile everything once, so that no run is charged for it."""
    logging.disable(logging.INFO)
    with TemporaryDirectory() as scratch:
        simulate_dataset(Path(scratch), Simulation(length=3_000, depth=8, sequences=False))
        for tool in tools:
            run_tool(tool, Path(scratch), Path(scratch, "phased.vcf"), limit=0)
    gc.freeze()  # nor for walking, and so copying, the objects of all those imports


def _prepared(runs: Sequence[Run]) -> Iterator[Run]:
    for run in runs:
        data = run.data
        run.path.parent.mkdir(parents=True, exist_ok=True)
        if data.simulation and not all((data.folder / name).exists() for name in SET_FILES):
            simulate_dataset(data.folder, data.simulation)
        yield run


def _work(run: Run) -> None:
    with run.path.with_suffix(".log").open("w") as log:
        os.dup2(log.fileno(), sys.stderr.fileno())
    run.save(run_tool(run.tool, run.data.folder, run.path.with_suffix(".vcf"), run.limit))


def _collect(running: dict[BaseProcess, Run]) -> None:
    ended = wait([process.sentinel for process in running])
    for process in [process for process in running if process.sentinel in ended]:
        process.join()
        run = running.pop(process)
        if process.exitcode:
            run.save({"status": "timeout" if process.exitcode == -signal.SIGPROF else "failed"})
        record = run.load() or {}
        outcome = f"{record['cpu']:.2f} s" if "cpu" in record else record["status"]
        if outcome == "failed":
            outcome += f"; see {run.path.with_suffix('.log')}"
        print(f"{run.data.name} {run.tool}: {outcome}", file=sys.stderr, flush=True)
