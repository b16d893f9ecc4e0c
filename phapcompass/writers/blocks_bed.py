"""Phase sets as a BED track."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from phapcompass.core.phased_sites import PhasedSites, whole_contigs
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.subject import Subject


def write(path: Path, subject: Subject) -> None:
    """The export format."""
    write_blocks_bed(path, subject.phased(), subject.inputs.files)


def write_blocks_bed(
    path: Path, stretches: Iterable[PhasedSites], inputs: Iterable[Path] = ()
) -> None:
    """One line a phase set: its span, its PS as the name, and its lowest PQ as the score."""
    write_lines(
        path, (line for whole in whole_contigs(stretches) for line in _lines(whole)), inputs
    )


def _lines(phased: PhasedSites) -> Iterator[str]:
    sites, ends, qualities = phased.sites, phased.ends, phased.qualities
    for rows in phased.members():
        rated = qualities[rows][qualities[rows] >= 0]
        span = f"{sites.positions[rows[0]]}\t{ends[rows].max()}"
        score = np.min(rated) if len(rated) else 0
        yield f"{sites.contig}\t{span}\t{phased.phase_sets[rows[0]] + 1}\t{score}"
