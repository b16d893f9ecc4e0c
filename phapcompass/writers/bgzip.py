"""Compressing text as bgzip does."""

import struct
import zlib

from phapcompass.io.text import BGZF_END

BLOCK_TEXT_BYTES = 0xFF00


def bgzip(text: bytes | bytearray) -> bytes:
    """Text as BGZF blocks, without the mark that ends a file."""
    # pysam's writer hides why a write failed, and cannot have a header put before its blocks.
    starts = range(0, len(text), BLOCK_TEXT_BYTES)
    return b"".join(_block(text[start : start + BLOCK_TEXT_BYTES]) for start in starts)


def _block(text: bytes | bytearray) -> bytes:
    packed = zlib.compress(text, wbits=-15)
    sizes = struct.pack("<H", len(packed) + 25), struct.pack("<II", zlib.crc32(text), len(text))
    return BGZF_END[:16] + sizes[0] + packed + sizes[1]
