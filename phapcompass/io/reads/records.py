"""Finding and checking the records in inflated BAM data (SAM specification, section 4.2)."""

from typing import Any, TypeAlias

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import inner, lean_kernel

Records: TypeAlias = NDArray[Any]
RECORD = np.dtype(
    [
        ("contig", np.int64),  # rank in the header, or -1
        ("start", np.int64),
        ("end", np.int64),
        ("head", np.int64),  # bases soft-clipped before the start
        ("tail", np.int64),  # and after the end
        ("flag", np.int64),
        ("mapq", np.int64),
        ("insert", np.int64),  # bases that the pair spans, or 0
        ("mate_gap", np.int64),  # about how many bases lie between it and a mate on its contig
        ("name", np.int64),  # a hash
        ("barcode", np.int64),  # hash of a valid BX tag, or 0
        ("place", np.int64),  # of the record in the data
        ("group", np.int64),  # hash of the RG tag, or 0
        ("cigar", np.int64),  # place in the data
        ("operations", np.int64),
        ("bases", np.int64),  # place in the data; the qualities follow
        ("length", np.int64),  # of SEQ; -1 if the CIGAR is invalid or does not fit it
    ]
)

PAIRED, PROPER_PAIR, UNMAPPED, MATE_UNMAPPED, REVERSE, SECOND_MATE = 0x1, 0x2, 0x4, 0x8, 0x10, 0x80
SECONDARY, FAILED, DUPLICATE, SUPPLEMENTARY = 0x100, 0x200, 0x400, 0x800
# Bit i is set if CIGAR operation i of MIDNSHP=X moves along the read, or along the reference.
ON_READ, ON_REFERENCE = 0b110010011, 0b110001101

_SOFT_CLIP, _LAST_OPERATION = 4, 8
_FIXED_BYTES = 36
_MAX_RECORD_BYTES = 2**28
_RG, _CG, _BX, _VX = (int.from_bytes(tag, "little") for tag in (b"RGZ", b"CGB", b"BXZ", b"VX"))
_ARRAY, _TEXT, _HEX = b"BZH"
_ZERO, _UNDERSCORE, _A, _D = b"0_AD"
_VALUE_BYTES = np.zeros(256, np.int64)
_VALUE_BYTES[list(b"AcCsSiIfd")] = 1, 1, 1, 2, 2, 4, 4, 4, 8


