"""The benchmark's command line."""

import os
import sys
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.accuracy.grid import TOOLS, folder_sets, grid_sets
from benchmarks.accuracy.runner import Run, run_all
from phapcompass.cli.option import option
from phapcompass.core.errors import InputError

WORK = Path(__file__).parents[1] / "work"


def run(
    sets: Annotated[Path | None, option("Use the sets in here, not the grid.", "FOLDER")] = None,
    work: Annotated[Path, option("For data, results and figures.", "FOLDER")] = WORK,
    replicates: Annotated[int, typer.Option(min=1, help="Genomes a cell of the grid.")] = 3,
    sites: Annotated[int, typer.Option(min=60, help="About how many SNPs each has.")] = 250,
    only: Annotated[str, option("Sets whose names match, as in 'auto-*-r1'.", "PATTERN")] = "*",
    tool: Annotated[list[str] | None, option("Run only this; may be repeated.", "NAME")] = None,
    limit: Annotated[float, typer.Option(min=0.01, help="CPU seconds that a run may take.")] = 30,
    jobs: Annotated[int, typer.Option(min=1, help="Runs at a time.")] = os.cpu_count() or 1,
) -> None:
    """Phase the paper's grid, or a folder of sets, and write tables and figures.

    Finished runs are kept, so the same command goes on where it was stopped. After changing a
    model, delete its results: the files named after it, in the folder that is printed at the end.
    """
    tools = tool or TOOLS
    _check_tools(set(tools))
    place = work / (f"sets-{sets.resolve().name}" if sets else f"grid-{sites}-snps")
    every = folder_sets(sets) if sets else grid_sets(place, replicates, sites)
    runs = [
        Run(data, name, limit, place / data.name / f"{name}.json")
        for data in every
        for name in data.tools
        if fnmatch(data.name, only)
    ]
    chosen = [run for run in runs if run.tool in tools]
    if not chosen:
        raise InputError(f"Nothing matches --only '{only}' and --tool. One set is {every[0].name}.")
    run_all(chosen, jobs)
    _report(runs, place, sets)
    print(f"Tables and figures are in {place}.", file=sys.stderr)


def _check_tools(tools: set[str]) -> None:
    if unknown := tools - set(TOOLS):
        raise InputError(f"There is no tool '{min(unknown)}'. Choose from {', '.join(TOOLS)}.")
    for package in {"matplotlib", "pandas"} | tools & {"whatshap"}:
        if not find_spec(package):
            raise InputError(f"{package} is not installed. Run `pip install '.[benchmarks]'`.")


def _report(runs: list[Run], place: Path, sets: Path | None) -> None:
    # These need the extras, which _check_tools asks for by name.
    from benchmarks.accuracy.figures import folder_figures, grid_figures, save_figure
    from benchmarks.accuracy.results import DETAILS, gather
    from benchmarks.accuracy.tables import folder_tables, grid_tables

    table = gather(runs)
    table.drop(columns=list(DETAILS)).to_csv(place / "results.tsv", sep="\t", index=False)
    tables = folder_tables(table, sets / "peers.tsv") if sets else grid_tables(table)
    (place / "tables.md").write_text("\n".join(tables))
    for name, figure in folder_figures(table) if sets else grid_figures(table):
        save_figure(figure, place / f"{name}.png")


if __name__ == "__main__":
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command()(run)
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
