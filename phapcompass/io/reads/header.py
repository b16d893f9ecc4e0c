"""What kind of file holds the reads, and what its header says."""

import struct
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path
from typing import Literal

import pysam

from phapcompass.core.errors import InputError
from phapcompass.io.reads.bgzf import damaged, inflate_blocks
from phapcompass.io.text import check_bgzf_end, check_file, is_bgzf, read_lines, reading

Format = Literal["BAM", "CRAM", "SAM", "frag"]


@dataclass(frozen=True)
class Header:
    """An alignment file's header: its lines, and its contigs' lengths in their order."""

    lines: list[str]
    contigs: dict[str, int]

    @cached_property
    def samples(self) -> dict[str, str]:
        """The sample of each read group that names one."""
        return {
            row["ID"]: row["SM"] for row in rows_of(self.lines, "@RG") if {"ID", "SM"} <= {*row}
        }


def rows_of(lines: list[str], kind: str) -> list[dict[str, str]]:
    """The fields of each header line of a kind, such as @SQ."""
    rows = (line.split("\t") for line in lines if line.startswith(kind + "\t"))
    return [{field[:2]: field[3:] for field in row[1:]} for row in rows]


def merge_headers(headers: list[Header]) -> tuple[Header, list[dict[tuple[str, str], str]]]:
    """The header of a sorted file of all their reads, and each file's new IDs by tag and old ID.

    A read group or program is renamed if an earlier file has a different one with its ID.
    """
    contigs: dict[str, int] = {}
    lines: dict[tuple[str, str], str] = {}
    renames: list[dict[tuple[str, str], str]] = []
    for header in headers:
        renamed: dict[tuple[str, str], str] = {}
        own_ids = {row.get("ID") for tag in ("@RG", "@PG") for row in rows_of(header.lines, tag)}
        for line in header.lines:
            kind, row = line[:3], next(iter(rows_of([line], line[:3])), {})
            name = row.get("SN" if kind == "@SQ" else "ID", line)
            if kind in ("@RG", "@PG") and lines.get((kind, name), line) != line:
                free = (f"{name}-{number}" for number in count(2))
                new = next(n for n in free if (kind, n) not in lines and n not in own_ids)
                renamed[kind[1:], name] = new
                name, line = new, _with_field(line, "ID", new)
            if kind == "@PG" and (previous := renamed.get(("PG", row.get("PP", "")))):
                line = _with_field(line, "PP", previous)
            lines.setdefault((kind, line if kind == "@CO" else name), line)
        contigs.update(header.contigs)
        renames.append(renamed)
    # The text of a BAM's header need not list the contigs.
    listed = [lines.get(("@SQ", name), f"@SQ\tSN:{name}\tLN:{n}") for name, n in contigs.items()]
    others = [line for (kind, _), line in lines.items() if kind in ("@RG", "@PG", "@CO")]
    return Header(["@HD\tVN:1.6\tSO:coordinate", *listed, *others], contigs), renames


def _with_field(line: str, key: str, value: str) -> str:
    return "\t".join(f"{key}:{value}" if f[:3] == f"{key}:" else f for f in line.split("\t"))


def detect_format(path: Path) -> Format:
    """The format by content, whatever the file's name."""
    check_file(path)
    with reading(path), path.open("rb") as file:
        magic = file.read(4)
    if magic == b"CRAM":
        return "CRAM"
    if magic == b"BAM\1":
        raise InputError(f"{path} is an unpacked BAM. Pack it again with `samtools view -b`.")
    if magic == b"BAI\1" or path.suffix in (".csi", ".crai"):
        raise InputError(f"{path} is an index. Give only the file of reads; its index is found.")
    if is_bgzf(path) and next(inflate_blocks(path, 0)).blocks[0].startswith(b"BAM\1"):
        return "BAM"
    line = next((line for _, line in read_lines(path) if line.strip(" \t,;")), "")
    fields = line.split("\t")
    if line[:1] == "@" and line[3:4] == "\t":
        return "SAM"
    if len(fields) >= 11 and fields[1].isdigit() and fields[5][-1:] in {*"MIDNSHP=X*"}:
        raise InputError(f"{path} is SAM without a header. Make it again with `samtools view -h`.")
    if line.startswith(("@", ">")):
        raise InputError(
            f"{path} holds sequences that are not aligned (FASTQ or FASTA). "
            "Align the reads, for example with minimap2 or bwa, and give the BAM."
        )
    if line.startswith(("##fileformat", "#CHROM")):
        raise InputError(
            f"{path} is a VCF, where reads were expected. Check the order of the files."
        )
    # extractHAIRS writes nothing for a contig on which no read links two variants.
    if not line and not path.name.lower().endswith((".frag", ".frag.gz")):
        raise InputError(f"{path} is empty. Give a BAM, CRAM, SAM or .frag file with reads.")
    return "frag"


def read_header(path: Path, kind: Format) -> Header:
    """The header of a BAM, CRAM or SAM file. No reference is looked for."""
    if kind == "BAM":
        return read_bam_header(path)[0]
    try:
        if kind == "CRAM":
            with path.open("rb") as raw, pysam.AlignmentFile(raw, "rc", check_sq=False) as file:
                lines = _lines(str(file.header))
        else:
            texts = (line for _, line in read_lines(path) if line.strip())
            lines = list(takewhile(lambda line: line.startswith("@"), texts))
        return Header(lines, {row["SN"]: int(row["LN"]) for row in rows_of(lines, "@SQ")})
    except InputError:
        raise
    except (OSError, ValueError, KeyError):
        raise damaged(path) from None


def read_bam_header(path: Path) -> tuple[Header, int]:
    """A BAM file's header, and the virtual offset of its first record."""
    try:
        check_bgzf_end(path)
    except InputError:
        raise damaged(path) from None
    data = b""
    with closing(inflate_blocks(path, 0)) as batches:
        for inflated in batches:
            before = len(data)
            data += b"".join(inflated.blocks)
            try:
                header, size = _parse_bam_header(data)
            except struct.error:
                continue
            return header, inflated.offset(size - before)
    raise damaged(path)


def _parse_bam_header(data: bytes) -> tuple[Header, int]:
    (size,) = struct.unpack_from("<I", data, 4)
    text, contig_count = struct.unpack_from(f"<{size}sI", data, 8)
    place = 12 + size
    contigs = {}
    for _ in range(contig_count):
        (size,) = struct.unpack_from("<I", data, place)
        name, length = struct.unpack_from(f"<{size}sI", data, place + 4)
        contigs[_decode(name)] = length
        place += 8 + size
    return Header(_lines(_decode(text)), contigs), place


def _lines(text: str) -> list[str]:
    """Unlike `splitlines`, this leaves the line separators of Unicode inside a field."""
    return [line for line in text.replace("\r\n", "\n").split("\n") if line]


def _decode(text: bytes) -> str:
    try:
        return text.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return text.rstrip(b"\0").decode("latin-1")
