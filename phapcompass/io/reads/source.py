"""The one way in for reads: BAM, CRAM, SAM and .frag files, as the fragments at some sites."""

import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pysam

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.fasta import Reference
from phapcompass.io.reads import assembly
from phapcompass.io.reads.consensus import consensus
from phapcompass.io.reads.contexts import Contexts, Windows
from phapcompass.io.reads.convert import Converter
from phapcompass.io.reads.extract import REASONS, Alignments
from phapcompass.io.reads.frag import FragFile
from phapcompass.io.reads.header import Header, detect_format, read_header
from phapcompass.io.reads.parts import Parts, assemble, thin
from phapcompass.io.reads.records import hash_names
from phapcompass.io.reads.samples import choose_groups
from phapcompass.io.reads.scan import Scan

_SALT_STEP = 2**40  # more than the lines of any .frag file
_UNWATCHED = Monitor()


@dataclass(frozen=True)
class _Counter:
    """Counts the reads that start in a range."""

    counts: Counts
    counted: tuple[int, int] | None

    def inside(self, starts: Int64s) -> Bools:
        low, high = self.counted or (-np.inf, np.inf)
        return (starts >= low) & (starts < high)

    def drop(self, reason: str, starts: Int64s) -> None:
        if count := int(self.inside(starts).sum()):
            self.counts.reads_dropped[reason] += count


