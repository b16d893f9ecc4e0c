"""Fill the kernel cache, by doing everything once on a little simulated data.

numba compiles on one core, and for one processor a process, so the work is done by child processes.
Run as a module with no argument, this compiles for the machine's own processor alone.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import phapcompass
from phapcompass.api.analysis import analyse
from phapcompass.api.saved import load, save_result
from phapcompass.core import kernel_cache
from phapcompass.core.errors import InputError
from phapcompass.core.kernel_cache import ANY_CPU, cache_folders
from phapcompass.io.reads.records import hash_names
from phapcompass.pipeline.workers import available_cores
from phapcompass.uncertainty.agreement import count_pairs, pack_draws

_NOT_SAVED = 3  # a child's status


def fill_cache(cpus: Sequence[str | None] = (None, ANY_CPU)) -> Path:
    """Compile for these processors, None being the machine's own, and say into which folder."""
    folder = _writable_folder()
    jobs = [(part, cpu) for part in PARTS for cpu in cpus]
    with ThreadPoolExecutor(available_cores()) as pool:
        for child in pool.map(lambda job: _run_child(*job), jobs):
            if child.returncode == _NOT_SAVED:
                raise _unwritable()
            if child.returncode:
                raise RuntimeError(f"Compiling failed:\n{child.stderr}")
    return folder


def _writable_folder() -> Path:
    for folder in cache_folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    raise _unwritable()


def _unwritable() -> InputError:
    return InputError(
        f"Compiled code cannot be saved in {' or '.join(map(str, cache_folders()))}. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to, with 20 MB free."
    )


def _run_child(part: str, cpu: str | None) -> subprocess.CompletedProcess[str]:
    chosen = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""} if cpu else {}
    command = [sys.executable, "-P", "-m", "phapcompass.api.compiling", part]
    return subprocess.run(command, env=os.environ | chosen, capture_output=True, text=True)


def _phase(folder: Path, model: str) -> phapcompass.Result:
    files = folder / "calls.vcf", folder / "reads.bam"
    settings = phapcompass.Settings(model=model, samples=20, max_iterations=3, starts=1)
    return phapcompass.phase(*files, reference=folder / "ref.fa", settings=settings)


def _rehearse_joint(folder: Path) -> None:
    # Each trouble, and mates far apart, calls for moves of its own.
    troubles: dict[str, Any] = {
        "paralogs": 1,
        "deletions": 1,
        "artefacts": 2,
        "trouble_length": 1_500,
    }
    phapcompass.simulate_dataset(
        folder, phapcompass.Simulation(length=8_000, depth=40, insert_size=1_000, **troubles)
    )
    _phase(folder, "joint")
    phapcompass.simulate_dataset(
        folder / "bisulfite", phapcompass.Simulation(length=3_000, bisulfite=True)
    )
    _phase(folder / "bisulfite", "joint")


def _rehearse_the_rest(folder: Path) -> None:
    phapcompass.simulate_dataset(folder, phapcompass.Simulation(length=3_000))
    _phase(folder, "short")
    result = _phase(folder, "long")
    phased, draws, reads = folder / "phased.vcf", folder / "draws.vcf", folder / "reads.bam"
    result.write_vcf(phased)
    result.write_draws(draws)
    save_result(result, folder / "run.phap")
    for each in (result, load(folder / "run.phap")):
        analyse(each).warm_up()
        each.line_graph()
    _ = analyse(result).blocks(result.cut()).confidence
    phapcompass.export(phased, reads, bam=folder / "tagged.bam")
    phapcompass.evaluate(phased, folder / "truth.vcf", reads, draws=draws)
    # What these data do not call for: several samples' read groups, and a second ALT allele.
    hash_names([b"group"])
    multiallelic = np.full((1, 2, 2), 2, np.int8)
    count_pairs(pack_draws(multiallelic[0], multiallelic, np.arange(2)), np.zeros(2, np.int64))


PARTS: dict[str, Callable[[Path], None]] = {"joint": _rehearse_joint, "rest": _rehearse_the_rest}


if __name__ == "__main__":
    if len(sys.argv) == 1:
        fill_cache([None])
    else:
        kernel_cache.KernelCache.takes_any_cpu = False
        with tempfile.TemporaryDirectory() as name:
            PARTS[sys.argv[1]](Path(name))
        sys.exit(_NOT_SAVED if kernel_cache.KernelCache.unsaved else 0)
