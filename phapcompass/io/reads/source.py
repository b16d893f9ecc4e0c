"""The one way in for reads: BAM, CRAM, SAM and .frag files, as the fragments at some sites."""

import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pysam

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import READ_BITS, Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Scope, as_regions
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.fasta import Reference
from phapcompass.io.reads import assembly
from phapcompass.io.reads.convert import Converter
from phapcompass.io.reads.extract import Alignments
from phapcompass.io.reads.frag import FragFile
from phapcompass.io.reads.header import Header, detect_format, read_header
from phapcompass.io.reads.joining import join_parts, thin
from phapcompass.io.reads.observations import ReadCounter, observe_files
from phapcompass.io.reads.parts import LOW_QUALITY, MAX_GAP, Parts
from phapcompass.io.reads.places import PlacedSites
from phapcompass.io.reads.records import hash_names
from phapcompass.io.reads.samples import choose_groups

_SALT_STEP = 2**40  # more than the lines of any .frag file
_UNWATCHED = Monitor()


@dataclass(frozen=True, eq=False)
class ReadSource:
    """One sample's reads. Picklable and thread-safe; valid until `open_reads` ends.

    Attributes:
        files: those that hold the sample's reads, in the order given.
    """

    files: list[Path]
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
        return self._fragments(PlacedSites.of([sites]), ReadCounter(counts, counted), monitor)

    def fragments_of(
        self, batches: Sequence[Sites], counts: Counts, monitor: Monitor = _UNWATCHED
    ) -> Fragments:
        """What the reads show at the sites of several contigs, taken end to end, in one pass.

        The batches have one ploidy, and a contig each. Extents are on each fragment's own contig.
        """
        return self._fragments(PlacedSites.of(batches), ReadCounter(counts, None), monitor)

    def for_contigs(self, names: Collection[str]) -> "ReadSource":
        """A source for only these contigs, which is small however many the files have."""
        alignments = {
            path: replace(file, bam=file.bam.of_contigs(names), header=Header([], {}))
            for path, file in self.alignments.items()
        }
        return replace(self, alignments=alignments)

    def reach(self, sites: Sites) -> int:
        """The bases that 99% of the fragments at these sites span at most, in the longest file."""
        if not len(sites):
            return 0
        spans = [file.spans(sites.contig, sites.positions) for file in self.alignments.values()]
        spans += [parts.ends - parts.starts for parts in (f.parts(sites) for f in self.frag_files)]
        ranked = (np.sort(each)[len(each) * 99 // 100] for each in spans if len(each))
        return int(max(ranked, default=0))

    def knows_any(self, contigs: Collection[str]) -> bool:
        """Whether every alignment file's header has one of these contigs."""
        return all(not f.bam.ranks.keys().isdisjoint(contigs) for f in self.alignments.values())

    def check_contigs(self, contigs: Collection[str]) -> None:
        """Refuse alignments whose header has none of the variants' contigs."""
        for path, file in self.alignments.items():
            if contigs and not any(name in file.bam.ranks for name in contigs):
                raise assembly.contig_mismatch(contigs, path, file.bam)

    def check_record_count(self, count: int, variants: Path) -> None:
        """Refuse .frag files that point past the end of a VCF with `count` data lines."""
        for file in self.frag_files:
            file.check_record_count(count, variants)

    def _fragments(self, placed: PlacedSites, counter: ReadCounter, monitor: Monitor) -> Fragments:
        floor = self.settings.quality_floor
        batches = [file.parts(placed.sites, floor) for file in self.frag_files]
        if len(placed.sites):
            batches += observe_files(self.alignments, placed, self.reference, counter, monitor)
        seen = Parts.join(batches)
        parts = seen.keep(seen.alleles >= 0)
        # Only `joint` allows for a barcode that joins two molecules.
        fragments, rows = join_parts(parts, floor, self.settings.chosen_model == "joint")
        kept = thin(fragments, self.settings.max_depth)
        used = np.append(kept, False)[rows]
        _count_reads(seen, rows >= 0, used, counter)
        if (fragments.origins & READ_BITS).any():
            counter.counts.note("Linked reads were joined into molecules by their barcodes (BX).")
        if kept.all():
            return fragments
        counter.counts.note(
            f"Depth was capped at {self.settings.max_depth:,} fragments a site. "
            "Raise --max-depth to use more."
        )
        return fragments.take(np.flatnonzero(kept))


def _count_reads(parts: Parts, joined: np.ndarray, used: np.ndarray, counter: ReadCounter) -> None:
    """Count the parts by (P,) whether each is in a fragment, and whether that was kept."""
    counts = counter.counts
    counts.reads_used += counter.count(parts.starts[used])
    weak = np.zeros(len(used), bool)
    low = np.flatnonzero(parts.alleles == LOW_QUALITY)
    weak[np.searchsorted(np.cumsum(parts.sizes), low, "right")] = True
    counter.drop("low base quality", parts.starts[~joined & weak])
    counter.drop("no clear allele", parts.starts[~joined & ~weak])
    counter.drop("over the depth cap", parts.starts[joined & ~used])
    counts.reads_unlinked += counter.count(parts.starts[used & (parts.mate_gaps > MAX_GAP)])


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
    region: Scope = None,
    monitor: Monitor = _UNWATCHED,
) -> Iterator[ReadSource]:
    """As open_samples, for one sample."""
    with open_samples(
        paths, [sample], only_sample, reference, settings, {sample: counts}, region, monitor
    ) as sources:
        yield sources[sample]


@contextmanager
def open_samples(
    paths: Iterable[Path],
    samples: Sequence[str],
    only_sample: bool,
    reference: Path | None,
    settings: Settings,
    counts: Mapping[str, Counts],
    region: Scope = None,
    monitor: Monitor = _UNWATCHED,
) -> Iterator[dict[str, ReadSource]]:
    """Check and open each file once, and give the reads of each sample that has any.

    Args:
        only_sample: whether the variants have just one sample, so that names need not match.
        region: where given, only sites within it may be asked for.

    Raises:
        InputError: a file cannot be used, or none of the samples has reads.
    """
    files = _distinct(paths, counts[samples[0]])
    headers = _read_headers(files)
    frags = [path for path in files if path not in headers]
    groups = choose_groups(headers, frags, samples, only_sample, counts)
    genome = Reference(reference) if reference else None
    notes = {path: Counts() for path in headers if any(path in own for own in groups.values())}
    for path in notes:
        _check_header(path, headers[path], genome)
    with tempfile.TemporaryDirectory(prefix="phapcompass-") as folder:
        converter = Converter(Path(folder), genome, as_regions(region), monitor)
        bams = {path: converter.open(path, noted) for path, noted in notes.items()}
        sources = {}
        for sample, own in groups.items():
            alignments = {}
            for path, names in own.items():
                counts[sample].add(notes[path])
                hashes = None if names is None else hash_names([name.encode() for name in names])
                limits = settings.min_mapq, settings.quality_floor
                alignments[path] = Alignments(
                    bams[path], headers[path], hashes, files[path], *limits
                )
            frag_files = [FragFile(path, files[path]) for path in frags]
            used = [path for path in files if path in own or path in frags]
            sources[sample] = ReadSource(used, alignments, frag_files, genome, settings)
        yield sources


@contextmanager
def open_alignments(
    paths: Iterable[Path], reference: Path | None, region: Scope
) -> Iterator[dict[Path, Alignments]]:
    """The alignment files with every sample's reads, under the keys that open_samples gives."""
    files = _distinct(paths, Counts())
    genome = Reference(reference) if reference else None
    with tempfile.TemporaryDirectory(prefix="phapcompass-") as folder:
        converter = Converter(Path(folder), genome, as_regions(region), _UNWATCHED)
        yield {
            path: Alignments(converter.open(path, Counts()), header, None, files[path], 0, 0)
            for path, header in _read_headers(files).items()
        }


def _distinct(paths: Iterable[Path], counts: Counts) -> dict[Path, int]:
    """Each file once, with the number that tells its reads from namesakes in the others."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        detect_format(path)
        if files.setdefault(path.resolve(), path) is not path:
            counts.note(f"{path} was given twice, and read once.")
    if not files:
        raise InputError("No reads were given. Give a BAM, CRAM, SAM or .frag file.")
    return {path: rank * _SALT_STEP for rank, path in enumerate(files.values())}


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
