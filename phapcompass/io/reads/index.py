"""Where in a sorted BAM to start reading, from a BAI or CSI index (SAM specification, 5.2)."""

import gzip
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.io.file_cache import cached_by_file
from phapcompass.io.reads.parts import spread
from phapcompass.io.reads.places import CONTIG_STEP

BAI_SHIFT, _BAI_DEPTH = 14, 5
_COUNT, _OFFSET = struct.Struct("<I"), struct.Struct("<q")


@dataclass(frozen=True, eq=False)
class Index:
    """No read that reaches places[i] or beyond lies before offsets[i].

    Attributes:
        places: sorted; contigs are numbered by rank in the header. Each contig with reads has
            an entry at its position 0.
        end: no unplaced read is before this offset.
    """

    places: Int64s
    offsets: Int64s
    end: int

    def has_reads(self, ranks: Int64s) -> np.ndarray:
        """Which of these contigs have reads."""
        starts = ranks * CONTIG_STEP
        return np.searchsorted(self.places, starts, "right") > np.searchsorted(self.places, starts)

    def offset(self, place: int) -> int:
        """The virtual offset from which to read, for a place on a contig with reads."""
        return int(self.offsets[np.searchsorted(self.places, place, "right") - 1])

    def of_contigs(self, ranks: Iterable[int]) -> "Index":
        """Only the entries of these contigs."""
        starts = np.array(sorted(ranks), np.int64) * CONTIG_STEP
        firsts, ends = np.searchsorted(self.places, [starts, starts + CONTIG_STEP])
        rows = spread(firsts, ends - firsts)
        return Index(self.places[rows], self.offsets[rows], self.end)


def index_paths(path: Path, *suffixes: str) -> list[Path]:
    """The indexes beside a file, named either way: reads.bam.bai or reads.bai."""
    names = dict.fromkeys(stem + suffix for stem in (path.name, path.stem) for suffix in suffixes)
    return [path.with_name(name) for name in names if path.with_name(name).is_file()]


@cached_by_file
def read_index(path: Path) -> Index | None:
    """The index in a BAI or CSI file; None if it is neither, or is damaged."""
    try:
        data = path.read_bytes()
        return _parse(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)
    except (OSError, EOFError, zlib.error, struct.error, ValueError, OverflowError):
        return None


def _parse(data: bytes) -> Index:
    is_csi = data[:4] == b"CSI\1"
    shift, depth, cursor = BAI_SHIFT, _BAI_DEPTH, 4
    if is_csi:
        shift, depth, extra = struct.unpack_from("<III", data, cursor)
        cursor += 12 + extra
    if not (is_csi or data[:4] == b"BAI\1") or shift + 3 * depth > 60:
        raise ValueError("not an index")
    level_starts = (8 ** np.arange(depth + 2) - 1) // 7
    bins, (counts, linear) = _parse_contigs(data, cursor, is_csi)
    # A bin past the last level holds statistics, not reads.
    ranks, numbers, offsets, starts, ends = bins[bins[:, 1] < level_starts[-1]].T
    if not len(ranks):
        return Index(ranks, offsets, 0)
    changes = np.flatnonzero(np.diff(ranks, prepend=-1))
    filled, firsts = ranks[changes], np.minimum.reduceat(starts, changes)
    lasts = np.maximum.reduceat(ends, changes)
    if is_csi:
        levels = np.searchsorted(level_starts, numbers, "right") - 1
        positions = (numbers - level_starts[levels]) << (shift + 3 * (depth - levels))
    else:
        ranks, offsets = np.repeat(np.arange(len(counts)), counts), linear
        positions = spread(np.zeros_like(counts), counts) << shift
    stated = (offsets != 0) & (positions < CONTIG_STEP)
    places = np.append(filled * CONTIG_STEP, (ranks * CONTIG_STEP + positions)[stated])
    order = np.argsort(places, kind="stable")
    places, offsets = places[order], np.append(firsts, offsets[stated])[order]
    # A BAI has no checksum, but a changed offset seldom keeps its order among the others.
    bounds = lasts[np.searchsorted(filled, places // CONTIG_STEP, "right") - 1]
    if (np.diff(offsets, prepend=0) < 0).any() or (offsets >= bounds).any():
        raise ValueError("offsets out of order")
    return Index(places, offsets, int(lasts[-1]))


def _parse_contigs(data: bytes, cursor: int, is_csi: bool) -> tuple[Int64s, tuple[Int64s, Int64s]]:
    """The bins, and a BAI's linear index as each contig's count of offsets and those offsets.

    A bin is its contig's rank, its number, its CSI offset, and the start and end of its chunks.
    """
    head = struct.Struct("<IqI" if is_csi else "<II")
    bins: list[tuple[int, ...]] = []
    linear: list[bytes] = []
    (contigs,) = _COUNT.unpack_from(data, cursor)
    cursor += 4
    for rank in range(contigs):
        (count,) = _COUNT.unpack_from(data, cursor)
        cursor += 4
        for _ in range(count):
            fields = head.unpack_from(data, cursor)
            chunks = cursor + head.size
            cursor = chunks + 16 * fields[-1]
            if cursor > chunks:
                span = _OFFSET.unpack_from(data, chunks) + _OFFSET.unpack_from(data, cursor - 8)
                bins.append((rank, fields[0], fields[1] if is_csi else 0, *span))
        if not is_csi:
            start = cursor + 4
            cursor = start + 8 * _COUNT.unpack_from(data, cursor)[0]
            linear.append(data[start:cursor])
    if len(data) - cursor not in (0, 8):  # the count of unplaced reads is optional
        raise ValueError("cut short, or too long")
    counts = np.array([len(offsets) // 8 for offsets in linear], np.int64)
    return np.array(bins, np.int64).reshape(-1, 5), (counts, np.frombuffer(b"".join(linear), "<i8"))
