"""Fragment files, as HapCUT2's extractHAIRS writes them.

A line is `B name start1 alleles1 ... startB allelesB qualities`. Starts are 1-based ranks among
all data lines of the VCF.
"""

import csv
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s, UInt8s
from phapcompass.core.errors import InputError
from phapcompass.core.input_records import RecordMap, site_maps
from phapcompass.core.sites import Sites
from phapcompass.io.file_cache import cached_by_file
from phapcompass.io.reads.parts import LOW_QUALITY, UNCLEAR, Parts, spread
from phapcompass.io.text import read_lines

_NEW_FORMAT_FIELDS = 3  # after the name, with `--nf 1`
_NUMBER = re.compile(r"[0-9]{1,12}")
_ALLELES = re.compile(r"[0-9]+")
_QUALITIES = re.compile(r"[!-~]+")
_SEPARATOR = re.compile(r'\s*"?[0-9]+"?([\t,;])')


@dataclass(frozen=True, eq=False)
class _Observations:
    """(E,) all that a file holds, in order of VCF record."""

    records: Int64s
    lines: Int64s
    alleles: Int8s
    qualities: UInt8s


class FragFile:
    """A checked .frag file. It pickles as its path; each process parses it once."""

    def __init__(self, path: Path, salt: int) -> None:
        self.path, self._absolute, self._salt = path, path.absolute(), salt
        _read(self._absolute)

    def check_record_count(self, count: int, variants: Path) -> None:
        """Refuse a file that points past the end of a VCF with `count` data lines."""
        held = _read(self._absolute)
        if len(held.records) and held.records[-1] >= count:
            raise InputError(
                f"{self.path}, line {held.lines[-1]}: it names variant {held.records[-1] + 1:,}, "
                f"but {variants} has {count:,}. Give the VCF that the fragments were made from."
            )

    def parts(self, sites: Sites, min_quality: int = 0) -> Parts:
        """The lines that cover these sites, with what they show there."""
        held = _read(self._absolute)
        maps = site_maps(sites)
        plain = np.flatnonzero(sites.record_maps == "")
        begins = np.searchsorted(held.records, sites.records[plain])
        counts = np.searchsorted(held.records, sites.records[plain], "right") - begins
        indices, entries = np.repeat(plain, counts), spread(begins, counts)
        unlisted = entries[held.alleles[entries] >= sites.allele_counts[indices]]
        if len(unlisted):
            entry = unlisted[0]
            raise InputError(
                f"{self.path}, line {held.lines[entry]}: variant {held.records[entry] + 1:,} has "
                f"no allele {held.alleles[entry]}. Give the VCF that the fragments were made from."
            )
        mapped = [
            (entry, site, allele)
            for site, site_map in maps.items()
            for entry, allele in _site_alleles(held, sites.records[site], site_map.records)
        ]
        direct = np.stack([entries, indices, held.alleles[entries]], axis=1)
        seen = np.vstack([direct, np.array(mapped, np.int64).reshape(-1, 3)]).T
        entries, indices, alleles = seen[:, np.lexsort((seen[1], held.lines[seen[0]]))]
        alleles[held.qualities[entries] < min_quality] = LOW_QUALITY
        lines, firsts, sizes = np.unique(held.lines[entries], return_index=True, return_counts=True)
        return Parts(
            keys=lines + self._salt,
            barcodes=np.zeros(len(lines), np.int64),
            mate_gaps=np.zeros(len(lines), np.int64),
            starts=sites.positions[indices[firsts]],
            ends=sites.positions[indices[firsts + sizes - 1]] + 1,
            roles=np.ones(len(lines), np.int64),
            strands=np.zeros(len(lines), np.int64),
            sizes=sizes,
            sites=indices.astype(np.int32),
            alleles=alleles.astype(np.int8),
            qualities=held.qualities[entries],
        )


