"""A BCF as lines of VCF text."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Regions
from phapcompass.io.text import CHUNK_BYTES, read_chunks, split_lines

_TEXT_START = 9  # after the magic number and the header's length

# htslib can crash on a damaged record, so it runs in a process that is not the server's.
_PRINT_RECORDS = """
import itertools, json, sys, pysam
path, index = sys.argv[1:]
records = file = pysam.VariantFile(path, index_filename=index or None)
if index:
    regions = [region for region in json.load(sys.stdin) if region[0] in file.header.contigs]
    # The file's contigs need not be in the order of its header.
    found = {name: file.tell() for name in {r[0] for r in regions} if next(file.fetch(name), None)}
    regions = sorted((found[region[0]], region) for region in regions if region[0] in found)
    records = itertools.chain.from_iterable(
        (record for record in file.fetch(name, start, end) if record.start >= start or not start)
        for _, (name, start, end) in regions
    )
sys.stdout.buffer.writelines(str(record).encode() for record in records)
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
    path: Path, index: Path | None = None, regions: Regions | None = None
) -> Iterator[str]:
    """Every record or, given both an index and regions, those that start in them."""
    spans = [(r.contig, r.start, r.end or limits.MAX_POSITION) for r in regions or ()]
    return split_lines(path, _printed(path, index if regions else None, json.dumps(spans)))


def _printed(path: Path, index: Path | None, spans: str) -> Iterator[bytes]:
    words = [sys.executable, "-P", "-c", _PRINT_RECORDS, path.absolute()]
    with tempfile.TemporaryFile() as given:
        given.write(spans.encode())
        given.seek(0)
        process = subprocess.Popen(
            [*map(str, words), str(index.absolute()) if index else ""],
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    with process:
        assert process.stdout is not None
        try:
            yield from iter(partial(process.stdout.read, CHUNK_BYTES), b"")
            if process.wait():
                raise InputError(
                    f"{path} or its index is truncated or damaged. Copy or make it again."
                )
        finally:
            process.kill()
