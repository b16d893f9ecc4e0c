"""The size of a saved run, and the time and memory that opening it takes, beside the demo's.

    python -m benchmarks.saved_run [--length BASES]

The genome is the strawberry-sized octoploid of benchmarks.speed; --length shortens its seven
contigs. It is phased once, and its run is kept as work/speed/strawberry/run.phap.
"""

import argparse
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.speed import STRAWBERRY, WORK, measure, ours, print_header, print_row, simulated
from phapcompass.api.saved import open_run
from phapcompass.core.region import Region

DEMO = Path(__file__).parents[1] / "assets" / "demo"
REPEATS = 5
BINS = 500  # of each contig, in the genome view
REGION_SITES = 5_000


def saved(folder: Path, path: Path) -> Path:
    """A set's saved run, made on first use."""
    if not path.exists():
        measure([*ours(folder), "--save", path])
    return path


def overview(path: Path) -> None:
    """What the genome view reads."""
    run = open_run(path)
    for contig, length in run.contigs.items():
        edges = np.linspace(0, length, BINS + 1).astype(np.int64)
        outline = run.outline(None, Region(contig))
        outline.summarise(edges[:-1], edges[1:], run.settings.min_confidence)


def region(path: Path) -> None:
    """Load the middle of the last contig, with its draws and reads."""
    run = open_run(path)
    contig = list(run.contigs)[-1]
    positions = run.outline(None, Region(contig)).positions
    shown = positions[max(len(positions) - REGION_SITES, 0) // 2 :][:REGION_SITES]
    run.load(Region(contig, int(shown[0]), int(shown[-1]) + 1)).cut()


def seconds(step: Callable[[Path], None], path: Path) -> float:
    """The median time of a step."""
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        step(path)
        times.append(time.perf_counter() - began)
    return median(times)


def opening_costs(path: Path) -> list[str]:
    """Both steps' times, and this process's peak memory."""
    times = [f"{1000 * seconds(step, path):.0f} ms" for step in (overview, region)]
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return [*times, f"{int(status['VmHWM'].split()[0]) / 1024:.0f} MB"]


def main() -> None:
    """Print a row for the demo and one for the genome."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, help="bases a contig")
    length = parser.parse_args().length
    WORK.mkdir(parents=True, exist_ok=True)
    simulation = replace(STRAWBERRY, length=length or STRAWBERRY.length)
    genome = simulated(f"strawberry{length or ''}", simulation)
    runs = {"demo": saved(DEMO, WORK / "demo.phap"), "genome": saved(genome, genome / "run.phap")}
    print_header("run", "SNPs", "size", "overview", f"region of {REGION_SITES:,} SNPs", "memory")
    for name, path in runs.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            costs = fresh.submit(opening_costs, path).result()
        sites = open_run(path).account().sites_used
        print_row(name, f"{sites:,}", f"{path.stat().st_size / 10**6:.2f} MB", *costs)


if __name__ == "__main__":
    main()
