"""A pass over the reads that overlap some sites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.monitor import Monitor
from phapcompass.io.reads.contexts import FLANK, Flanks
from phapcompass.io.reads.extract import USABLE, Alignments
from phapcompass.io.reads.gapless import Overlaps
from phapcompass.io.reads.places import CONTIG_STEP

_MAX_KEPT_BYTES = 48 * 2**20  # a worker's memory, against inflating the reads twice


class Scanned(NamedTuple):
    """One batch's usable reads, and the starts and verdicts of the others."""

    reads: Overlaps
    dropped_starts: Int64s
    verdicts: Int64s


class Scan:
    """The batches of one file at placed sites. The records' starts and ends become places."""

    def __init__(
        self, file: Alignments, contigs: list[str], flanks: Flanks, counts: Counts
    ) -> None:
        self.file, self._flanks, self._counts = file, flanks, counts
        self._ranks = np.array([file.bam.ranks.get(contig, -1) for contig in contigs])
        self._kept: list[Scanned] | None = None

    def preview(self, monitor: Monitor) -> Iterator[Overlaps]:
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
            done = max(done, batch.reads.firsts.max(initial=0) / len(self._flanks.ends))
            monitor.report("Reading alleles", done)
            yield batch

    def _read(self) -> Iterator[Scanned]:
        starts = np.ascontiguousarray(self._flanks.table["start"])
        reach = np.maximum.accumulate(self._flanks.ends)
        by_rank = np.argsort(self._ranks)
        for batch in self.file.bam.batches(*self._ranges_in_file(starts), self._counts):
            records = batch.records
            ranks = np.ascontiguousarray(records["contig"])
            numbers = by_rank.take(np.searchsorted(self._ranks[by_rank], ranks), mode="clip")
            wanted = (self._ranks[numbers] == ranks) & (ranks >= 0)
            if len(by_rank) > 1:
                records["start"] += numbers * CONTIG_STEP
                records["end"] += numbers * CONTIG_STEP
            # A site just inside a clip may be why the aligner clipped the read.
            lefts = records["start"] - np.minimum(records["head"], FLANK)
            rights = records["end"] + np.minimum(records["tail"], FLANK)
            firsts = np.searchsorted(reach, lefts, "right")
            sizes = (np.searchsorted(starts, rights) - firsts) * wanted
            verdicts = self.file.verdicts(records)
            usable = np.flatnonzero((sizes > 0) & (verdicts == USABLE))
            dropped = (sizes > 0) & (verdicts != USABLE)
            offsets = np.append(0, np.cumsum(sizes[usable]))
            reads = Overlaps(batch.data, records.take(usable), firsts[usable], offsets)
            yield Scanned(reads, records["start"][dropped], verdicts[dropped])

    def _ranges_in_file(self, starts: Int64s) -> tuple[Int64s, Int64s]:
        """The sites and their flanks as sorted ranges, with contigs numbered as in the file."""
        numbers, positions = np.divmod(starts, CONTIG_STEP)
        origins = self._ranks[numbers] * CONTIG_STEP
        lefts = origins + np.maximum(positions - FLANK, 0)
        rights = origins + positions + self._flanks.ends - starts + FLANK
        order = np.argsort(lefts, kind="stable")
        return lefts[order], rights[order]
