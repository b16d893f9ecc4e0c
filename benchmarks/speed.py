"""Whole-process time and memory of `phapcompass phase`, with its defaults.

    python -m benchmarks.speed peers SET...    beside WhatsHap
    python -m benchmarks.speed family FOLDER   many samples in one command, beside WhatsHap
    python -m benchmarks.speed scaling         ten times the SNPs, and ten times the depth
    python -m benchmarks.speed threads         one thread against two, on 8 Mb of an octoploid
    python -m benchmarks.speed genome          an octoploid of the strawberry's size

A SET is a folder with calls.vcf, reads.bam, ref.fa and truth.vcf. Each part prints a table.
"""

import argparse
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

from phapcompass.io.vcf.phased import read_phasings
from phapcompass.metrics.evaluation import evaluate
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation

WORK = Path(__file__).parent / "work" / "speed"
BIN = Path(sys.executable).parent
TETRAPLOID = Simulation(dosages="related", length=500_000, depth=20, seed=1, sequences=False)
STRAWBERRY = Simulation(
    subgenomes="AABBCCDD",
    divergence=0.0009,
    mutation_rate=0.000175,
    contigs=7,
    length=26_300_000,
    depth=16,
    seed=1,
    sequences=False,
)


class Cost(NamedTuple):
    """Wall seconds, infinite for a run that was stopped, and peak resident megabytes.

    A child starts with the peak of this process, so a small run's memory is overstated.
    """

    seconds: float
    megabytes: float


def measure(command: Sequence[str | Path], limit: float = 3_600) -> Cost:
    """Run a command once."""
    with (WORK / "last.log").open("w") as log:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
        timer = threading.Timer(limit, os.killpg, (process.pid, 9))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode and seconds < limit:
        raise SystemExit(f"{command[0]} failed: see {log.name}")
    return Cost(seconds if seconds < limit else float("inf"), usage.ru_maxrss / 1024)


def medians(commands: Sequence[Sequence[str | Path]], repeats: int, limit: float) -> list[Cost]:
    """Run the commands in turn, so that all meet the same machine. A stopped one is not retried."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, measured in zip(commands, costs, strict=True):
            if all(cost.seconds < limit for cost in measured):
                measured.append(measure(command, limit))
    return [Cost(*map(median, zip(*measured, strict=True))) for measured in costs]


def ours(folder: Path, cores: int = 2, output: str = "ours.vcf") -> list[str | Path]:
    """Our command for a set."""
    files = folder / "calls.vcf", folder / "reads.bam", "--reference", folder / "ref.fa"
    return [BIN / "phapcompass", "phase", *files, "-o", WORK / output, f"--threads={cores}"]


def whatshap(folder: Path) -> list[str | Path]:
    """WhatsHap's command for a set."""
    ploidy = next(read_phasings(folder / "truth.vcf")).sites.ploidy
    options = "-t", "2", "-p", str(ploidy), "--reference", folder / "ref.fa"
    files = "-o", WORK / "whatshap.vcf", folder / "calls.vcf", folder / "reads.bam"
    return [BIN / "whatshap", "polyphase", *options, *files]


def simulated(name: str, simulation: Simulation) -> Path:
    """A set's folder, made on first use."""
    if not (WORK / name / "reads.bam").exists():
        simulate_dataset(WORK / name, simulation)
    return WORK / name


def count_sites(folder: Path) -> int:
    """The records of a set."""
    with (folder / "calls.vcf").open() as lines:
        return sum(not line.startswith("#") for line in lines)


