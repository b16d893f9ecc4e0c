"""One tool on one data set: what it cost, and how it scored."""

import os
import signal
import time
from dataclasses import asdict
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

import phapcompass
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.metrics.calibration import pair_calibration
from phapcompass.metrics.evaluation import evaluate
from phapcompass.metrics.matching import find_sites, match_sites
from phapcompass.uncertainty.hamming import hamming_by_distance, hamming_by_genotypes

Record = dict[str, Any]
_SHORT = 1_000  # bases; the inserts of paired reads are shorter, and long reads longer


def run_tool(tool: str, folder: Path, output: Path, limit: float) -> Record:
    """Phase on one thread, and score. After `limit` CPU seconds, SIGPROF ends the process."""
    truth = next(read_phasings(folder / "truth.vcf"))
    record: Record = {"ploidy": truth.sites.ploidy, "status": "done"}
    wall, cpu, result = time.perf_counter(), _cpu_seconds(), None
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        if tool == "whatshap":
            _whatshap(folder, truth.sites.ploidy, output)
        else:
            result = _model(tool, folder, output)
    except phapcompass.InputError as error:
        return record | {"status": "refused", "message": str(error)}
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    record |= {"cpu": _cpu_seconds() - cpu, "wall": time.perf_counter() - wall}
    record["default"] = _figures(output, folder)
    if result:
        uncut = output.with_suffix(".uncut.vcf")
        result.write_vcf(uncut, min_confidence=0)
        record |= {"uncut": _figures(uncut, folder), **_uncertainty(result, truth)}
    return record


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _model(model: str, folder: Path, output: Path) -> "phapcompass.Result":
    result = phapcompass.phase(
        folder / "calls.vcf",
        folder / "reads.bam",
        reference=folder / "ref.fa",
        settings=phapcompass.Settings(model=model, threads=1),
    )
    result.write_vcf(output)
    return result


def _whatshap(folder: Path, ploidy: int, output: Path) -> None:
    """Its command, called in this process so that its time, like ours, is without start-up."""
    [command] = entry_points(group="console_scripts", name="whatshap")
    files = [str(folder / name) for name in ("ref.fa", "calls.vcf", "reads.bam")]
    words = ["polyphase", "--ploidy", str(ploidy), "-o", str(output), "--reference", *files]
    command.load()(words)


def _figures(phased: Path, folder: Path) -> Record:
    evaluation = evaluate(phased, folder / "truth.vcf", [folder / "reads.bam"])
    return evaluation.figures() | {"pq": evaluation.pq and evaluation.pq.totals.tolist()}


def _uncertainty(result: "phapcompass.Result", truth: PhasedSites) -> Record:
    matched = match_sites(result.phased_sites(0), truth, all_variants=False)
    draws = result.posterior.draws[:, find_sites(matched.sites, result.sites)]
    rows = find_sites(result.sites, truth.sites)
    true = Phasing(
        truth.phasing.haplotypes[rows], np.where(rows < 0, -1, truth.phasing.blocks[rows])
    )
    curve = hamming_by_distance(result.posterior, true)
    # With short reads, the paper's second plot takes only the pairs that a read spans.
    spanning = (
        result.fragments if np.median(np.ptp(result.fragments.extents, axis=1)) < _SHORT else None
    )
    return {
        "pairs": pair_calibration(matched, draws).totals.tolist(),
        "by_distance": {name: values.tolist() for name, values in asdict(curve).items()},
        "by_genotypes": [
            entry._asdict()
            for entry in hamming_by_genotypes(result.posterior, true, reads=spanning)
            if entry.phasings
        ],
    }