@dataclass(frozen=True, eq=False)
class ReadSource:
    """One sample's reads. Picklable and thread-safe; valid until `open_reads` ends."""

    alignments: dict[Path, Alignments]
    frag_files: list[FragFile]
    reference: Reference | None
    settings: Settings

    def fragments(
        self,
        sites: Sites,
        counts: Counts,
        counted: tuple[int, int] | None = None,
        monitor: Monitor = _UNWATCHED,
    ) -> Fragments:
        """What the reads show at these sites.

        The counts take each mate or part that overlaps a site and starts within `counted`, so
        that overlapping windows count a read once.
        """
        counter, floor = _Counter(counts, counted), self.settings.quality_floor
        batches = [file.parts(sites) for file in self.frag_files]
        if len(sites):
            batches += self._aligned_parts(sites, counter, monitor)
        parts = Parts.join(batches)
        parts = parts.keep((parts.alleles >= 0) & (parts.qualities >= floor))
        fragments, rows = assemble(parts, floor)
        kept = thin(fragments, self.settings.max_depth)
        used = np.append(kept, False)[rows]
        counts.reads_used += int(counter.inside(parts.starts[used]).sum())
        counter.drop("no clear allele", parts.starts[rows < 0])
        if kept.all():
            return fragments
        counter.drop("over the depth cap", parts.starts[(rows >= 0) & ~used])
        counts.note(
            f"Depth was capped at {self.settings.max_depth:,} fragments a site. "
            "Raise --max-depth to use more."
        )
        return fragments.take(np.flatnonzero(kept))

    def reach(self, sites: Sites) -> int:
        """The bases that 99% of the fragments at these sites span at most, in the longest file."""
        if not len(sites):
            return 0
        spans = [file.spans(sites.contig, sites.positions) for file in self.alignments.values()]
        spans += [parts.ends - parts.starts for parts in (f.parts(sites) for f in self.frag_files)]
        ranked = (np.sort(each)[len(each) * 99 // 100] for each in spans if len(each))
        return int(max(ranked, default=0))

    def check_contigs(self, contigs: Collection[str]) -> None:
        """Refuse alignments whose header has none of the variants' contigs."""
        for path, file in self.alignments.items():
            if contigs and not any(name in file.bam.ranks for name in contigs):
                raise assembly.contig_mismatch(contigs, path, file.bam.ranks)

    def check_record_count(self, count: int, variants: Path) -> None:
        """Refuse .frag files that point past the end of a VCF with `count` data lines."""
        for file in self.frag_files:
            file.check_record_count(count, variants)

    def _aligned_parts(self, sites: Sites, counter: _Counter, monitor: Monitor) -> Iterator[Parts]:
        files = self._files_with(sites.contig, counter.counts)
        if not files:
            return
        windows = Windows(sites)
        scans = {path: Scan(file, sites.contig, windows) for path, file in files.items()}
        if self.reference:
            flanks = assembly.reference_bases(self.reference, sites.contig, windows, counter.counts)
        else:
            previews = (scan.preview(monitor.part(0, 0)) for scan in scans.values())
            flanks = consensus(chain.from_iterable(previews), windows)
        contexts = windows.contexts(flanks)
        for rank, (path, scan) in enumerate(scans.items()):
            share = monitor.part(rank / len(scans), (rank + 1) / len(scans))
            parts = _observe_file(scan, contexts, counter, share)
            assembly.check_reads_fit(path, parts, sites)
            yield parts

    def _files_with(self, contig: str, counts: Counts) -> dict[Path, Alignments]:
        files = {}
        for path, file in self.alignments.items():
            if not file.bam.path.exists():
                raise InputError(
                    f"{path}, or its temporary copy, is not at {file.bam.path}. On a cluster, keep "
                    "the inputs, and TMPDIR, on a file system that every worker shares."
                )
            if contig in file.bam.ranks:
                files[path] = file
            elif assembly.other_spelling(contig, file.bam.ranks):
                raise assembly.contig_mismatch([contig], path, file.bam.ranks)
            else:
                counts.note(f"Some contigs of the variants are not in the header of {path}.")
        return files


def _observe_file(scan: Scan, contexts: Contexts, counter: _Counter, monitor: Monitor) -> Parts:
    batches = []
    for reads, starts, verdicts in scan.batches(monitor):
        batches.append(scan.file.parts(reads, contexts))
        for verdict in set(verdicts.tolist()):
            counter.drop(REASONS[verdict], starts[verdicts == verdict])
    return Parts.join(batches)


def is_frag(path: Path) -> bool:
    """Whether a file of reads holds fragments, which count every data line of the VCF."""
    return detect_format(Path(path)) == "frag"


def read_sample_names(paths: Iterable[Path]) -> list[str]:
    """The samples that the read groups of these files name."""
    headers = _read_headers(map(Path, paths)).values()
    return list(dict.fromkeys(name for header in headers for name in header.samples.values()))


@contextmanager
def open_reads(
    paths: Iterable[Path],
    sample: str,
    only_sample: bool,
    reference: Path | None,
    settings: Settings,
    counts: Counts,
    region: Region | None = None,
    monitor: Monitor = _UNWATCHED,
) -> Iterator[ReadSource]:
    """Check the files of reads, and make any sorted copies that reading them takes.

    Args:
        only_sample: whether the variants have no other sample, so that names need not match.
        region: where given, only sites within it may be asked for.
    """
    files = _distinct(paths, counts)
    headers = _read_headers(files)
    groups = choose_groups(headers, sample, only_sample, counts)
    genome = Reference(reference) if reference else None
    for path in groups:
        _check_header(path, headers[path], genome)
    salts = {path: rank * _SALT_STEP for rank, path in enumerate(files)}
    with tempfile.TemporaryDirectory(prefix="phapcompass-") as folder:
        converter = Converter(Path(folder), genome, region, monitor)
        alignments = {
            path: Alignments(
                converter.open(path, counts),
                headers[path],
                None if names is None else hash_names([name.encode() for name in names]),
                salts[path],
                settings.min_mapq,
            )
            for path, names in groups.items()
        }
        frag_files = [FragFile(path, salts[path]) for path in files if path not in headers]
        yield ReadSource(alignments, frag_files, genome, settings)


def _distinct(paths: Iterable[Path], counts: Counts) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        detect_format(path)
        if files.setdefault(path.resolve(), path) is not path:
            counts.note(f"{path} was given twice, and read once.")
    if not files:
        raise InputError("No reads were given. Give a BAM, CRAM, SAM or .frag file.")
    return list(files.values())


def _read_headers(paths: Iterable[Path]) -> dict[Path, Header]:
    # htslib would print its own account of a fault beside ours.
    pysam.set_verbosity(0)
    kinds = {path: detect_format(path) for path in paths}
    return {path: read_header(path, kind) for path, kind in kinds.items() if kind != "frag"}


def _check_header(path: Path, header: Header, reference: Reference | None) -> None:
    if not header.contigs:
        raise InputError(
            f"{path} names no contigs, so its reads are not aligned. "
            "Align them, for example with minimap2 or bwa."
        )
    if reference:
        assembly.check_lengths(path, header.contigs, reference)
