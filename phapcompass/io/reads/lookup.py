"""The alignments behind one fragment, for showing a read's name and mapping."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phapcompass.core.counts import Counts
from phapcompass.core.region import Region
from phapcompass.io.reads import records as flags
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.records import read_name
from phapcompass.io.reads.source import open_alignments

_NOT_USED = flags.UNMAPPED | flags.SECONDARY | flags.FAILED | flags.DUPLICATE


class Alignment(NamedTuple):
    """One record. `mate` is 1 or 2 in a pair, and else 0; `start` and `end` are as in Region."""

    name: str
    reverse: bool
    mapq: int
    start: int
    end: int
    supplementary: bool
    mate: int
    file: Path


def find_alignments(
    paths: Iterable[Path], reference: Path | None, contig: str, start: int, end: int, key: int
) -> list[Alignment]:
    """The records in a range that belong to the fragment with this entry of Fragments.keys.

    `paths` are the files that the fragments were read from, in the same order. A .frag file has no
    such records.
    """
    wanted, found = np.uint64(int(key) % 2**64).view(np.int64), []
    with open_alignments(paths, reference, Region(contig, start, end)) as files:
        for path, file in files.items():
            rank = file.bam.ranks.get(contig, -1)
            origin = np.array([rank * CONTIG_STEP])
            for batch in file.bam.batches(origin + start, origin + end, Counts()):
                records = batch.records
                ours = (file.keys(records) == wanted) | (file.barcode_keys(records) == wanted)
                ours &= (records["contig"] == rank) & (records["flag"] & _NOT_USED == 0)
                ours &= (records["start"] < end) & (records["end"] > start)
                found += [_describe(read_name(batch.data, r), r, path) for r in records[ours]]
    return found


def _describe(name: str, record: np.void, path: Path) -> Alignment:
    flag = int(record["flag"])
    return Alignment(
        name=name,
        reverse=bool(flag & flags.REVERSE),
        mapq=int(record["mapq"]),
        start=int(record["start"]),
        end=int(record["end"]),
        supplementary=bool(flag & flags.SUPPLEMENTARY),
        mate=(2 if flag & flags.SECOND_MATE else 1) if flag & flags.PAIRED else 0,
        file=path,
    )
