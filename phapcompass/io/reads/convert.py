"""Bringing any alignment file to a sorted BAM, so that there is one way to read them."""

import gzip
import struct
import zlib
from contextlib import suppress
from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Regions
from phapcompass.io.fasta import Reference
from phapcompass.io.reads.bam import Bam, open_by_scan, open_indexed, unused_index_note
from phapcompass.io.reads.bgzf import damaged
from phapcompass.io.reads.header import detect_format, read_header
from phapcompass.io.reads.index import index_paths
from phapcompass.io.reads.samtools import run_samtools
from phapcompass.io.text import read_lines

_NOWHERE = f"{2**40}\t60\t61"  # for a FASTA index: an offset past any file's end, and a layout
_REGION_MARGIN = 200  # bases; a read may reach a site with only its clip, or a long allele's end
_CRAM_END_MARK = b"\xe0EOF"
_CRAM_END_BYTES = 38
_CRAM_CONTAINER_HEAD_BYTES = 256  # more than any container's header takes


class Converter:
    """Opens alignment files, with any copies that this takes in a temporary folder."""

    def __init__(
        self, folder: Path, reference: Reference | None, regions: Regions | None, monitor: Monitor
    ) -> None:
        self.folder, self.reference, self.regions = folder, reference, regions
        self.monitor = monitor
        self._copies = 0

    def open(self, path: Path, counts: Counts) -> Bam:
        """The reads of a BAM, CRAM or SAM file. Those outside the regions may be left out."""
        kind = detect_format(path)
        if kind == "BAM" and (bam := open_indexed(path, counts) or self._scan(path, counts)):
            return bam
        try:
            if kind == "CRAM":
                copy = self._decode(path, counts)
                bam = open_by_scan(copy, self.monitor)
            else:
                copy, bam = self._as_utf8(path) if kind == "SAM" else path, None
            bam = bam or open_by_scan(self._sort(copy), self.monitor)
        except OSError as failure:
            raise self._explain(path, kind, str(failure)) from None
        if bam is None:
            raise damaged(path)
        return bam

    def _scan(self, path: Path, counts: Counts) -> Bam | None:
        bam = open_by_scan(path, self.monitor)
        if bam is None:
            counts.note(
                f"{path} is not sorted by position, so a sorted copy was made for this run. "
                "`samtools sort --write-index` saves that time."
            )
        elif not index_paths(path, ".csi", ".bai"):
            counts.note(
                f"{path} has no index, so all of it was read. `samtools index -c` saves that time."
            )
        return bam

    def _new(self, suffix: str) -> Path:
        self._copies += 1
        return self.folder / f"{self._copies}{suffix}"

    def _as_utf8(self, path: Path) -> Path:
        copy = self._new(".sam")
        with copy.open("w", encoding="utf-8", newline="\n") as file:
            for number, line in read_lines(path):
                if number % 2**16 == 0:
                    self.monitor.report("Converting reads", 0)
                if line.strip():
                    file.write(line + "\n")
        return copy

    def _sort(self, path: Path) -> Path:
        copy = self._new(".bam")
        options = ["--no-PG", "-l", "1", "-m", "400M"]
        run_samtools("sort", *options, "-o", copy, path.absolute(), monitor=self.monitor)
        if path.parent == self.folder:
            path.unlink()
        return copy

    def _decode(self, path: Path, counts: Counts) -> Path:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _CRAM_END_BYTES, 0))
            if _CRAM_END_MARK not in file.read():
                raise damaged(path)
        copy, source = self._new(".bam"), [path.absolute()]
        options: list[str | Path] = ["--no-PG", "-1", "-o", copy, "-T", self._cram_reference(path)]
        for index in index_paths(path, ".crai") if self.regions else ():
            if _crai_fits(path, index):
                with suppress(OSError):
                    chosen: list[str | Path] = [
                        "-M",
                        "-L",
                        self._bed(),
                        "-X",
                        *source,
                        index.absolute(),
                    ]
                    run_samtools("view", *options, *chosen, monitor=self.monitor)
                    return copy
            counts.note(unused_index_note(path, index))
        run_samtools("view", *options, *source, monitor=self.monitor)
        return copy

    def _bed(self) -> Path:
        """The regions as a file: unlike the command line, a BED line takes any contig name."""
        bed = self._new(".bed")
        with bed.open("w", encoding="utf-8") as file:
            for region in self.regions or ():
                end = region.end + _REGION_MARGIN if region.end else 2**31 - 1
                file.write(f"{region.contig}\t{max(region.start - _REGION_MARGIN, 0)}\t{end}\n")
        return bed

    def _cram_reference(self, path: Path) -> Path:
        """A FASTA that seems to hold every contig of the CRAM.

        For a contig that it lacks, htslib would follow the header's checksum or address, perhaps
        to a download. Here it fails to read the bases instead, unless the file does not need them.
        """
        fasta = self._new(".fa")
        if self.reference:
            entries = self.reference.link(fasta)
        else:
            fasta.write_text(">none\nN\n")
            entries = {}
        # The length must be true: htslib blanks the bases of reads beyond it.
        contigs = read_header(path, "CRAM").contigs
        absent = {name: f"{length}\t{_NOWHERE}" for name, length in contigs.items()}
        lines = [f"{name}\t{entry}\n" for name, entry in (absent | entries).items()]
        Path(f"{fasta}.fai").write_text("".join(lines), encoding="utf-8")
        return fasta

    def _explain(self, path: Path, kind: str, said: str) -> InputError:
        if any(cause in said for cause in ("No space left", "quota exceeded", "File too large")):
            return InputError(
                f"There is no room in {self.folder.parent} for a sorted BAM copy of {path}. "
                "Set TMPDIR to a larger folder, or give a sorted BAM."
            )
        if kind == "CRAM" and ("MD5" in said or "reference" in said.lower()):
            cause = f"was not made with {self.reference.path}" if self.reference else "is CRAM"
            return InputError(
                f"{path} {cause}, and cannot be decoded without its own reference. "
                "Give the FASTA that the reads were aligned to with --reference."
            )
        return damaged(path)


def _crai_fits(path: Path, index: Path) -> bool:
    """Whether the last slice that the index knows is the last of the file."""
    try:
        rows = [line.split() for line in gzip.decompress(index.read_bytes()).splitlines()]
        container, start, size = max((int(row[3]), int(row[4]), int(row[5])) for row in rows)
        with path.open("rb") as file:
            file.seek(container)
            (length,) = struct.unpack("<i", file.read(4))
    except (OSError, EOFError, zlib.error, struct.error, ValueError, IndexError):
        return False
    head = path.stat().st_size - _CRAM_END_BYTES - container - length
    return length == start + size and 0 < head < _CRAM_CONTAINER_HEAD_BYTES
