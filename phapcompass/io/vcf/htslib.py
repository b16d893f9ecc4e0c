"""Lines of VCF text from what only htslib can read: BCF, and a region through an index."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pysam

from phapcompass import limits
from phapcompass.errors import InputError
from phapcompass.io.text import decode_line, read_chunks, split_lines
from phapcompass.region import Region

# Our messages replace htslib's, which also cry wolf over the dates of copied indexes.
pysam.set_verbosity(0)


def bcf_header(path: Path) -> list[str]:
    """The header of a BCF, as lines."""
    # Read here because pysam takes only UTF-8: a magic number, a length, and then the text.
    raw = bytearray()
    for chunk in read_chunks(path):
        raw += chunk
        if len(raw) >= 9 + int.from_bytes(raw[5:9], "little"):
            break
    lines = split_lines(path, [bytes(raw[9:].partition(b"\0")[0])])
    return [re.sub(r",IDX=[0-9]+>$", ">", line) for line in lines]


def bcf_lines(path: Path) -> Iterator[str]:
    """Every record of a BCF."""
    with _reading(path), pysam.VariantFile(str(path.absolute())) as file:
        for record in file:
            yield str(record).rstrip("\n")


def bcf_region(path: Path, index: Path, region: Region) -> Iterator[str]:
    """The records of a BCF that overlap a region."""
    with _reading(path), pysam.VariantFile(str(path.absolute()), index_filename=str(index)) as file:
        if region.contig in file.header.contigs:
            for record in file.fetch(region.contig, region.start, region.end):
                yield str(record).rstrip("\n")


def tabix_contigs(path: Path, index: Path) -> list[str]:
    """The contigs that have records in a bgzipped VCF."""
    with _reading(path), pysam.TabixFile(str(path.absolute()), index=str(index)) as file:
        return list(file.contigs)


def tabix_region(path: Path, index: Path, region: Region) -> Iterator[str]:
    """The records of a bgzipped VCF that overlap a region."""
    # Latin-1 hands the bytes over as they are, to be decoded like any other text.
    opened = {"index": str(index), "encoding": "latin-1"}
    with _reading(path), pysam.TabixFile(str(path.absolute()), **opened) as file:  # type: ignore[arg-type]
        if region.contig in file.contigs:
            end = region.end or limits.MAX_POSITION
            for line in file.fetch(region=f"{{{region.contig}}}:{region.start + 1}-{end}"):
                yield decode_line(line.encode("latin-1")).rstrip("\r")


def can_name(contig: str) -> bool:
    """Whether htslib is sure to read this name rightly inside a region string."""
    return contig.isascii() and "}" not in contig


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{path} or its index is truncated or damaged ({error}). Copy or make it again, "
            "and index it with `bcftools index -f`."
        ) from None
