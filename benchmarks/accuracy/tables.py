"""The results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy.grid import PATTERNS, UNCERTAINTY_DEPTH
from benchmarks.accuracy.results import (
    MODELS,
    SERIES,
    distance_curve,
    finished,
    genotype_pairs,
    pooled,
)

STYLES = {
    "gver": "{:.3f}",
    "ver": "{:.3f}",
    "block_adjusted_mec": "{:.3f}",
    "blocks": "{:.1f}",
    "n50": "{:,.0f}",
    "paper_blocks": "{:.1f}",
    "n50_snps": "{:.1f}",
    "mean_block_snps": "{:.1f}",
    "phased": "{:.3f}",
    "right": "{:.3f}",
    "wrong": "{:.3f}",
    "cpu": "{:.2f}",
}
DISTANCES = np.array([1, 2, 4, 8, 16, 32, 64, 128])
Row = Sequence[object]


def grid_tables(table: pd.DataFrame) -> Iterator[str]:
    """What docs/paper-results.md shows of the grid."""
    grid = table[table["kind"].isin(PATTERNS)]
    # Means are comparable only over the sets that every tool finished.
    complete = grid.groupby("set").filter(lambda runs: (runs["status"] == "done").all())
    stopped = table[(table["status"] != "done") & (table["series"] != "joint, cut")]
    yield _markdown(
        "Not finished", ["set", "tool", "why"], stopped[["set", "series", "status"]].values
    )
    yield _markdown("Means", ["genome", "reads", "tool", "sets", *STYLES], _means(complete))
    header = ["genome", "reads", "tool", "fewer blocks", "longer N50", "lower gver", "lower ver"]
    yield _markdown("Sets won, tied and lost against WhatsHap", header, _contests(complete))
    depths = [f"{depth}×" for depth in sorted(complete["depth"].unique())]
    header = ["genome", "reads", "tool", *depths]
    yield _markdown("WhatsHap's gver less the model's", header, _leads(complete))
    header = ["reads", "tool", *depths]
    yield _markdown("Pairs joined rightly / wrongly", header, _pairs_by_depth(complete))
    yield _calibration_table(finished(grid))
    auto = finished(grid[(grid["kind"] == "auto") & (grid["depth"] == UNCERTAINTY_DEPTH)])
    rows = (
        [*key, *(f"{value:.2f}" for value in distance_curve(runs, DISTANCES))]
        for key, runs in _by_model(auto, "reads", "ploidy")
    )
    yield _markdown("Hamming distance by SNP distance", ["reads", "K", "model", *DISTANCES], rows)
    mixed = finished(table[table["kind"] == "mixed"])
    header = ["reads", "K", "model", "2", "3", "4"]
    yield _markdown("Hamming distance by number of valid phasings", header, _by_phasings(mixed))


def folder_tables(table: pd.DataFrame, peers: Path) -> Iterator[str]:
    """A table for each figure; H-PoPG's is copied from the folder's peers.tsv, if it has one."""
    others = pd.DataFrame(columns=["set", "tool"])
    if peers.exists():
        others = pd.read_csv(peers, sep="\t").query("tool == 'h-popg'")
    series = [name for name in SERIES if name in set(table["series"])]
    for figure, style in (
        STYLES | dict.fromkeys(("blocks", "paper_blocks", "n50_snps"), "{:.0f}")
    ).items():
        cells = table[figure].map(style.format).where(table["status"] == "done", table["status"])
        wide = table.assign(cell=cells).pivot(index="set", columns="series", values="cell")[series]
        if figure in others:
            copied = pd.to_numeric(others.set_index("set")[figure], "coerce").dropna()
            wide = wide.assign(**{"H-PoPG (measured elsewhere)": copied.map(style.format)})
        yield _markdown(figure, ["set", *wide.columns], wide.fillna("").reset_index().values)
    yield _calibration_by_set(finished(table))


def _markdown(title: str, header: Row, rows: Iterable[Row]) -> str:
    lines = (f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
    return "\n".join([f"## {title}", "", *lines, ""])


def _by_model(table: pd.DataFrame, *keys: str) -> Iterator[tuple[Row, pd.DataFrame]]:
    for key, runs in table[table["series"].isin(MODELS)].groupby([*keys, "series"], sort=False):
        yield [int(part) if isinstance(part, float) else part for part in key], runs


def _by_series(table: pd.DataFrame) -> Iterator[tuple[Row, pd.DataFrame, pd.DataFrame]]:
    """Each kind of data and series, with WhatsHap's rows for the same sets."""
    for key, group in table.set_index("set").groupby(["kind", "reads"], sort=False):
        peer = group[group["series"] == "WhatsHap"]
        for series, runs in group.groupby("series", sort=False):
            yield [*key, series], runs, peer.reindex(runs.index)


