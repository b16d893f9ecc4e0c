"""Where in a sorted BAM to start reading, from a BAI or CSI index."""

import gzip
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.io.file_cache import cached_by_file

BAI_SHIFT, _BAI_DEPTH = 14, 5


@dataclass(frozen=True, eq=False)
class Landmarks:
    """No read of a contig that reaches positions[i] or beyond lies before offsets[i]."""

    positions: Int64s
    offsets: Int64s

    def offset(self, position: int) -> int:
        """The virtual offset from which to read for a position."""
        passed = int(np.searchsorted(self.positions, position, "right"))
        return int(self.offsets[max(passed - 1, 0)])


@dataclass(frozen=True, eq=False)
class Index:
    """Landmarks by rank in the header, for contigs with reads. No unplaced read is before `end`."""

    contigs: dict[int, Landmarks]
    end: int


def index_paths(path: Path, *suffixes: str) -> list[Path]:
    """The indexes beside a file, named either way: reads.bam.bai or reads.bai."""
    names = [stem + suffix for stem in (path.name, path.stem) for suffix in suffixes]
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
    shift, depth, place = BAI_SHIFT, _BAI_DEPTH, 4
    if is_csi:
        shift, depth, extra = struct.unpack_from("<III", data, place)
        place += 12 + extra
    if not (is_csi or data[:4] == b"BAI\1") or shift + 3 * depth > 60:
        raise ValueError("not an index")
    level_starts = (8 ** np.arange(depth + 2) - 1) // 7
    contigs, end = {}, 0
    (count,) = struct.unpack_from("<I", data, place)
    place += 4
    for contig in range(count):
        bins, place = _parse_bins(data, place, is_csi)
        if not is_csi:
            (windows,) = struct.unpack_from("<I", data, place)
            offsets = np.frombuffer(data, "<i8", windows, place + 4)
            positions = np.arange(windows) << shift
            place += 4 + 8 * windows
        if not bins:
            continue
        table = np.array(bins, np.int64)
        # A bin past the last level holds statistics, not reads.
        numbers, bin_offsets, firsts, lasts = table[table[:, 0] < level_starts[-1]].T
        if is_csi:
            levels = np.searchsorted(level_starts, numbers, "right") - 1
            positions = (numbers - level_starts[levels]) << (shift + 3 * (depth - levels))
            offsets = bin_offsets
        order = np.argsort(positions)
        contigs[contig] = Landmarks(
            np.append(-1, positions[order]),
            np.maximum.accumulate(np.append(firsts.min(), offsets[order])),
        )
        end = max(end, int(lasts.max()))
    return Index(contigs, end)


def _parse_bins(data: bytes, place: int, is_csi: bool) -> tuple[list[tuple[int, ...]], int]:
    """Each bin's number, its CSI offset, and the start and end of its chunks."""
    head, offset = struct.Struct("<IqI" if is_csi else "<II"), struct.Struct("<q")
    (count,) = struct.unpack_from("<I", data, place)
    place += 4
    bins: list[tuple[int, ...]] = []
    for _ in range(count):
        fields = head.unpack_from(data, place)
        chunks = place + head.size
        place = chunks + 16 * fields[-1]
        if place > chunks:
            first, last = offset.unpack_from(data, chunks), offset.unpack_from(data, place - 8)
            bins.append((fields[0], fields[1] if is_csi else 0, *first, *last))
    return bins, place
