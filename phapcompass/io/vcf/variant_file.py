"""A VCF or BCF, read as checked records of text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby, islice
from pathlib import Path
from typing import TypeAlias

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Regions, Scope, as_regions
from phapcompass.io.text import check_file, list_names, read_chunks, read_lines, tidy_row
from phapcompass.io.vcf import bcf, index, tabix
from phapcompass.io.vcf.header import (
    CHROM,
    FIRST_SAMPLE,
    FORMAT,
    ID,
    INFO,
    POS,
    REF,
    parse_header,
    split_cells,
)

# The line's number (0 where it is not known), the 0-based position, and the line's cells.
Record: TypeAlias = tuple[int, int, list[str]]
_ENDS_IN_TEXT = re.compile(
    r"\S.*=[^;]*\s*|\S.*:[^:]*[^-+.,0-9\s:][^:]*"
)  # an INFO value, or a string
_PLAIN_NAME = re.compile(r'[^\s"#]+')  # any other first cell needs tidying before it is judged


@dataclass(frozen=True)
class VariantSelection:
    """Which variants a run read, so that a writer can find their records again.

    Attributes:
        counts_all: whether Sites.records counts every record of the file, as .frag files do,
            or only those in the region.
        other_inputs: the run's other files, which no output may overwrite.
    """

    path: Path
    sample: str
    region: Scope = None
    counts_all: bool = False
    other_inputs: tuple[Path, ...] = ()

    @property
    def inputs(self) -> tuple[Path, ...]:
        """Every file of the run."""
        return (self.path, *self.other_inputs)


class VariantFile:
    """A variant file. It holds no open handle, so threads may share it.

    Attributes:
        unended_line: the number of a last line that has no ending, once reading has reached it.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self.unended_line: int | None = None
        check_file(self.path)
        self._is_bcf = next(read_chunks(self.path), b"").startswith(b"BCF")
        if self._is_bcf:
            self.header = parse_header(self.path, bcf.header_lines(self.path))
        else:
            self.header = parse_header(self.path, (line for _, line in read_lines(self.path)))

    @property
    def samples(self) -> list[str]:
        """The samples' names, in the order of their columns."""
        return list(self.header.samples)

    @cached_property
    def index(self) -> Path | None:
        """The TBI or CSI beside the file, if there is one that fits it."""
        fitting = (path for path in index.indexes_beside(self.path) if index.fits(path, self.path))
        return next(fitting, None)

    @cached_property
    def contigs(self) -> dict[str, int | None]:
        """Every contig that is declared or has a record, with its length if declared."""
        declared = self.header.contigs
        if self._is_bcf:
            return declared
        used: Iterable[str]
        if self.index:
            used = tabix.contigs(self.path, self.index)
        else:
            runs = groupby(self._lines(), lambda pair: pair[1].partition("\t")[0])
            rows = (tidy_row(next(run)[1]) for _, run in runs)
            used = (split_cells(row)[CHROM].strip() for row in rows if row.strip())
        return declared | {name: declared.get(name) for name in used}

    def column(self, sample: str | None) -> int:
        """Which of the samples this is; None stands for the only one."""
        samples = self.header.samples
        if sample in samples:
            return samples.index(sample)
        if len(samples) == 1 and (sample is None or not self.header.named):
            return 0
        problem = "has several samples" if sample is None else f"has no sample '{sample}'"
        raise InputError(
            f"{self.path} {problem}. Choose one with --sample: {list_names(samples, 30)}."
            + " `phapcompass phase` also takes --all-samples." * (sample is None)
        )

    def count(self, region: Scope = None) -> int:
        """About how many records there are."""
        if region is not None or self._is_bcf:
            return sum(1 for _ in self.records(region))
        lines = sum(chunk.count(b"\n") for chunk in read_chunks(self.path))
        return max(lines - self.header.length, 1)

    def records(self, scope: Scope = None) -> Iterator[Record]:
        """The records that start in a region or regions, in the file's order."""
        regions = as_regions(scope)
        if regions is None:
            return self._checked(self._lines())
        records = self._checked(self._lines_near(regions))
        return (record for record in records if regions.holds(record[2][CHROM], record[1]))

    def place(self, number: int, contig: str, position: int) -> str:
        """Where a record is, for a message."""
        locus = f"{contig[:80]}:{position + 1}"
        return f"{self.path}, line {number} ({locus})" if number else f"{self.path}, at {locus}"

    def _lines(self) -> Iterator[tuple[int, str]]:
        if self._is_bcf:
            return ((0, line) for line in bcf.record_lines(self.path))
        lines = read_lines(self.path, partial(setattr, self, "unended_line"))
        return islice(lines, self.header.length, None)

    def _lines_near(self, regions: Regions) -> Iterator[tuple[int, str]]:
        """The regions' lines, and maybe others. Without an index this takes one pass."""
        contigs = regions.by_contig
        if self.index and self._is_bcf:
            return ((0, line) for line in bcf.record_lines(self.path, self.index, regions))
        if self.index and all(map(tabix.can_name, contigs)):
            return ((0, line) for line in tabix.region_lines(self.path, self.index, regions))
        return (
            (number, line)
            for number, line in self._lines()
            if (name := line[: line.find("\t")]) in contigs or not _PLAIN_NAME.fullmatch(name)
        )

    def _checked(self, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
        width = self.header.width
        contig, last = "", -1
        finished: set[str] = set()
        for number, line in lines:
            cells = line.split("\t")
            odd = " " in line or '"' in line or not line.isascii() or len(cells) != width
            if odd or line[0] == "#" or line[-1] in "\t\x1a":
                cells = self._odd_cells(number, line)
                if not cells:
                    continue
            text = cells[POS]
            position = int(text) - 1 if len(text) < 19 and text.isdecimal() else -2
            if not -1 <= position < limits.MAX_POSITION or not cells[CHROM]:
                raise self._bad_place(number, cells)
            if cells[CHROM] != contig:
                finished.add(contig)
                contig = cells[CHROM]
                last = limits.MAX_POSITION if contig in finished else -1
            if position < last:
                raise InputError(
                    f"{self.place(number, contig, position)}: the records are not sorted. "
                    "Sort them with `bcftools sort`."
                )
            last = position
            yield number, position, cells

    def _odd_cells(self, number: int, line: str) -> list[str]:
        """The cells of a line that is not plainly a record; none if it is blank."""
        raw, line = line.split("\t"), tidy_row(line)
        if not line.strip():
            return []
        if line.startswith("#"):
            raise InputError(
                f"{self.path}, line {number}: a header line stands among the records. "
                "Remove it; to join VCFs, use `bcftools concat`."
            )
        cells = [cell.strip() for cell in split_cells(line)]
        if FIRST_SAMPLE <= len(cells) < self.header.width <= len(raw):
            cells += [""] * (self.header.width - len(cells))  # VCF 4.5 allows an empty column
        if len(cells) != self.header.width:
            raise InputError(
                f"{self._line(number, line)}: the record has {len(cells)} columns, and "
                f"{self.header.width} were expected. The file may be truncated; make it again."
            )
        if len(raw) >= len(cells) and not any(cell[:1] == '"' for cell in raw[:ID] + raw[REF:]):
            # No spreadsheet wrote this line, so its free text stays as it is.
            for column in (ID, *range(INFO, len(cells))):
                if column == ID or (column != FORMAT and _ENDS_IN_TEXT.fullmatch(raw[column])):
                    cells[column] = raw[column]
        return cells

    def _bad_place(self, number: int, cells: list[str]) -> InputError:
        return InputError(
            f"{self._line(number, cells[CHROM])}: '{cells[CHROM][:40]}' and '{cells[POS][:40]}' "
            "are not a contig and a position. POS must be a whole number, up to the limit of "
            f"{limits.MAX_POSITION:,}."
        )

    def _line(self, number: int, text: str) -> str:
        return f"{self.path}, line {number}" if number else f"{self.path}, at '{text[:40]}'"
