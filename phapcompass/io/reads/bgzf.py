"""Inflating BGZF, the blocked gzip of BAM files.

An offset is virtual: a block's address in the file, shifted left by 16 bits, plus a place in it.
"""

import struct
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path

from isal import isal_zlib

from phapcompass.core.errors import InputError
from phapcompass.io.text import reading

_MAGIC = b"\x1f\x8b\x08\x04"
_HEADER = struct.Struct("<4s8x2s2xH")
_MAX_BLOCK_BYTES = 2**16
_MAX_BATCH_BLOCKS = 48  # 3 MB inflated: numpy's overhead is small, and a batch stays in cache


@dataclass(frozen=True)
class Inflated:
    """Consecutive blocks, inflated. `addresses` ends with that of the block after them."""

    blocks: list[bytes]
    addresses: list[int]

    def offset(self, place: int) -> int:
        """The virtual offset of a byte, counted from the start of the first block."""
        for block, address in zip(self.blocks, self.addresses, strict=False):
            if place < len(block):
                return address << 16 | place
            place -= len(block)
        return self.addresses[-1] << 16


def damaged(path: Path) -> InputError:
    """The message for an alignment file that cannot be read to its end."""
    return InputError(
        f"{path} is truncated or damaged. Copy or make it again; "
        "`samtools quickcheck -v` and `samtools view -c` test the new file."
    )


def inflate_blocks(path: Path, address: int) -> Generator[Inflated, None, None]:
    """The blocks from an address on; few at first, so that a small region costs little."""
    wanted = 1
    with reading(path), path.open("rb") as file:
        while True:
            file.seek(address)
            packed = file.read(wanted * _MAX_BLOCK_BYTES // 2 + _MAX_BLOCK_BYTES)
            if not packed:
                return
            try:
                inflated = _inflate(memoryview(packed), address, wanted)
            except (isal_zlib.error, ValueError):  # type: ignore[misc]
                raise damaged(path) from None
            yield inflated
            address = inflated.addresses[-1]
            wanted = min(2 * wanted, _MAX_BATCH_BLOCKS)


def _inflate(packed: memoryview, address: int, wanted: int) -> Inflated:
    inflated = Inflated([], [address])
    place = 0
    while len(inflated.blocks) < wanted and place + _HEADER.size <= len(packed):
        magic, field, size = _HEADER.unpack_from(packed, place)
        end = place + size + 1
        if magic != _MAGIC or field != b"BC":
            raise ValueError("not a block")
        if end > len(packed):
            break
        # Reading a block as gzip also checks its CRC.
        inflated.blocks.append(isal_zlib.decompress(packed[place:end], 31, _MAX_BLOCK_BYTES + 1))
        inflated.addresses.append(address + end)
        place = end
    if not inflated.blocks:
        raise ValueError("cut within a block")
    return inflated
