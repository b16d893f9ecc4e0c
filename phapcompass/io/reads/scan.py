"""A pass over the reads that overlap some sites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.monitor import Monitor
from phapcompass.io.reads.contexts import FLANK, Windows
from phapcompass.io.reads.extract import USABLE, Alignments
from phapcompass.io.reads.runs import Reads

_MAX_KEPT_BYTES = 48 * 2**20


class Scanned(NamedTuple):
    """One batch's usable reads, and the starts and verdicts of the others."""

    reads: Reads
    dropped_starts: Int64s
    verdicts: Int64s


class Scan:
    """The batches of one file at the sites of one contig."""

    def __init__(self, file: Alignments, contig: str, windows: Windows) -> None:
        self.file, self._contig, self._windows = file, contig, windows
        self._kept: list[Scanned] | None = None

    def preview(self, monitor: Monitor) -> Iterator[Reads]:
        """A first pass. If its batches are few, the next pass need not inflate them again."""
        kept, size = [], 0
        for batch in self.batches(monitor):
            size += batch.reads.data.nbytes
            if size <= _MAX_KEPT_BYTES:
                kept.append(batch)
            yield batch.reads
        self._kept = kept if size <= _MAX_KEPT_BYTES else None

    def batches(self, monitor: Monitor) -> Iterator[Scanned]:
        """Every read that overlaps a site, once."""
        done = 0.0
        for batch in self._read() if self._kept is None else self._kept:
            done = max(done, batch.reads.firsts.max(initial=0) / len(self._windows.ends))
            monitor.report("Reading alleles", done)
            yield batch

    def _read(self) -> Iterator[Scanned]:
        starts, ends = np.ascontiguousarray(self._windows.table["start"]), self._windows.ends
        reach = np.maximum.accumulate(ends)
        for batch in self.file.bam.batches(self._contig, starts - FLANK, ends + FLANK):
            records = batch.records
            # A site just inside a clip may be why the aligner clipped the read.
            firsts = np.searchsorted(
                reach, records["start"] - records["head"].clip(0, FLANK), "right"
            )
            sizes = (
                np.searchsorted(starts, records["end"] + records["tail"].clip(0, FLANK)) - firsts
            )
            verdicts = self.file.verdicts(records)
            usable = np.flatnonzero((sizes > 0) & (verdicts == USABLE))
            dropped = (sizes > 0) & (verdicts != USABLE)
            offsets = np.append(0, np.cumsum(sizes[usable]))
            reads = Reads(batch.data, records.take(usable), firsts[usable], offsets)
            yield Scanned(reads, records["start"][dropped], verdicts[dropped])
