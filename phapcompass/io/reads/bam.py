"""Batches of raw records from a sorted BAM file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.io.file_cache import cached_by_file
from phapcompass.io.locus import bare_contig
from phapcompass.io.reads.bgzf import damaged, inflate_blocks
from phapcompass.io.reads.header import read_bam_header
from phapcompass.io.reads.index import Index, index_paths, read_index
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.records import Records, find_records

_UNPLACED = 2**62  # the place of a read with no contig; such reads come last


@dataclass(frozen=True, eq=False)
class Batch:
    """Records, the data they point into, and the virtual offsets of the first and of the next."""

    data: UInt8s
    records: Records
    offset: int
    next_offset: int

    @cached_property
    def places(self) -> Int64s:
        """Where each record starts, with contigs numbered by rank."""
        contigs, starts = self.records["contig"], np.maximum(self.records["start"], 0)
        return np.where(contigs < 0, _UNPLACED, contigs * CONTIG_STEP + starts)


@dataclass(frozen=True, eq=False)
class Bam:
    """A sorted BAM file. It holds no handle, so threads and processes can share it.

    Attributes:
        ranks: each contig's rank in the header, which lists `contig_count`.
        index_path: None if the index was made by reading the file through.
    """

    path: Path
    ranks: dict[str, int]
    contig_count: int
    index: Index
    index_path: Path | None = None

    def other_spelling(self, contig: str) -> str | None:
        """The contig whose name differs from this one only as `chr1`, `Chr01` and `1` do."""
        return self._by_bare_name.get(bare_contig(contig))

    def of_contigs(self, names: Iterable[str]) -> "Bam":
        """The same file, knowing only these contigs or their other spellings."""
        known = (name if name in self.ranks else self.other_spelling(name) for name in names)
        ranks = {name: self.ranks[name] for name in known if name is not None}
        return replace(self, ranks=ranks, index=self.index.of_contigs(ranks.values()))

    def batches(self, starts: Int64s, ends: Int64s, counts: Counts) -> Iterator[Batch]:
        """Batches with every record that overlaps these ranges of places once, and with others.

        The ranges are sorted by start, and contigs are numbered by rank.
        """
        filled = self.index.has_reads(starts // CONTIG_STEP)
        starts, reach = starts[filled], np.maximum.accumulate(ends[filled])
        stream: Iterator[Batch] = iter(())
        ahead = offset = last = 0
        while ahead < len(starts):
            if self.index.offset(starts[ahead]) > offset:
                stream = self._seek(int(starts[ahead]), offset, counts)
            if (batch := next(stream, None)) is None:
                return
            if not _in_order(batch, last, self.contig_count):
                raise damaged(self.path)
            yield batch
            offset, last = batch.next_offset, int(batch.places[-1])
            ahead = int(np.searchsorted(reach, last, "right"))

    @cached_property
    def _by_bare_name(self) -> dict[str, str]:
        return {bare_contig(name): name for name in reversed(self.ranks)}

    def _seek(self, place: int, earliest: int, counts: Counts) -> Iterator[Batch]:
        """The batches from the index's offset for a place, if that is a record of its contig."""
        stream = read_batches(self.path, self.index.offset(place))
        if self.index_path is None:
            return stream
        try:
            first = next(stream, None)
        except InputError:
            first = None
        if first and first.records[0]["contig"] == place // CONTIG_STEP:
            return chain([first], stream)
        # Reading the file through tells whether it or its index is at fault.
        scanned = _scan_once(self.path)
        if scanned is None:
            raise damaged(self.path)
        counts.note(unused_index_note(self.path, self.index_path))
        return read_batches(self.path, max(scanned.index.offset(place), earliest))


