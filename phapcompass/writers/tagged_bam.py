"""A BAM of the reads, tagged by haplotype: HP, PS and PC, which genome browsers group by."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pysam

from phapcompass.core import limits
from phapcompass.core.arrays import Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import MAX_PQ, PhasedSites, whole_contigs
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import select_variants
from phapcompass.io.reads.bam import read_batches
from phapcompass.io.reads.extract import USABLE, Alignments
from phapcompass.io.reads.header import merge_headers
from phapcompass.io.reads.parts import MAX_GAP
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.records import Records
from phapcompass.io.reads.source import ReadSource, open_reads
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.uncertainty.assignment import assign_reads
from phapcompass.writers.alignment_output import open_alignment_output

_TAGS = ("HP", "PS", "PC")
_UNPLACED = Region("*")
_Renames = dict[tuple[str, str], str]


@dataclass(frozen=True, eq=False)
class _Tags:
    """(R,) the fragments of one contig, by key and start; `values` is (R, 3), 0 for no tags."""

    keys: Int64s
    starts: Int64s
    ends: Int64s
    values: Int64s

    def of(self, keys: Int64s, records: Records) -> Int64s:
        """(N, 3) for each record, the tags of the nearest fragment with its key."""
        values = np.zeros((len(keys), 3), np.int64)
        nearest = np.full(len(keys), MAX_GAP + 1)
        firsts, ends = np.searchsorted(self.keys, keys), np.searchsorted(self.keys, keys, "right")
        for step in range((ends - firsts).max(initial=0)):
            rows = np.flatnonzero(firsts + step < ends)
            found = firsts[rows] + step
            before = self.starts[found] - records["start"][rows]
            after = records["end"][rows] - self.ends[found]
            distances = np.maximum(before, 0) + np.maximum(after, 0)
            closer = distances <= nearest[rows]
            # Two reads with one name and place cannot be told apart.
            tied = distances == nearest[rows]
            values[rows[closer]] = (self.values[found] * ~tied[:, None])[closer]
            nearest[rows[closer]] = distances[closer]
        return values


def write_tagged_bam(
    path: Path,
    inputs: Inputs,
    stretches: Iterable[PhasedSites],
    settings: Settings | None = None,
    only: Region | None = None,
) -> None:
    """Write the alignments, or those that overlap `only`, as one sorted and indexed BAM.

    The sample's reads lose any old tags of these names, and ambiguous ones get none.
    """
    settings = replace(settings or Settings(), max_depth=limits.MAX_DEPTH)
    file, counts = VariantFile(inputs.variants), Counts()
    sample = select_variants(file, replace(inputs, region=None), counts).sample
    alone = len(file.samples) == 1
    with open_reads(
        inputs.reads, sample, alone, inputs.reference, settings, counts, only
    ) as source:
        if not source.alignments:
            raise InputError(
                f"{inputs.reads[0]} holds fragments, with no alignments to tag. "
                "Give the BAM, CRAM or SAM file that it was made from."
            )
        header, renames = merge_headers([file.header for file in source.alignments.values()])
        with open_alignment_output(path, header, inputs.files) as output:
            tags = {
                phased.sites.contig: _assign(source, phased)
                for phased in whole_contigs(stretches)
                if only is None or only.contig == phased.sites.contig
            }
            regions = [only] if only else [*map(Region, header.contigs), _UNPLACED]
            _write(output, zip(source.alignments.values(), renames, strict=True), tags, regions)


def _assign(source: ReadSource, phased: PhasedSites) -> _Tags:
    fragments = source.fragments(phased.sites, Counts())
    assigned = assign_reads(fragments, phased.phasing)
    doubt = np.maximum(1 - assigned.probabilities.max(axis=1).astype(float), 10 ** (-MAX_PQ / 10))
    slots = assigned.haplotypes + 1
    values = [slots, phased.phase_sets[assigned.blocks] + 1, np.rint(-10 * np.log10(doubt))]
    keys = fragments.keys.view(np.int64)
    order = np.argsort(keys)
    return _Tags(
        keys[order],
        fragments.extents[order, 0],
        fragments.extents[order].max(axis=1),
        (np.stack(values, axis=1).astype(np.int64) * (slots > 0)[:, None])[order],
    )


def _write(
    output: pysam.AlignmentFile,
    files: Iterable[tuple[Alignments, _Renames]],
    tags: dict[str, _Tags],
    regions: list[Region],
) -> None:
    with ExitStack() as stack:
        readers = [_Reader(file, renames, output.header, stack) for file, renames in files]
        for region in regions:
            streams = [reader.tagged(region, tags.get(region.contig)) for reader in readers]
            for read in heapq.merge(*streams, key=lambda read: read.reference_start):
                output.write(read)


class _Reader:
    """Walks a file twice in step: raw batches give the tags, and pysam the records to set."""

    def __init__(
        self, file: Alignments, renames: _Renames, merged: pysam.AlignmentHeader, stack: ExitStack
    ) -> None:
        self._file, self._renames, self._merged = file, renames, merged
        self._records = stack.enter_context(pysam.AlignmentFile(str(file.bam.path.absolute())))
        self._renumber = tuple(file.bam.ranks) != merged.references[: len(file.bam.ranks)]

    def tagged(self, region: Region, tags: _Tags | None) -> Iterator[pysam.AlignedSegment]:
        """The records that overlap a region, with their new tags."""
        for offset, records, wanted in self._batches(region):
            values = np.zeros((len(records), 3), np.int64)
            if tags:
                usable = self._file.verdicts(records) == USABLE
                chosen = records[usable]
                # A read has either its own fragment, or its molecule's.
                values[usable] = np.maximum(
                    tags.of(self._file.keys(chosen), chosen),
                    tags.of(self._file.barcode_keys(chosen), chosen),
                )
            self._records.seek(offset)
            rows = zip(
                wanted.tolist(), self._file.ours(records).tolist(), values.tolist(), strict=True
            )
            for (keep, ours, row), read in zip(rows, self._records, strict=False):
                if keep and ours:
                    for tag, value in zip(_TAGS, row, strict=True):
                        read.set_tag(tag, value if row[0] else None, "i")
                for tag in ("RG", "PG") if self._renames else ():
                    if read.has_tag(tag) and (tag, read.get_tag(tag)) in self._renames:
                        read.set_tag(tag, self._renames[tag, str(read.get_tag(tag))], "Z")
                if keep:
                    yield read.from_dict(read.to_dict(), self._merged) if self._renumber else read

    def _batches(self, region: Region) -> Iterator[tuple[int, Records, np.ndarray]]:
        bam = self._file.bam
        if region is _UNPLACED:
            rank, batches = -1, read_batches(bam.path, bam.index.end)
        else:
            rank = bam.ranks.get(region.contig, -1)
            origin = np.array([rank * CONTIG_STEP])
            batches = bam.batches(origin + region.start, origin + (region.end or 2**31), Counts())
        for batch in batches:
            contigs, starts = batch.records["contig"], batch.records["start"]
            before_end = (contigs == rank) & (starts < (region.end or np.inf))
            wanted = before_end & ((batch.records["end"] > region.start) | (region.start == 0))
            yield batch.offset, batch.records, wanted