def print_row(*cells: object) -> None:
    """One row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    """The head of a Markdown table."""
    print_row(*names)
    print_row(*["---"] * len(names))


def peers(folders: list[Path], repeats: int, limit: float, release: Path | None) -> None:
    """Time us beside WhatsHap, and give the share of SNP pairs that each joins rightly."""
    print_header("set", "SNPs", "ours", "WhatsHap", "ratio", "right / wrong pairs", "release")
    for folder in folders:
        commands = [ours(folder), whatshap(folder)]
        if release:
            command = ours(folder, output="release.vcf")
            commands.append(["env", f"PYTHONPATH={release.resolve()}", *command])
            measure(commands[-1])  # compiles its kernels
        own, theirs, *earlier = medians(commands, repeats, limit)
        outputs = ["ours.vcf", "whatshap.vcf"][: 1 + (theirs.seconds < limit)]
        scores = [evaluate(WORK / name, folder / "truth.vcf").figures() for name in outputs]
        print_row(
            folder.name,
            f"{count_sites(folder):,}",
            *_beside(own, theirs, limit),
            " against ".join(f"{s['right']:.3f} / {s['wrong']:.4f}" for s in scores),
            "".join(f"{cost.seconds:.1f} s" for cost in earlier),
        )


def family(folder: Path, repeats: int, limit: float) -> None:
    """Time one command for all the tetraploids of a joint call, which have a BAM each."""
    files = [folder / "ref.fa", folder / "calls.vcf", *sorted(folder.glob("*.bam"))]
    commands: list[list[str | Path]] = [
        [BIN / "phapcompass", "phase", "--all-samples", "--threads=2", "-o", WORK / "ours.vcf"],
        [BIN / "whatshap", "polyphase", "-t", "2", "-p", "4", "-o", WORK / "whatshap.vcf"],
    ]
    own, theirs = medians([[*each, "--reference", *files] for each in commands], repeats, limit)
    print_header("ours", "WhatsHap", "ratio")
    print_row(*_beside(own, theirs, limit))


def _beside(own: Cost, theirs: Cost, limit: float) -> list[str]:
    finished = theirs.seconds < limit
    return [
        f"{own.seconds:.1f} s, {own.megabytes:.0f} MB",
        f"{theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB" if finished else f"> {limit:g} s",
        f"{'' if finished else '> '}{min(theirs.seconds, limit) / own.seconds:.1f}×",
    ]


def scaling(repeats: int, limit: float) -> None:
    """Time a tetraploid, then one ten times as long, then one ten times as deep."""
    print_header("reads", "SNPs", "base", "10× SNPs", "10× depth", "10× SNPs on one thread")
    for reads in ("short", "noisy"):
        base = replace(TETRAPLOID, reads=reads)
        folder = simulated(reads, base)
        longer = simulated(f"{reads}-longer", replace(base, length=5_000_000))
        deeper = simulated(f"{reads}-deeper", replace(base, depth=10 * base.depth))
        commands = [ours(folder), ours(longer), ours(deeper), ours(longer, cores=1)]
        first, long, deep, alone = medians(commands, repeats, limit)
        print_row(
            reads,
            f"{count_sites(folder):,}",
            f"{first.seconds:.1f} s",
            *(f"{c.seconds:.1f} s ({c.seconds / first.seconds:.1f}×)" for c in (long, deep)),
            f"{alone.seconds:.1f} s ({alone.seconds / long.seconds:.2f}×)",
        )


def threads(repeats: int, limit: float) -> None:
    """Time a set on which start-up hardly counts."""
    folder = simulated("octoploid", replace(STRAWBERRY, contigs=1, length=8_000_000))
    one, two = (cost.seconds for cost in medians([ours(folder, 1), ours(folder)], repeats, limit))
    print_header("SNPs", "one thread", "two", "ratio")
    print_row(f"{count_sites(folder):,}", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}×")


def genome() -> None:
    """Time one run on a whole genome."""
    folder = simulated("strawberry", STRAWBERRY)
    cost = measure(ours(folder))
    print_header("SNPs", "time", "memory")
    print_row(
        f"{count_sites(folder):,}", f"{cost.seconds / 60:.1f} min", f"{cost.megabytes:.0f} MB"
    )


def main() -> None:
    """Run the part named on the command line, after a run that compiles the kernels."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["peers", "family", "scaling", "threads", "genome"])
    parser.add_argument("sets", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=240, help="seconds a run")
    parser.add_argument("--release", type=Path, help="another checkout, to time among the peers")
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    measure(ours(simulated("short", TETRAPLOID)))
    if options.part == "peers":
        peers(options.sets, options.repeats, options.limit, options.release)
    elif options.part == "family":
        for folder in options.sets:
            family(folder, options.repeats, options.limit)
    elif options.part == "scaling":
        scaling(options.repeats, options.limit)
    elif options.part == "threads":
        threads(options.repeats, options.limit)
    else:
        genome()


if __name__ == "__main__":
    main()
