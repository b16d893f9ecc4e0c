"""Batches of raw records from a sorted BAM file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.io.reads.bgzf import damaged, inflate_runs
from phapcompass.io.reads.header import read_bam_header
from phapcompass.io.reads.index import Index, Landmarks, index_paths, read_index
from phapcompass.io.reads.records import Records, find_records


@dataclass(frozen=True, eq=False)
class Batch:
    """Records, the data they point into, and the virtual offsets of the first and of the next."""

    data: UInt8s
    records: Records
    offset: int
    next_offset: int


@dataclass(frozen=True, eq=False)
class Bam:
    """A sorted BAM file. It holds no handle, so threads and processes can share it.

    Attributes:
        ranks: each contig's rank in the header.
    """

    path: Path
    ranks: dict[str, int]
    index: Index

    def batches(self, contig: str, starts: Int64s, ends: Int64s) -> Iterator[Batch]:
        """Batches of one contig with every record that overlaps these sorted intervals, once."""
        rank = self.ranks.get(contig, -1)
        if rank not in self.index.contigs:
            return
        landmarks, reach = self.index.contigs[rank], np.maximum.accumulate(ends)
        stream = read_batches(self.path, landmarks.offset(starts[0]))
        while batch := next(stream, None):
            records, last = batch.records, batch.records[-1]
            if not records[0]["contig"] == last["contig"] == rank:
                records = records[records["contig"] == rank]
            yield Batch(batch.data, records, batch.offset, batch.next_offset)
            if 0 <= last["contig"] < rank:
                continue
            ahead = np.searchsorted(reach, last["start"], "right")
            if last["contig"] != rank or ahead == len(starts):
                return
            if (offset := landmarks.offset(starts[ahead])) > batch.next_offset:
                stream = read_batches(self.path, offset)


def read_batches(path: Path, offset: int) -> Iterator[Batch]:
    """Every record from a virtual offset to the end of the file, in batches that are not empty."""
    skip, unfinished = offset & 0xFFFF, b""
    for run in inflate_runs(path, offset >> 16):
        data = np.frombuffer(b"".join([unfinished, *run.blocks]), np.uint8)[skip:]
        records, used = find_records(data)
        if used < 0:
            raise damaged(path)
        if used:
            next_offset = run.offset(skip + used - len(unfinished))
            yield Batch(data, records, offset, next_offset)
            offset = next_offset
        skip, unfinished = 0, data[used:].tobytes()
    if unfinished:
        raise damaged(path)


def open_indexed(path: Path) -> Bam | None:
    """The file with an index from beside it, if one fits."""
    header, first = read_bam_header(path)
    for index in map(read_index, index_paths(path, ".csi", ".bai")):
        if index and _fits(path, index, first):
            return Bam(
                path.absolute(), _ranks(header.contigs), Index(index.contigs, max(index.end, first))
            )
    return None


def open_by_scan(path: Path, monitor: Monitor) -> Bam | None:
    """The file with an index made by reading it through; None if it is not sorted."""
    header, first = read_bam_header(path)
    marks: dict[int, list[tuple[int, int]]] = defaultdict(list)
    reach: dict[int, int] = {}
    previous, unplaced, size = -1, first, path.stat().st_size
    for batch in read_batches(path, first):
        monitor.report("Indexing reads", (batch.offset >> 16) / size)
        contigs = batch.records["contig"]
        ranks = np.where(contigs < 0, len(header.contigs), contigs)
        places = ranks << 32 | np.where(contigs < 0, 0, batch.records["start"] + 1)
        if (np.diff(places, prepend=previous) < 0).any():
            return None
        previous = places[-1]
        if contigs[0] >= 0:
            unplaced = batch.next_offset if contigs[-1] >= 0 else batch.offset
        changes = np.flatnonzero(np.diff(ranks, prepend=-1))
        ends = np.maximum.reduceat(batch.records["end"], changes)
        for rank, end in zip(ranks[changes].tolist(), ends.tolist(), strict=True):
            marks[rank].append((reach.get(rank, -1), batch.offset))
            reach[rank] = max(reach.get(rank, -1), end)
    marks.pop(len(header.contigs), None)
    landmarks = {rank: Landmarks(*np.array(pairs).T.copy()) for rank, pairs in marks.items()}
    return Bam(path.absolute(), _ranks(header.contigs), Index(landmarks, unplaced))


def _ranks(contigs: dict[str, int]) -> dict[str, int]:
    return {name: rank for rank, name in enumerate(contigs)}


def _fits(path: Path, index: Index, first: int) -> bool:
    """Whether the index starts and ends exactly where the file's placed reads do.

    Dates cannot tell, since copying changes them. Any change to the reads moves their end.
    """
    try:
        opening = next(read_batches(path, first), None)
        if opening is None or not index.contigs:
            return not index.contigs and (opening is None or opening.records[0]["contig"] < 0)
        lowest, highest = index.contigs[min(index.contigs)], index.contigs[max(index.contigs)]
        if lowest.offsets[0] != first or not 0 < index.end >> 16 <= path.stat().st_size:
            return False
        closing = next(read_batches(path, int(highest.offsets[-1])), None)
        beyond = next(read_batches(path, index.end), None)
    except InputError:
        return False
    ends_well = beyond is None or beyond.records[0]["contig"] < 0
    return bool(closing and closing.records[0]["contig"] == max(index.contigs) and ends_well)
