"""Finding the index of a bgzipped VCF or a BCF, and proving that it belongs to that file."""

import gzip
import struct
import zlib
from pathlib import Path

from phapcompass.core.inputs import with_suffix_added
from phapcompass.io.reads.bgzf import inflate_blocks
from phapcompass.io.text import is_bgzf

BLOCK_BYTES = 2**16


def indexes_beside(path: Path) -> list[Path]:
    """The CSI and TBI files that claim to index a file."""
    candidates = (with_suffix_added(path, suffix) for suffix in (".csi", ".tbi"))
    return [index for index in candidates if index.is_file()]


def fits(index: Path, path: Path) -> bool:
    """Whether the index ends exactly where the file's records end.

    Dates prove nothing, because copying changes them. Adding, removing or editing records moves
    the end of the compressed data.
    """
    try:
        content = b"".join(block for each in inflate_blocks(index, 0) for block in each.blocks)
        block, within = divmod(_last_offset(content), BLOCK_BYTES)
        if not is_bgzf(path) or not 0 <= path.stat().st_size - block <= 2 * BLOCK_BYTES:
            return False
        with path.open("rb") as file:
            file.seek(block)
            tail = gzip.decompress(file.read())
    except (OSError, EOFError, ValueError, zlib.error, struct.error):
        return False
    return len(tail) >= within and not tail[within:].strip()


def _last_offset(index: bytes) -> int:
    """The highest virtual offset in a TBI or CSI, laid out as in their specifications."""
    is_csi = index.startswith(b"CSI\1")
    if is_csi:
        depth, extra = struct.unpack_from("<II", index, 8)
        (contigs,) = struct.unpack_from("<I", index, 16 + extra)
        cursor = 20 + extra
    elif index.startswith(b"TBI\1"):
        contigs, names = struct.unpack_from("<I24xI", index, 4)
        depth, cursor = 5, 36 + names
    else:
        raise ValueError("not an index")
    summary_bin = (8 ** (min(depth, 10) + 1) - 1) // 7 + 1
    bin_header = struct.Struct("<I8xI" if is_csi else "<II")
    last = 0
    for _ in range(contigs):
        (bins,) = struct.unpack_from("<I", index, cursor)
        cursor += 4
        for _ in range(bins):
            number, chunks = bin_header.unpack_from(index, cursor)
            cursor += bin_header.size + 16 * chunks
            if chunks and number != summary_bin:
                last = max(last, struct.unpack_from("<Q", index, cursor - 8)[0])
        if not is_csi:
            cursor += 4 + 8 * struct.unpack_from("<I", index, cursor)[0]
    return last
