"""What the reads of alignment files show at placed sites, with the others counted by reason."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.io.fasta import Reference
from phapcompass.io.reads import assembly
from phapcompass.io.reads.consensus import consensus
from phapcompass.io.reads.contexts import Contexts, Flanks
from phapcompass.io.reads.extract import REASONS, Alignments
from phapcompass.io.reads.parts import Parts
from phapcompass.io.reads.places import PlacedSites
from phapcompass.io.reads.read_errors import DEFAULT_QUALITY
from phapcompass.io.reads.scan import Scan
from phapcompass.io.reads.survey import Survey, by_conversion


@dataclass(frozen=True)
class ReadCounter:
    """Counts the reads that start in a range, or with None all of them."""

    counts: Counts
    counted: tuple[int, int] | None

    def count(self, starts: Int64s) -> int:
        """How many of these reads start in the range."""
        low, high = self.counted or (-np.inf, np.inf)
        inside: Bools = (starts >= low) & (starts < high)
        return int(inside.sum())

    def drop(self, reason: str, starts: Int64s) -> None:
        """Count reads as left out."""
        if count := self.count(starts):
            self.counts.reads_dropped[reason] += count


def observe_files(
    files: Mapping[Path, Alignments],
    placed: PlacedSites,
    reference: Reference | None,
    counter: ReadCounter,
    monitor: Monitor,
) -> Iterator[Parts]:
    """Each file's aligned parts, with unclear observations included."""
    counts = counter.counts
    files = {path: file for path, file in files.items() if _has_any(path, file, placed, counts)}
    if not files:
        return
    flanks = Flanks(placed.sites)
    scans = {path: Scan(file, placed.contigs, flanks, counts) for path, file in files.items()}
    if reference:
        bases = assembly.reference_bases(reference, placed, flanks, counts)
    else:
        previews = (scan.preview(monitor.part(0, 0)) for scan in scans.values())
        bases = consensus(chain.from_iterable(previews), flanks)
    contexts = flanks.contexts(bases)
    for rank, (path, scan) in enumerate(scans.items()):
        share, survey = monitor.part(rank / len(scans), (rank + 1) / len(scans)), Survey(flanks)
        parts = _observe(scan, contexts, survey, counter, share)
        if survey.is_converted(bases):
            parts = _observe_converted(scan, contexts, share.part(1, 1))
            counts.note(
                f"The reads in {path} look like bisulfite or EM-seq reads: many a C is read as T, "
                "or G as A. On its converted strand a read is no evidence between those bases. "
                "Call the variants from unconverted reads, or with a caller made for such reads."
            )
        if (quality := survey.placeholder_quality()) is not None:
            counts.note(_placeholder_note(path, quality))
        assembly.check_reads_fit(path, parts, placed)
        yield parts


def _has_any(path: Path, file: Alignments, placed: PlacedSites, counts: Counts) -> bool:
    """Whether the file's header has any of the contigs. Another spelling of one is refused."""
    if not file.bam.path.exists():
        raise InputError(
            f"{path}, or its temporary copy, is not at {file.bam.path}. On a cluster, keep "
            "the inputs, and TMPDIR, on a file system that every worker shares."
        )
    absent = [contig for contig in placed.contigs if contig not in file.bam.ranks]
    for contig in absent:
        if file.bam.other_spelling(contig):
            raise assembly.contig_mismatch([contig], path, file.bam)
    if absent:
        counts.note(f"Some contigs of the variants are not in the header of {path}.")
    return len(absent) < len(placed.contigs)


def _observe(
    scan: Scan, contexts: Contexts, survey: Survey, counter: ReadCounter, monitor: Monitor
) -> Parts:
    batches = []
    for reads, starts, verdicts in scan.batches(monitor):
        batches.append(scan.file.parts(reads, contexts))
        survey.add(reads)
        for verdict in set(verdicts.tolist()):
            counter.drop(REASONS[verdict], starts[verdicts == verdict])
    return Parts.join(batches)


def _observe_converted(scan: Scan, contexts: Contexts, monitor: Monitor) -> Parts:
    groups = (by_conversion(batch.reads, contexts) for batch in scan.batches(monitor))
    return Parts.join([scan.file.parts(*group) for group in chain.from_iterable(groups)])


def _placeholder_note(path: Path, quality: int) -> str:
    if quality in (0, 255):
        found = (
            f"has placeholder base qualities, or none: every base is taken as Q{DEFAULT_QUALITY}"
        )
    else:
        found = f"has placeholder base qualities: every base is Q{quality}"
    return (
        f"{path} {found}, so good bases cannot be told from bad. "
        "Align reads with their true qualities, if you have them."
    )
