"""A VCF's header, as lines of text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from phapcompass.core.errors import InputError
from phapcompass.io.text import tidy_row

COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)
FILE_FORMAT = "##fileformat=VCFv4.2"
UNNAMED_SAMPLE = "sample"
_META = re.compile(r"##[^=\s]+=")
_USUAL_CONTIG = re.compile(r"##contig=<ID=([^,<>\s]+),length=([0-9]+)>")  # a quicker way for most
_FIELD = re.compile(r'([^=,<>"\s]+)\s*=\s*("(?:[^"\\]|\\.)*"|<[^,>]*>|[^,>]*)')


@dataclass(frozen=True)
class Header:
    """What comes before the records.

    Attributes:
        meta: the ## lines, with the file format first.
        samples: a file that names none has one, called "sample".
        named: whether the file names its samples.
        width: the cells of each record; 8 or 9 in a file without genotypes.
        length: how many lines of the file it takes.
    """

    meta: tuple[str, ...]
    samples: tuple[str, ...]
    named: bool
    width: int
    length: int

    @cached_property
    def contigs(self) -> dict[str, int | None]:
        """The declared contigs, with their lengths where given."""
        lengths: dict[str, int | None] = {}
        for name, line in self.declarations("contig").items():
            usual = _USUAL_CONTIG.fullmatch(line)
            length = usual[2] if usual else declared_fields(line).get("length", "")
            lengths[name] = int(length) if length.isdecimal() and len(length) < 19 else None
        return lengths

    def declarations(self, kind: str) -> dict[str, str]:
        """The lines that declare a contig, or an INFO, FORMAT or FILTER key, by ID."""
        return self._declarations.get(kind, {})

    @cached_property
    def _declarations(self) -> dict[str, dict[str, str]]:
        kinds: dict[str, dict[str, str]] = {}
        for line in self.meta:
            usual = _USUAL_CONTIG.fullmatch(line)
            kind, structured, _ = line[2:].partition("=<")
            if structured and (name := usual[1] if usual else declared_fields(line).get("ID")):
                kinds.setdefault(kind, {})[name] = line
        return kinds

    @cached_property
    def foreign_keys(self) -> frozenset[str]:
        """Our keys that the file declares with another meaning, as de novo callers do DQ."""
        lines = self.declarations("FORMAT")
        words = {"DQ": "dosage", "PW": "warning", "PN": "pinned"}
        return frozenset(k for k, word in words.items() if word not in lines.get(k, word).lower())


def declared_fields(line: str) -> dict[str, str]:
    """The fields of a line like ##INFO=<ID=DP,Number=1>, in whatever order they stand."""
    return {key: value.strip() for key, value in reversed(_FIELD.findall(line.partition("<")[2]))}


def split_cells(line: str) -> list[str]:
    """The cells of a line; one typed without any tab is split at spaces."""
    return line.split("\t") if "\t" in line else line.split()


def parse_header(path: Path, lines: Iterable[str]) -> Header:
    """Read up to the #CHROM line, or to the first record of a file without one."""
    meta: list[str] = []
    for number, line in enumerate(map(tidy_row, lines), 1):
        line = line.lstrip()
        if _META.match(line):
            meta.append(line)
            continue
        cells = [cell.strip() for cell in split_cells(line)]
        if cells and cells[0].upper().lstrip("#") == "CHROM":
            return _named_header(path, meta, cells, number)
        if line.startswith("#"):
            meta.append(f"##comment={line.lstrip('# ')}")
        elif line:
            if len(cells) <= INFO or not cells[POS].isdecimal():
                raise InputError(
                    f"{path} is not a VCF or BCF: line {number} is neither a header line nor a "
                    "record of 8 or more columns. Give the variants first, and then the reads."
                )
            others = [f"{UNNAMED_SAMPLE}{n}" for n in range(2, len(cells) - FORMAT)]
            samples = (UNNAMED_SAMPLE, *others)
            return Header(_format_first(meta), samples, False, len(cells), number - 1)
    raise InputError(f"{path} is empty, or ends within its header. Copy or make it again.")


def _named_header(path: Path, meta: list[str], cells: list[str], number: int) -> Header:
    fixed = tuple(cell.upper() for cell in cells[POS:FIRST_SAMPLE])
    if fixed not in (COLUMNS[POS:], COLUMNS[POS:FORMAT]):
        raise InputError(
            f"{path}, line {number}: these are not the columns of a VCF. "
            f"They must be {' '.join(COLUMNS)} and the samples, separated by tabs."
        )
    samples = tuple(cells[FIRST_SAMPLE:])
    if len(set(samples)) < len(samples) or "" in samples:
        raise InputError(
            f"{path}, line {number}: a sample's name is empty or stands twice. "
            "Give each column its own name."
        )
    named = bool(samples)
    return Header(_format_first(meta), samples or (UNNAMED_SAMPLE,), named, len(cells), number)


def _format_first(meta: list[str]) -> tuple[str, ...]:
    stated = next((line for line in meta if line.startswith("##fileformat=VCFv4")), FILE_FORMAT)
    return (stated, *(line for line in meta if not line.startswith("##fileformat=")))
