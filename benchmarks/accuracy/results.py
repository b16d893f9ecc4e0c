"""The stored runs, gathered into a table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.accuracy.runner import Run
from phapcompass.metrics.calibration import Calibration

MODELS = ("short", "long", "joint")
# A line of the figures: the tool, and whether its blocks are whole components or as it writes them.
SERIES = {
    "short": ("short", "uncut"),
    "long": ("long", "uncut"),
    "joint": ("joint", "uncut"),
    "joint, cut": ("joint", "default"),
    "WhatsHap": ("whatshap", "default"),
}
FIGURES = (
    "gver",
    "ver",
    "block_adjusted_mec",
    "mec",
    "blocks",
    "n50",
    "paper_blocks",
    "n50_snps",
    "mean_block_snps",
    "phased",
    "dosage",
    "right",
    "wrong",
)
DETAILS = ("pq", "pairs", "by_distance", "by_genotypes")


def gather(runs: Iterable[Run]) -> pd.DataFrame:
    """A row for each set and series. A run that did not finish has only its status."""
    rows = []
    for run in runs:
        record = run.load()
        for series, (tool, blocks) in SERIES.items():
            if record and tool == run.tool:
                row = {"set": run.data.name, "series": series, **run.data.labels}
                values = record | record.get(blocks, {})
                keys = ("ploidy", "status", "cpu", "wall", *FIGURES, *DETAILS)
                rows.append(row | {key: values.get(key, np.nan) for key in keys})
    table = pd.DataFrame(rows)
    if rows:
        table["ploidy"] = table.groupby("set")["ploidy"].transform("max")
    return table


def finished(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have figures."""
    return table[table["status"] == "done"]


def pooled(totals: Iterable[object]) -> Calibration:
    """The statements of several runs as one calibration."""
    return sum((Calibration(np.array(t)) for t in totals if isinstance(t, list)), Calibration())


def distance_curve(runs: pd.DataFrame, distances: np.ndarray) -> np.ndarray:
    """Mean Hamming distance at these SNP distances; each run has bins of its own."""
    curves = [
        np.interp(distances, (np.array(run["lows"]) + run["highs"]) / 2, run["means"])
        for run in runs["by_distance"]
    ]
    return np.mean(curves, axis=0)


def genotype_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean and deviation for each pair of dosages, ordered by the number of valid phasings."""
    entries = pd.DataFrame([entry for run in runs["by_genotypes"] for entry in run])
    entries["dosages"] = entries["dosages"].map("{0[0]},{0[1]}".format)
    entries["sum"] = entries["mean"] * entries["pairs"]
    entries["squares"] = (entries["deviation"] ** 2 + entries["mean"] ** 2) * entries["pairs"]
    totals = entries.groupby(["phasings", "dosages"])[["pairs", "sum", "squares"]].sum()
    totals["mean"] = totals["sum"] / totals["pairs"]
    variance = totals["squares"] / totals["pairs"] - totals["mean"] ** 2
    return totals.assign(deviation=np.sqrt(variance.clip(lower=0))).reset_index()
