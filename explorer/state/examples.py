"""The demos and simulations, as links. A link can name files that are made when it is opened.

Such files lie in the visitor's folder, in a folder whose name says how to make them. So they come
back after a reload, and in anyone's tab.
"""

import re
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from explorer.server import compiling
from explorer.server.files import DEMO_PLACE, OWN_PLACE, Files
from explorer.state.links import Query
from explorer.ui.resources import DEMO
from phapcompass import Simulation, simulate_dataset
from phapcompass.api.phasing import save_phasing
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings

MAX_SIMULATED_BASES = 200_000_000  # of reads: length × depth

_FAMILY, _FAMILY_RUN = "family-demo", "family.phap"
_SIMULATED = re.compile(
    r"simulated_([0-9]{1,2}|[A-Za-z]{1,20})_([a-z]{1,20})_([0-9]{1,9})x_([0-9]{1,12})bp_"
    r"seed([0-9]{1,19})"
)


def _files_in(folder: str, **more: str) -> Query:
    names = {"variants": "calls.vcf", "reads": "reads.bam", "reference": "ref.fa", **more}
    return {key: [f"{folder}/{name}"] for key, name in names.items()}


class Demo(NamedTuple):
    """What a demo shows, and the link that opens it."""

    shows: str
    link: Query


DEMOS = {
    "Tetraploid": Demo(
        "A simulated tetraploid with short reads", _files_in(DEMO_PLACE, genes="genes.gff3")
    ),
    "Paralog": Demo(
        "A collapsed paralog and a deletion",
        _files_in(f"{DEMO_PLACE}/paralog", genes="genes.gff3"),
    ),
    "Family": Demo(
        "Two parents and their offspring at a few loci",
        {"run": [f"{OWN_PLACE}/{_FAMILY}/{_FAMILY_RUN}"], "page": ["samples"]},
    ),
}
FIRST_DEMO = DEMOS["Tetraploid"].link


def simulation_link(simulation: Simulation) -> Query:
    """Opens a simulation with its truth. Only the choices of the page's form are kept."""
    folder = (
        f"simulated_{simulation.subgenomes or simulation.ploidy}_{simulation.reads}_"
        f"{simulation.depth:.0f}x_{simulation.length}bp_seed{simulation.seed}"
    )
    return _files_in(f"{OWN_PLACE}/{folder}", truth="truth.vcf")


def files_to_make(query: Query, files: Files) -> Callable[[Monitor], None] | None:
    """The work that makes the files of a link, if they are examples that do not exist yet."""
    names = query.get("run") or query.get("variants") or [""]
    place, _, rest = names[-1].partition("/")
    name = rest.partition("/")[0]
    if place != OWN_PLACE or not (name == _FAMILY or _SIMULATED.fullmatch(name)):
        return None
    if (files.own / name).exists():
        return None
    fill = _phase_family if name == _FAMILY else partial(_simulate, _simulation(name))
    return partial(_make_folder, files, name, fill)


def _simulation(name: str) -> Simulation:
    match = _SIMULATED.fullmatch(name)
    assert match is not None
    copies, reads, depth, length, seed = match.groups()
    if int(length) * int(depth) > MAX_SIMULATED_BASES:
        raise InputError(
            f"Length × depth is over the explorer's limit of {MAX_SIMULATED_BASES:,} bases. "
            "Lower one of them, or run `phapcompass simulate`."
        )
    return Simulation(
        ploidy=int(copies) if copies.isdecimal() else None,
        subgenomes=None if copies.isdecimal() else copies,
        reads=reads,
        depth=int(depth),
        length=int(length),
        seed=int(seed),
        sequences=False,
    )


def _make_folder(
    files: Files, name: str, fill: Callable[[Path, Monitor], None], monitor: Monitor
) -> None:
    """The folder takes its name only when it is whole."""
    compiling.wait(monitor)
    unfinished = files.new_folder(".making-")
    try:
        fill(unfinished, monitor)
        if not (files.own / name).exists():
            unfinished.rename(files.own / name)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def _simulate(simulation: Simulation, folder: Path, monitor: Monitor) -> None:
    simulate_dataset(folder, simulation, monitor)


def _phase_family(folder: Path, monitor: Monitor) -> None:
    source = DEMO / "family"
    inputs = Inputs(source / "calls.vcf", tuple(sorted(source.glob("*.bam"))), source / "ref.fa")
    loci = source / "loci.bed"
    save_phasing(inputs, Settings(), folder / _FAMILY_RUN, regions_file=loci, monitor=monitor)