def _site_alleles(
    held: _Observations, rank: int, records: list[RecordMap]
) -> Iterator[tuple[int, int]]:
    """For each line, an entry and the first allele of the site that fits all its records."""
    fitting: dict[int, tuple[int, set[int]]] = {}
    for record in records:
        begin, end = np.searchsorted(held.records, [rank + record.rank, rank + record.rank + 1])
        for entry in range(begin, end if record.position == 0 else begin):
            fits = {a for a, number in enumerate(record.numbers) if number == held.alleles[entry]}
            first, before = fitting.get(held.lines[entry], (entry, fits))
            fitting[held.lines[entry]] = first, before & fits
    return ((entry, min(fits, default=UNCLEAR)) for entry, fits in fitting.values())


@cached_by_file
def _read(path: Path) -> _Observations:
    records, lines, alleles, qualities = array("q"), array("q"), bytearray(), bytearray()
    for number, line in read_lines(path):
        if not line.strip(' \t,;"\x1a\xa0') or line.startswith(("# ", "##")):
            continue
        try:
            blocks, scores = _parse_line(line)
        except ValueError as fault:
            raise InputError(
                f"{path}, line {number}: {fault}. Reads must be BAM, CRAM, SAM, or .frag with "
                "lines like `2 name 5 011 9 10 IIIII`; make the file again with extractHAIRS."
            ) from None
        for start, digits in blocks:
            records.extend(range(start - 1, start - 1 + len(digits)))
            alleles += digits.encode()
        lines.extend([number] * len(scores))
        qualities += scores.encode()
    order = np.argsort(records, kind="stable")
    return _Observations(
        np.array(records, np.int64)[order],
        np.array(lines, np.int64)[order],
        np.frombuffer(alleles, np.int8)[order] - ord("0"),
        np.frombuffer(qualities, np.uint8)[order] - ord("!"),
    )


def _parse_line(line: str) -> tuple[list[tuple[int, str]], str]:
    faults = []
    for fields in _splittings(line):
        try:
            return _parse_fields(fields)
        except ValueError as fault:
            faults.append(fault)
    raise faults[-1]


def _splittings(line: str) -> Iterator[list[str]]:
    """The fields as written, then as a spreadsheet saves them: quoted, padded, or in one cell.

    Quotes and commas are also qualities, but only one reading has a quality for each allele.
    """
    yield line.split()
    separator = _SEPARATOR.match(line)
    for delimiter in separator[1] if separator else "\t,;":
        with suppress(csv.Error):
            cells = [cell for cell in next(csv.reader([line], delimiter=delimiter)) if cell.strip()]
            if separator or len(cells) == 1:
                yield [cell.strip() for cell in cells] if separator else cells[0].split()


def _parse_fields(fields: list[str]) -> tuple[list[tuple[int, str]], str]:
    if not fields or not _NUMBER.fullmatch(fields[0]) or int(fields[0]) == 0:
        raise ValueError("it does not start with a number of blocks")
    count = int(fields[0])
    if len(fields) - 2 * count - 3 not in (0, _NEW_FORMAT_FIELDS):
        raise ValueError(f"it has {len(fields)} fields, where {2 * count + 3} were expected")
    pairs, scores = fields[-1 - 2 * count : -1], fields[-1]
    blocks = []
    for start, digits in zip(pairs[::2], pairs[1::2], strict=True):
        if not _NUMBER.fullmatch(start) or int(start) == 0:
            raise ValueError(f"'{start[:20]}' is not a variant's number, counted from 1")
        if not _ALLELES.fullmatch(digits):
            raise ValueError(f"'{digits[:20]}' is not a run of alleles")
        blocks.append((int(start), digits))
    alleles = sum(len(digits) for _, digits in blocks)
    if alleles != len(scores):
        hint = " (a spreadsheet drops leading zeros)" if alleles < len(scores) else ""
        raise ValueError(f"it has {alleles} alleles and {len(scores)} qualities{hint}")
    if not _QUALITIES.fullmatch(scores):
        raise ValueError("its qualities are not Phred+33 characters")
    return blocks, scores