def _means(table: pd.DataFrame) -> Iterator[Row]:
    for key, runs, _ in _by_series(table):
        yield [
            *key,
            len(runs),
            *(style.format(runs[name].mean()) for name, style in STYLES.items()),
        ]


def _contests(table: pd.DataFrame) -> Iterator[Row]:
    better = {"paper_blocks": -1, "n50_snps": 1, "gver": -1, "ver": -1}
    for key, runs, peer in _by_series(table):
        if key[-1] != "WhatsHap":
            signs = (np.sign(runs[name] - peer[name]) * way for name, way in better.items())
            yield [*key, *("–".join(str((s == end).sum()) for end in (1, 0, -1)) for s in signs)]


def _leads(table: pd.DataFrame) -> Iterator[Row]:
    depths = sorted(table["depth"].unique())
    for key, runs, peer in _by_series(table):
        if key[-1] != "WhatsHap":
            lead = (peer["gver"] - runs["gver"]).groupby(runs["depth"]).mean()
            yield [*key, *map("{:+.2f}".format, lead.reindex(depths))]


def _pairs_by_depth(table: pd.DataFrame) -> Iterator[Row]:
    depths = sorted(table["depth"].unique())
    for key, runs in table.groupby(["reads", "series"], sort=False):
        means = runs.groupby("depth")[["right", "wrong"]].mean().reindex(depths)
        yield [*key, *(f"{right:.2f} / {wrong:.3f}" for right, wrong in means.values)]


def _by_phasings(table: pd.DataFrame) -> Iterator[Row]:
    for key, runs in _by_model(table, "reads", "ploidy"):
        totals = genotype_pairs(runs).groupby("phasings")[["sum", "pairs"]].sum()
        means = (totals["sum"] / totals["pairs"]).map("{:.2f}".format)
        yield [*key, *means.reindex([2, 3, 4], fill_value="")]


def _calibration_table(table: pd.DataFrame) -> str:
    rows = []
    for key, runs in _by_model(table, "reads"):
        both = (pooled(runs["pairs"]), pooled(runs["pq"]))
        figures = (figure for c in both for figure in (c.ece, c.sure, c.sure_ok))
        rows.append([*key, *("" if value is None else f"{value:.3f}" for value in figures)])
    header = ["reads", "model", "ece", "sure", "sure_ok", "pq_ece", "pq_sure", "pq_sure_ok"]
    return _markdown("Calibration", header, rows)


def _calibration_by_set(table: pd.DataFrame) -> str:
    rows: dict[object, dict[object, str]] = {}
    for (name, model), runs in _by_model(table, "set"):
        pairs = pooled(runs["pairs"])
        sure_ok = "none" if pairs.sure_ok is None else f"{pairs.sure_ok:.3f}"
        rows.setdefault(name, {})[model] = f"{pairs.ece:.3f} / {sure_ok}"
    lines = ([name, *(cells.get(model, "") for model in MODELS)] for name, cells in rows.items())
    return _markdown("Calibration of pairs: ece / sure_ok", ["set", *MODELS], lines)
