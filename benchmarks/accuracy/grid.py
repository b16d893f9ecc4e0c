"""The data sets to phase: the paper's grid at reduced size, or those in a folder."""

import zlib
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from phapcompass.core.errors import InputError
from phapcompass.simulate.simulation import Simulation

TOOLS = ("short", "long", "joint", "whatshap")
DEPTHS = (3, 5, 10, 20, 40)
PATTERNS = {"auto": ("AA", "AAA", "AAAA", "AAAAAA"), "allo": ("AAB", "AABB", "AABBCC")}
# The paper's rates, which count SNPs over all copies of a subgenome together. Long reads get its
# lowest, so that a set is several reads long.
AUTO_RATES = {"short": 0.005, "long": 0.001}
ALLO_RATE, DIVERGENCE = 0.0001, 0.0005
# The paper's mutations all have dosage 1, so the figure of genotype pairs needs sets of its own.
MIXED_PATTERNS = ("AAAA", "AAAAAA")
UNCERTAINTY_DEPTH = 10
SET_FILES = ("calls.vcf", "reads.bam", "ref.fa", "truth.vcf")


@dataclass(frozen=True)
class DataSet:
    """A folder with SET_FILES; if it has a simulation, that makes them."""

    name: str
    folder: Path
    tools: tuple[str, ...] = TOOLS
    simulation: Simulation | None = None
    labels: dict[str, str | int] = field(default_factory=dict)


def grid_sets(work: Path, replicates: int, sites: int) -> list[DataSet]:
    """Replicate by replicate, so that a run that is stopped early still covers the grid."""
    cells = [
        *(
            (kind, pattern, depth)
            for kind in PATTERNS
            for pattern, depth in product(PATTERNS[kind], DEPTHS)
        ),
        *(("mixed", pattern, UNCERTAINTY_DEPTH) for pattern in MIXED_PATTERNS),
    ]
    sets = []
    for replicate, reads, (kind, pattern, depth) in product(range(replicates), AUTO_RATES, cells):
        genome = f"{kind}-{reads}-k{len(pattern)}"
        name = f"{genome}-{depth}x-r{replicate + 1}"
        rate = ALLO_RATE if kind == "allo" else AUTO_RATES[reads]
        subgenomes = len(set(pattern))
        density = subgenomes * (rate + (DIVERGENCE if kind == "allo" else 0))
        simulation = Simulation(
            subgenomes=pattern,
            mutation_rate=rate * subgenomes / len(pattern),
            divergence=DIVERGENCE,
            dosages="random" if kind == "mixed" else "simplex",
            length=round(sites / density),
            reads="short" if reads == "short" else "noisy",
            depth=depth,
            seed=zlib.crc32(f"{genome}-{replicate}".encode()),  # one genome at every depth
            sequences=False,
        )
        labels: dict[str, str | int] = {"kind": kind, "reads": reads, "depth": depth}
        # As in the paper, each published model gets the reads that it was made for.
        sets.append(DataSet(name, work / name, (reads, "joint", "whatshap"), simulation, labels))
    return sets


def folder_sets(folder: Path) -> list[DataSet]:
    """Every subfolder that holds a data set."""
    found = [path.parent for path in sorted(folder.glob(f"*/{SET_FILES[0]}"))]
    if not found:
        raise InputError(f"{folder} has no data sets. Each is a folder of {', '.join(SET_FILES)}.")
    for path in (place / name for place in found for name in SET_FILES):
        if not path.is_file():
            raise InputError(f"There is no file {path}. A set needs {', '.join(SET_FILES)}.")
    return [DataSet(place.name, place) for place in found]
