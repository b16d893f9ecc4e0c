"""Phase sets as BED tracks."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phapcompass.core.phased_sites import PhasedSites
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.subject import Subject


class Segment(NamedTuple):
    """A range of bases in which every phased site has this PS."""

    phase_set: int
    start: int
    end: int


def segments(phased: PhasedSites) -> list[Segment]:
    """In order of position. A set has several where others lie inside it."""
    rows = np.flatnonzero(phased.phase_sets >= 0)
    if not len(rows):
        return []
    sets = phased.phase_sets[rows] + 1
    firsts = np.flatnonzero(np.diff(sets, prepend=0))
    starts, ends = (
        phased.sites.positions[rows[firsts]],
        np.maximum.reduceat(phased.ends[rows], firsts),
    )
    return list(map(Segment, sets[firsts].tolist(), starts.tolist(), ends.tolist()))


def write(path: Path, subject: Subject) -> None:
    """One line a phase set: its span, its PS as the name, and its lowest PQ as the score."""
    lines, interleaved = [], 0
    for phased in subject.phased():
        for cells, pieces in _blocks(phased):
            lines.append("\t".join(cells))
            interleaved += len(pieces) > 1
    write_lines(path, lines, subject.files)
    if interleaved:
        subject.notes.append(
            "Some blocks have others inside them, so lines of the BED overlap. "
            "--bed12 shows which parts belong to each."
        )


def write_bed12(path: Path, subject: Subject) -> None:
    """The same lines, with a set's segments where BED12 has a gene's exons."""
    blocks = (block for phased in subject.phased() for block in _blocks(phased))
    write_lines(path, (_bed12(*block) for block in blocks), subject.files)


def _blocks(phased: PhasedSites) -> Iterator[tuple[list[str], list[Segment]]]:
    """The first five columns of each set, and its segments."""
    pieces: dict[int, list[Segment]] = {}
    for segment in segments(phased):
        pieces.setdefault(segment.phase_set, []).append(segment)
    qualities = phased.qualities
    for rows in phased.members():
        name, rated = int(phased.phase_sets[rows[0]]) + 1, qualities[rows][qualities[rows] >= 0]
        span = pieces[name][0].start, max(piece.end for piece in pieces[name])
        score = rated.min() if len(rated) else 0
        yield [phased.sites.contig, *map(str, (*span, name, score))], pieces[name]


def _bed12(cells: list[str], pieces: list[Segment]) -> str:
    # A deletion may reach over the next segment, and BED12's parts must not overlap.
    parts = [[pieces[0].start, pieces[0].end]]
    for _, start, end in pieces[1:]:
        if start < parts[-1][1]:
            parts[-1][1] = max(parts[-1][1], end)
        else:
            parts.append([start, end])
    sizes = ",".join(str(end - start) for start, end in parts)
    offsets = ",".join(str(start - parts[0][0]) for start, _ in parts)
    return "\t".join([*cells, ".", cells[1], cells[2], "0", str(len(parts)), sizes, offsets])