def find_records(data: UInt8s) -> tuple[Records, int]:
    """The whole records at the start of `data`, and the bytes they fill: -1 if one is corrupt."""
    records = np.empty(len(data) // _FIXED_BYTES + 1, RECORD)
    count, used = _find_records(data, records)
    return records[:count], used


def hash_names(names: list[bytes]) -> Int64s:
    """The hashes that records have for these read groups."""
    texts = [np.frombuffer(name + b"\0", np.uint8) for name in names]
    return np.array([_hash_whole(text) for text in texts], np.int64)


def read_name(data: UInt8s, record: Any) -> str:
    """A record's QNAME."""
    start = record["place"] + _FIXED_BYTES
    return data[start : start + data[record["place"] + 12] - 1].tobytes().decode(errors="replace")


@inner
def uint32_at(data: UInt8s, place: int) -> int:
    """The little-endian integer at a place. With unsigned indices, it compiles to one load."""
    low = data[uint64(place)] + 256 * data[uint64(place + 1)]
    return low + 65536 * (data[uint64(place + 2)] + 256 * data[uint64(place + 3)])


@inner
def _int32_at(data: UInt8s, place: int) -> int:
    return (uint32_at(data, place) ^ 2**31) - 2**31


@inner
def _hash_text(data: UInt8s, start: int, end: int) -> int:
    value = end - start
    for place in range(start, end):
        value = (value + data[uint64(place)]) * 0x2545F4914F6CDD1D
        value ^= value >> 29 & 0x7FFFFFFFF
    return scramble(value)


@lean_kernel
def _hash_whole(text: UInt8s) -> int:
    return _hash_text(text, 0, len(text))


@inner
def _is_barcode(data: UInt8s, start: int, end: int) -> bool:
    """False for an unread barcode: a segment 00 in haplotagging, or 0 in stLFR."""
    if end - start == 12 and data[start] == _A and data[start + 9] == _D:
        for place in range(start, end, 3):
            if data[place + 1] == _ZERO and data[place + 2] == _ZERO:
                return False
    for place in range(start, end):
        if data[place] == _ZERO:
            opens = place == start or data[place - 1] == _UNDERSCORE
            closes = place + 1 == end or data[place + 1] == _UNDERSCORE
            if opens and closes and end - start > 1:
                return False
    return end > start


@inner
def _read_tags(data: UInt8s, place: int, end: int, record: Any) -> bool:
    """Take the read group, barcode and a CIGAR too long for its field. False if corrupt."""
    record["group"] = record["barcode"] = 0
    valid = True
    while place + 4 <= end:
        tag, kind, value = uint32_at(data, place) & 0xFFFFFF, data[place + 2], place + 3
        size = _VALUE_BYTES[kind]
        if kind == _TEXT or kind == _HEX:  # noqa: SIM109
            size = 1
            while value + size < end and data[value + size - 1] != 0:
                size += 1
            if tag == _RG:
                record["group"] = _hash_text(data, value, value + size)
            elif tag == _BX and _is_barcode(data, value, value + size - 1):
                record["barcode"] = _hash_text(data, value, value + size)
        elif tag & 0xFFFF == _VX:
            valid = data[value] != 0
        elif kind == _ARRAY and value + 5 <= end:
            count = uint32_at(data, value + 1)
            size = 5 + count * _VALUE_BYTES[data[value]]
            if tag == _CG and record["operations"] == 2 and size == 5 + 4 * count:
                record["cigar"], record["operations"] = value + 5, count
        if size == 0:
            return False
        place = value + size
    record["barcode"] *= valid
    return place == end


@inner
def _measure(data: UInt8s, record: Any) -> None:
    on_read = on_reference = record["head"] = record["tail"] = 0
    valid = True
    for index in range(record["operations"]):
        operation = uint32_at(data, record["cigar"] + 4 * index)
        valid &= operation & 15 <= _LAST_OPERATION
        if operation & 15 == _SOFT_CLIP:
            if on_reference:
                record["tail"] = operation >> 4
            else:
                record["head"] = operation >> 4
        on_read += (operation >> 4) * (ON_READ >> (operation & 15) & 1)
        on_reference += (operation >> 4) * (ON_REFERENCE >> (operation & 15) & 1)
    record["end"] = record["start"] + max(on_reference, 1)
    if record["flag"] & UNMAPPED == 0 and not (
        valid and record["length"] * (record["length"] - on_read) == 0
    ):
        # It is counted if its bases would have reached a site.
        record["end"] = max(record["end"], record["start"] + record["length"])
        record["length"] = -1


@lean_kernel
def _find_records(data: UInt8s, records: Records) -> tuple[int, int]:
    count = place = 0
    while place + _FIXED_BYTES <= len(data):
        end = place + 4 + uint32_at(data, place)
        if not _FIXED_BYTES <= end - place <= _MAX_RECORD_BYTES:
            return count, -1
        if end > len(data):
            break
        record = records[count]
        record["contig"] = _int32_at(data, place + 4)
        record["start"] = _int32_at(data, place + 8)
        record["place"] = place
        record["mapq"] = data[place + 13]
        record["operations"] = uint32_at(data, place + 16) & 0xFFFF
        record["flag"] = uint32_at(data, place + 16) >> 16
        record["length"] = uint32_at(data, place + 20)
        record["insert"] = abs(_int32_at(data, place + 32))
        record["cigar"] = place + _FIXED_BYTES + data[place + 12]
        record["bases"] = record["cigar"] + 4 * record["operations"]
        tags = record["bases"] + (record["length"] + 1) // 2 + record["length"]
        name_end = record["cigar"]
        if not _read_tags(data, tags, end, record):
            return count, -1
        record["name"] = _hash_text(data, place + _FIXED_BYTES, name_end)
        _measure(data, record)
        mated = record["flag"] & (PAIRED | MATE_UNMAPPED | SUPPLEMENTARY) == PAIRED
        mated &= _int32_at(data, place + 24) == record["contig"]
        distance = abs(_int32_at(data, place + 28) - record["start"])
        record["mate_gap"] = (distance - record["end"] + record["start"]) * mated
        count += 1
        place = end
    return count, place
