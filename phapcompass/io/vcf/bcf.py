"""A BCF as lines of VCF text."""

import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.text import CHUNK_BYTES, read_chunks, split_lines

_TEXT_START = 9  # after the magic number and the header's length

# htslib can crash on a damaged record, so it runs in a process that is not the server's.
_PRINT_RECORDS = """
import sys, pysam
path, index, contig, start, end = sys.argv[1:]
file = pysam.VariantFile(path, index_filename=index or None)
if index:
    file = file.fetch(contig, int(start), int(end)) if contig in file.header.contigs else ()
sys.stdout.buffer.writelines(str(record).encode() for record in file)
"""


def header_lines(path: Path) -> list[str]:
    """The header; read here because pysam takes only UTF-8."""
    raw = bytearray()
    for chunk in read_chunks(path):
        raw += chunk
        if len(raw) >= _TEXT_START + int.from_bytes(raw[5:_TEXT_START], "little"):
            break
    lines = split_lines(path, [bytes(raw[_TEXT_START:].partition(b"\0")[0])])
    return [re.sub(r",IDX=[0-9]+>$", ">", line) for line in lines]


def record_lines(
    path: Path, index: Path | None = None, region: Region | None = None
) -> Iterator[str]:
    """Every record or, given both an index and a region, those that overlap it."""
    place = ["", "", "", ""]
    if index and region:
        end = region.end or limits.MAX_POSITION
        place = [str(index.absolute()), region.contig, str(region.start), str(end)]
    return split_lines(path, _printed(path, place))


def _printed(path: Path, place: list[str]) -> Iterator[bytes]:
    words = [sys.executable, "-P", "-c", _PRINT_RECORDS, str(path.absolute()), *place]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        try:
            yield from iter(partial(process.stdout.read, CHUNK_BYTES), b"")
            if process.wait():
                raise InputError(
                    f"{path} or its index is truncated or damaged. Copy or make it again."
                )
        finally:
            process.kill()
