"""The samples' alignments in order, each with its haplotype or the reason why it has none."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

from phapcompass.core import limits
from phapcompass.core.arrays import Bools
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.reads.bam import read_batches
from phapcompass.io.reads.extract import Alignments
from phapcompass.io.reads.header import merge_headers
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.records import Records
from phapcompass.io.reads.source import ReadSource, open_samples
from phapcompass.io.text import list_names
from phapcompass.writers.read_tags import ANOTHER_SAMPLE, OUTCOMES, TAG, TAGGED, ContigTags
from phapcompass.writers.subject import Subject

_REMEDIES = {
    "low mapping quality": "lower --min-mapq",
    "no clear allele": "lower --min-base-quality, or give --reference",
}
_NO_END = 2**31


class Tagged(NamedTuple):
    """An alignment, with its new HP, PS and PC if its outcome is TAGGED.

    Attributes:
        sample: an index into the subjects; -1 for a read of none of them, which is left as it was.
        outcome: an index into OUTCOMES.
        phase_set, haplotype: PS and the likeliest HP; 0 if the read is in no phase set.
        probability: of that haplotype.
    """

    read: pysam.AlignedSegment
    sample: int
    outcome: int
    phase_set: int
    haplotype: int
    probability: float


@contextmanager
def open_sources(subjects: Sequence[Subject]) -> Iterator[dict[str, ReadSource]]:
    """The reads of each subject that has any, at their full depth."""
    if not subjects:
        yield {}
        return
    first, samples = subjects[0], [subject.sample for subject in subjects]
    paths = dict.fromkeys(path for subject in subjects for path in subject.inputs.reads)
    settings, counts = replace(first.settings, max_depth=limits.MAX_DEPTH), Counts()
    with open_samples(
        paths,
        samples,
        first.only_sample and len(samples) == 1,
        first.inputs.reference,
        settings,
        dict.fromkeys(samples, counts),
        first.scope,
    ) as sources:
        for source in sources.values():
            source.check_contigs(first.contig_names)
        if unread := [sample for sample in samples if sample not in sources]:
            counts.note(f"No read group names {list_names(unread, 30)}.")
        yield sources
    first.notes.extend(counts.notes)


class Tagger:
    """Iterates once over the alignments of an export's loci, or over all.

    Attributes:
        header: of all the files together.
    """

    def __init__(self, subjects: Sequence[Subject], sources: dict[str, ReadSource]) -> None:
        self._subjects = subjects
        self._sources = {
            n: sources[s.sample] for n, s in enumerate(subjects) if s.sample in sources
        }
        self._files: dict[Path, dict[int, Alignments]] = {}
        for number, source in self._sources.items():
            for path, file in source.alignments.items():
                self._files.setdefault(path, {})[number] = file
        if not self._files:
            raise InputError(
                f"{subjects[0].inputs.reads[0]} holds fragments, with no alignments to tag. "
                "Give the BAM, CRAM or SAM file that it was made from."
            )
        headers = [next(iter(own.values())).header for own in self._files.values()]
        self.header, self._renames = merge_headers(headers)
        self._outcomes: Counter[int] = Counter()

    def __iter__(self) -> Iterator[Tagged]:
        scope = self._subjects[0].scope
        merged = pysam.AlignmentHeader.from_text("\n".join(self.header.lines) + "\n")
        with ExitStack() as stack:
            readers = [
                _Reader(own, renames, merged, stack)
                for own, renames in zip(self._files.values(), self._renames, strict=True)
            ]
            for contig in self.header.contigs:
                regions = scope.by_contig.get(contig, []) if scope else [Region(contig)]
                if regions:
                    tags = {
                        number: ContigTags(self._subjects[number], source, regions)
                        for number, source in self._sources.items()
                    }
                    yield from self._merge([reader.placed(regions, tags) for reader in readers])
            if scope is None:
                yield from self._merge([reader.unplaced() for reader in readers])
        self._subjects[0].notes.append(self._account())

    def _merge(self, streams: list[Iterator[Tagged]]) -> Iterator[Tagged]:
        for tagged in heapq.merge(*streams, key=lambda tagged: tagged.read.reference_start):
            self._outcomes[tagged.outcome] += 1
            yield tagged

    def _account(self) -> str:
        counts = self._outcomes.copy()
        others, samples = counts.pop(ANOTHER_SAMPLE, 0), [s.sample for s in self._subjects]
        tagged = counts.pop(TAGGED, 0)
        reasons = (
            f"{count:,} {OUTCOMES[outcome]}"
            + (f" ({remedy})" if (remedy := _REMEDIES.get(OUTCOMES[outcome])) else "")
            for outcome, count in counts.most_common()
        )
        return (
            f"{'' if tagged else 'Warning: '}{tagged:,} alignments of {list_names(samples, 3)} "
            "have a haplotype"
            + (f", and {counts.total():,} have none: {'; '.join(reasons)}." if counts else ".")
            + (f" {others:,} are of other samples." if others else "")
        )


@contextmanager
def open_tagger(subjects: Sequence[Subject]) -> Iterator[Tagger]:
    """Open the subjects' reads for one pass."""
    with open_sources(subjects) as sources:
        yield Tagger(subjects, sources)