def read_batches(path: Path, offset: int) -> Iterator[Batch]:
    """Every record from a virtual offset to the end of the file, in batches that are not empty."""
    skip, unfinished = offset & 0xFFFF, b""
    for inflated in inflate_blocks(path, offset >> 16):
        if skip > len(inflated.blocks[0]):
            raise damaged(path)
        data = np.frombuffer(b"".join([unfinished, *inflated.blocks]), np.uint8)[skip:]
        records, used = find_records(data)
        if used < 0:
            raise damaged(path)
        if used:
            next_offset = inflated.offset(skip + used - len(unfinished))
            yield Batch(data, records, offset, next_offset)
            offset = next_offset
        skip, unfinished = 0, data[used:].tobytes()
    if unfinished:
        raise damaged(path)


def unused_index_note(path: Path, index: Path) -> str:
    """The note for a stale or damaged index of an alignment file."""
    return (
        f"{path} does not match its index {index.name}, which is stale or damaged and was not "
        "used. Delete it, and make it again with `samtools index`."
    )


def open_indexed(path: Path, counts: Counts) -> Bam | None:
    """The file with an index from beside it, if one fits."""
    header, first = read_bam_header(path)
    for index_path in index_paths(path, ".csi", ".bai"):
        index = read_index(index_path)
        if index and _fits(path, index, first):
            index = replace(index, end=max(index.end, first))
            ranks = _ranks(header.contigs)
            return Bam(path.absolute(), ranks, len(ranks), index, index_path)
        counts.note(unused_index_note(path, index_path))
    return None


def open_by_scan(path: Path, monitor: Monitor) -> Bam | None:
    """The file with an index made by reading it through; None if it is not sorted."""
    header, first = read_bam_header(path)
    places: list[int] = []
    offsets: list[int] = []
    reach, last, unplaced, size = -1, 0, first, path.stat().st_size
    for batch in read_batches(path, first):
        monitor.report("Indexing reads", (batch.offset >> 16) / size)
        contigs = batch.records["contig"]
        if contigs.max() >= len(header.contigs):
            raise damaged(path)
        if not _in_order(batch, last, len(header.contigs)):
            return None
        last = int(batch.places[-1])
        if contigs[0] >= 0:
            unplaced = batch.next_offset if contigs[-1] >= 0 else batch.offset
        for rank in np.unique(contigs[contigs >= 0]).tolist():
            places.append(max(reach, rank * CONTIG_STEP))
            offsets.append(batch.offset)
        reach = max(reach, int((contigs * CONTIG_STEP + batch.records["end"]).max()))
    index = Index(np.array(places, np.int64), np.array(offsets, np.int64), unplaced)
    return Bam(path.absolute(), _ranks(header.contigs), len(header.contigs), index)


@cached_by_file
def _scan_once(path: Path) -> Bam | None:
    return open_by_scan(path, Monitor())


def _ranks(contigs: dict[str, int]) -> dict[str, int]:
    return {name: rank for rank, name in enumerate(contigs)}


def _in_order(batch: Batch, last: int, contig_count: int) -> bool:
    """Whether the records are sorted, follow the place `last`, and are on the header's contigs."""
    places = batch.places
    ordered = places[0] >= last and (places[1:] >= places[:-1]).all()
    return bool(ordered and batch.records["contig"].max() < contig_count)


def _fits(path: Path, index: Index, first: int) -> bool:
    """Whether the index starts and ends exactly where the file's placed reads do.

    Dates cannot tell, since copying changes them. Any change to the reads moves their end.
    """
    try:
        opening = next(read_batches(path, first), None)
        if opening is None or not len(index.places):
            return not len(index.places) and (opening is None or opening.places[0] == _UNPLACED)
        if index.offsets[0] != first or not 0 < index.end >> 16 <= path.stat().st_size:
            return False
        closing = next(read_batches(path, int(index.offsets[-1])), None)
        beyond = next(read_batches(path, index.end), None)
    except InputError:
        return False
    if closing is None or (beyond is not None and beyond.places[0] != _UNPLACED):
        return False
    ranks = [opening.records[0]["contig"], closing.records[0]["contig"]]
    return ranks == (index.places[[0, -1]] // CONTIG_STEP).tolist()
