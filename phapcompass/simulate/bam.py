"""A sorted, indexed BAM of simulated reads.

Records are laid out here, a batch at a time, because a pysam object for each read would take
ten times as long as everything else in a simulation.
"""

import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pysam
from pysam.libcbgzf import BGZFile

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.kernel import kernel
from phapcompass.simulate.genome import BASES, Genome
from phapcompass.simulate.layout import READ, Reads
from phapcompass.simulate.platforms import Platform
from phapcompass.simulate.sequencing import Sequenced, sequence_reads
from phapcompass.simulate.vcf import SAMPLE

NAME_DIGITS = 11
BAI_LIMIT = 2**29
MAPPING_QUALITY = 60
_NIBBLES = np.array([1, 2, 4, 8, 15], np.uint8)  # BAM's code for each of BASES
_BARCODE_BASES = 16
_HEAD = np.dtype(
    [
        ("size", "<i4"),
        ("contig", "<i4"),
        ("start", "<i4"),
        ("name_length", "u1"),
        ("mapping_quality", "u1"),
        ("bin", "<u2"),
        ("operations", "<u2"),
        ("flag", "<u2"),
        ("length", "<i4"),
        ("mate_contig", "<i4"),
        ("mate_start", "<i4"),
        ("template_length", "<i4"),
        ("name", "u1", NAME_DIGITS + 2),
    ]
)


class BamWriter:
    """Takes each contig's batches of fragments in turn, and writes their reads by position."""

    def __init__(self, stream: BGZFile, contigs: Mapping[str, int], platform: Platform) -> None:
        self._stream, self._platform = stream, platform
        self._numbers = {contig: number for number, contig in enumerate(contigs)}
        self._waiting: Reads = np.zeros(0, READ)
        stream.write(_header(contigs, platform))

    def write(
        self, genome: Genome, reads: Reads, frontier: int, depths: Int64s | None = None
    ) -> None:
        """Reads from `frontier` on wait for the next batch; the last one's is the contig's end.

        `depths` is as in sequence_reads.
        """
        reads = np.concatenate([self._waiting, reads])
        reads = reads[np.argsort(reads["start"], kind="stable")]
        reads, self._waiting = np.split(reads, [np.searchsorted(reads["start"], max(frontier, 0))])
        if len(reads):
            sequenced = sequence_reads(genome, reads, self._platform, depths)
            heads, tags = _heads(reads, sequenced, self._numbers[genome.contig]), _tags(reads)
            heads["size"] += tags.shape[1]
            records = np.empty(heads["size"].sum() + 4 * len(reads), np.uint8)
            _pack(heads.view(np.uint8).reshape(len(reads), -1), sequenced, tags, records)
            self._stream.write(records.tobytes())


@contextmanager
def open_bam(
    path: Path, contigs: Mapping[str, int], platform: Platform, level: int = 1
) -> Iterator[BamWriter]:
    """Write at this level of compression, then index."""
    with BGZFile(str(path), f"wb{level}") as stream:  # type: ignore[call-arg]
        yield BamWriter(stream, contigs, platform)
    try:
        pysam.index("-c" if max(contigs.values()) > BAI_LIMIT else "-b", str(path.absolute()))
    except pysam.SamtoolsError as error:
        raise OSError("its index could not be written") from error


def _header(contigs: Mapping[str, int], platform: Platform) -> bytes:
    lines = [
        "@HD\tVN:1.6\tSO:coordinate",
        *(f"@SQ\tSN:{contig}\tLN:{length}" for contig, length in contigs.items()),
        f"@RG\tID:1\tSM:{SAMPLE}\tPL:{platform.name}",
    ]
    parts = [b"BAM\1", _counted("\n".join(lines) + "\n"), struct.pack("<i", len(contigs))]
    parts += [_counted(f"{name}\0") + struct.pack("<i", size) for name, size in contigs.items()]
    return b"".join(parts)


def _counted(text: str) -> bytes:
    return struct.pack("<i", len(text.encode())) + text.encode()


def _heads(reads: Reads, sequenced: Sequenced, contig: int) -> Reads:
    """The fixed-width start of each record."""
    lengths, operations = np.diff(sequenced.base_offsets), np.diff(sequenced.cigar_offsets)
    heads = np.zeros(len(reads), _HEAD)
    for field in ("start", "flag", "mate_start", "template_length"):
        heads[field] = reads[field]
    heads["size"] = _HEAD.itemsize - 4 + 4 * operations + (lengths + 1) // 2 + lengths
    heads["contig"], heads["mate_contig"] = contig, np.where(reads["mate_start"] < 0, -1, contig)
    heads["name_length"], heads["mapping_quality"] = NAME_DIGITS + 2, MAPPING_QUALITY
    heads["length"], heads["operations"] = lengths, operations
    heads["bin"] = _bins(reads["start"], reads["start"] + reads["span"] - 1)
    digits = reads["name"][:, None] // 10 ** np.arange(NAME_DIGITS)[::-1] % 10
    heads["name"][:, 0], heads["name"][:, 1:-1] = ord("r"), digits + ord("0")
    return heads


def _tags(reads: Reads) -> UInt8s:
    """(R, bytes) the read group, and in a linked-read library the barcode."""

    def in_each(text: bytes) -> UInt8s:
        return np.tile(np.frombuffer(text, np.uint8), (len(reads), 1))

    if not reads["barcode"].any():
        return in_each(b"RGZ1\0")
    barcodes = BASES[reads["barcode"][:, None] >> 2 * np.arange(_BARCODE_BASES) & 3]
    return np.hstack([in_each(b"RGZ1\0BXZ"), barcodes, in_each(b"-1\0")])


def _bins(firsts: Int64s, lasts: Int64s) -> Int64s:
    """The SAM specification's reg2bin."""
    bins = np.zeros(len(firsts), np.int64)
    for level in range(1, 6):
        shift = 29 - 3 * level
        inside = firsts >> shift == lasts >> shift
        bins = np.where(inside, (8**level - 1) // 7 + (firsts >> shift), bins)
    return bins


@kernel
def _pack(heads: UInt8s, reads: Sequenced, tags: UInt8s, out: UInt8s) -> None:
    at = 0
    for read in range(len(heads)):
        first, end = reads.base_offsets[read], reads.base_offsets[read + 1]
        for byte in range(heads.shape[1]):
            out[at] = heads[read, byte]
            at += 1
        for operation in range(reads.cigar_offsets[read], reads.cigar_offsets[read + 1]):
            for byte in range(4):
                out[at] = reads.cigars[operation] >> 8 * byte & 0xFF
                at += 1
        for base in range(first, end, 2):
            low = _NIBBLES[reads.bases[base + 1]] if base + 1 < end else 0
            out[at] = _NIBBLES[reads.bases[base]] << 4 | low
            at += 1
        for base in range(first, end):
            out[at] = reads.qualities[base]
            at += 1
        for byte in range(tags.shape[1]):
            out[at] = tags[read, byte]
            at += 1