class _Reader:
    """Walks a file twice in step: raw batches give the tags, and pysam the records to set."""

    def __init__(
        self,
        samples: dict[int, Alignments],
        renames: dict[tuple[str, str], str],
        merged: pysam.AlignmentHeader,
        stack: ExitStack,
    ) -> None:
        self._samples, self._renames, self._merged = samples, renames, merged
        self._bam = next(iter(samples.values())).bam
        self._records = stack.enter_context(pysam.AlignmentFile(str(self._bam.path.absolute())))
        self._renumber = tuple(self._bam.ranks) != merged.references[: len(self._bam.ranks)]

    def placed(self, regions: list[Region], tags: dict[int, ContigTags]) -> Iterator[Tagged]:
        """The records that overlap any of a contig's regions, which are sorted and apart."""
        rank = self._bam.ranks.get(regions[0].contig, -1)
        starts, ends = np.array([(each.start, each.end or _NO_END) for each in regions]).T
        origin = rank * CONTIG_STEP
        # A record with no length may lie at the contig's very start.
        lows = np.append(np.where(starts > 0, starts, -_NO_END), _NO_END)
        for batch in self._bam.batches(origin + starts, origin + ends, Counts()):
            records = batch.records
            following = np.searchsorted(ends, records["start"], "right")
            wanted = (records["contig"] == rank) & (records["end"] > lows[following])
            yield from self._tagged(batch.offset, records, wanted, tags)

    def unplaced(self) -> Iterator[Tagged]:
        """The records on no contig."""
        for batch in read_batches(self._bam.path, self._bam.index.end):
            yield from self._tagged(batch.offset, batch.records, batch.records["contig"] < 0, {})

    def _tagged(
        self, offset: int, records: Records, wanted: Bools, tags: dict[int, ContigTags]
    ) -> Iterator[Tagged]:
        values, samples = np.zeros(len(records), TAG), np.full(len(records), -1)
        values["outcome"] = ANOTHER_SAMPLE
        for number, file in self._samples.items():
            ours = wanted & file.ours(records)
            samples[ours], values["outcome"][ours] = number, file.verdicts(records[ours])
            if number in tags and ours.any():
                values[ours] = tags[number].of(file, records[ours])
        self._records.seek(offset)
        rows = zip(wanted.tolist(), samples.tolist(), values.tolist(), strict=True)
        for (keep, sample, row), read in zip(rows, self._records, strict=False):
            if not keep:
                continue
            outcome, phase_set, haplotype, probability, quality = row
            if sample >= 0:
                for tag, value in (("HP", haplotype), ("PS", phase_set), ("PC", quality)):
                    read.set_tag(tag, value if outcome == TAGGED else None, "i")
            for tag in ("RG", "PG") if self._renames else ():
                if read.has_tag(tag) and (tag, read.get_tag(tag)) in self._renames:
                    read.set_tag(tag, self._renames[tag, str(read.get_tag(tag))], "Z")
            if self._renumber:
                read = read.from_dict(read.to_dict(), self._merged)
            yield Tagged(read, sample, outcome, phase_set, haplotype, probability)
