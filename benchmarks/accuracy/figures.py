"""The results as pictures."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.accuracy.grid import DEPTHS, PATTERNS, UNCERTAINTY_DEPTH
from benchmarks.accuracy.results import (
    MODELS,
    SERIES,
    distance_curve,
    finished,
    genotype_pairs,
    pooled,
)

AXES = {
    "gver": "generalized VER",
    "ver": "standard VER",
    "block_adjusted_mec": "block-adjusted MEC",
    "paper_blocks": "blocks and unphased SNPs",
    "n50_snps": "block N50 (SNPs)",
    "cpu": "CPU time (s)",
}
LOGARITHMIC = ("paper_blocks", "n50_snps", "cpu")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = dict(zip(SERIES, ("#009E73", "#CC79A7", "#0072B2", "#56B4E9", "#D55E00"), strict=True))
MARKERS = dict(zip(SERIES, "^vosD", strict=True))
MIN_BIN = 20  # statements; a bin with fewer is too noisy to draw


def grid_figures(table: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """Each figure of the grid that has data, with its name."""
    done = finished(table)
    grid, models = done[done["kind"].isin(PATTERNS)], done[done["series"].isin(MODELS)]
    if len(grid):
        yield from ((name, _by_depth(grid, name)) for name in AXES)
        yield "calibration", _calibration(grid)
    auto = models[(models["kind"] == "auto") & (models["depth"] == UNCERTAINTY_DEPTH)]
    if len(auto):
        yield "hamming_by_distance", _by_distance(auto)
    if len(mixed := models[models["kind"] == "mixed"]):
        yield "hamming_by_genotypes", _by_genotypes(mixed)


def folder_figures(table: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """The same for a folder of sets, which are shown one by one."""
    done = finished(table).assign(reads="all")
    if len(done):
        yield "sets", _by_set(done)
    if len(models := done[done["series"].isin(MODELS)]):
        yield "calibration", _calibration(models)
        yield "hamming_by_distance", _by_distance(models)
        yield "hamming_by_genotypes", _by_genotypes(models)


def save_figure(figure: Figure, path: Path) -> None:
    """As a PNG with few colours, which is small enough to keep in the docs."""
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    Image.open(picture).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(path)


def _panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    figure = Figure((size[0] * columns + 0.6, size[1] * rows + 0.6), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def _with_legend(figure: Figure) -> Figure:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        [*entries.values()], [*entries], loc="outside upper center", ncols=6, frameon=False
    )
    return figure


def _style(series: str) -> dict[str, Any]:
    return {"label": series, "color": COLOURS[series], "marker": MARKERS[series], "markersize": 4}


def _by_depth(table: pd.DataFrame, name: str) -> Figure:
    groups, ploidies = (
        table.groupby(["kind", "reads"], sort=False),
        sorted(table["ploidy"].unique()),
    )
    logarithmic = name in LOGARITHMIC
    figure, panels = _panels(
        len(groups), len(ploidies), (2.4, 1.7), sharey="row" if logarithmic else "none"
    )
    for row, ((kind, reads), group) in zip(panels, groups, strict=True):
        for axes, ploidy in zip(row, ploidies, strict=True):
            cell = group[group["ploidy"] == ploidy]
            if name == "cpu":
                cell = cell[cell["series"] != "joint, cut"]
            axes.set_visible(not cell.empty)
            for series, runs in cell.groupby("series"):
                means = runs.groupby("depth")[name].agg(["mean", "sem"])
                axes.errorbar(means.index, means["mean"], means["sem"], **_style(series))
            axes.set_title(f"{kind}, {reads} reads, K = {ploidy:.0f}", fontsize=10)
            axes.set(xscale="log", yscale="log" if logarithmic else "linear")
            axes.tick_params(labelleft=True)
            axes.set_xticks(DEPTHS, [f"{depth}×" for depth in DEPTHS])
            axes.minorticks_off()
            axes.set_xlim(DEPTHS[0] / 1.2, DEPTHS[-1] * 1.2)
    figure.supxlabel("total depth")
    figure.supylabel(AXES[name])
    return _with_legend(figure)


def _by_set(table: pd.DataFrame) -> Figure:
    names = sorted(table["set"].unique(), reverse=True)
    figure, [panels] = _panels(1, len(AXES), (2.2, 0.3 * len(names) + 0.6), sharey=True)
    for axes, (name, label) in zip(panels, AXES.items(), strict=True):
        for series, runs in table.groupby("series"):
            axes.plot(runs[name], runs["set"].map(names.index), linestyle="", **_style(series))
        axes.set(xlabel=label, xscale="log" if name in LOGARITHMIC else "linear")
        axes.set_yticks(range(len(names)), names)
        axes.grid(axis="y", alpha=0.3)
    return _with_legend(figure)


def _calibration(table: pd.DataFrame) -> Figure:
    groups = table[table["series"].isin(MODELS)].groupby("reads", sort=False)
    figure, [panels] = _panels(1, 2 * max(len(groups), 1), (2.4, 2.4), sharey=True)
    cases = ((reads, group, column) for column in ("pairs", "pq") for reads, group in groups)
    for axes, (reads, group, column) in zip(panels, cases, strict=False):
        axes.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
        for series, runs in group.groupby("series"):
            points = [point for count, *point in pooled(runs[column]).curve() if count >= MIN_BIN]
            axes.plot(*np.reshape(points, (-1, 2)).T, **_style(series))
        axes.set_title(f"{'PQ' if column == 'pq' else column}, {reads} reads", fontsize=10)
    figure.supxlabel("stated probability")
    figure.supylabel("share true")
    return _with_legend(figure)


def _by_distance(table: pd.DataFrame) -> Figure:
    groups, distances = table.groupby(["reads", "series"], sort=False), np.geomspace(1, 150, 25)
    figure, [panels] = _panels(1, len(groups), (2.4, 2.4), sharey=True)
    colours = {ploidy: f"C{at}" for at, ploidy in enumerate(sorted(table["ploidy"].unique()))}
    for axes, ((reads, series), group) in zip(panels, groups, strict=True):
        for ploidy, runs in group.groupby("ploidy"):
            curve = distance_curve(runs, distances)
            axes.plot(distances, curve, label=f"K = {ploidy:.0f}", color=colours[ploidy])
        axes.set_title(f"{series}, {reads} reads", fontsize=10)
    figure.supxlabel("distance (SNPs)")
    figure.supylabel("Hamming distance")
    return _with_legend(figure)


def _by_genotypes(table: pd.DataFrame) -> Figure:
    groups, ploidies = (
        table.groupby(["reads", "series"], sort=False),
        sorted(table["ploidy"].unique()),
    )
    figure, panels = _panels(len(ploidies), len(groups), (2.4, 1.9), sharey="row")
    for column, ((reads, series), group) in zip(panels.T, groups, strict=True):
        for axes, ploidy in zip(column, ploidies, strict=True):
            runs = group[(group["ploidy"] == ploidy) & group["by_genotypes"].map(bool)]
            axes.set_visible(not runs.empty)
            for count, bars in genotype_pairs(runs).groupby("phasings") if len(runs) else ():
                style = {"label": f"{count} valid phasings", "color": f"C{count - 1}"}
                axes.bar(bars["dosages"], bars["mean"], yerr=bars["deviation"] / 2, **style)
            axes.set_title(f"{series}, {reads} reads, K = {ploidy:.0f}", fontsize=10)
            axes.tick_params("x", labelrotation=90, labelsize=8)
    figure.supxlabel("dosages of the two SNPs")
    figure.supylabel("Hamming distance")
    return _with_legend(figure)
