"""Genes and other features, from BED, GFF3 or GTF."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Locus, Region
from phapcompass.io.text import read_lines, tidy_row

Span = tuple[int, int]
Row = tuple[int, list[str]]  # a line's number and its cells

_WHOLE_SEQUENCES = frozenset({"region", "chromosome", "contig", "scaffold", "supercontig"})
_NAME_KEYS = ("Name", "gene_name", "gene", "locus_tag", "ID", "gene_id")
# Spreadsheets may group the digits of a number, or give it a decimal point. R writes a round number
# as 1e+05, which is exact; a spreadsheet's 1.23E+05 may be rounded, and is refused.
_COORDINATE = re.compile(
    r"([0-9]{1,12}|[0-9]{1,3}(?:[, \xa0\u202f'][0-9]{3}){1,3})(?:\.0{1,2})?"
    r"|[1-9](?:\.[0-9]{1,4})?e\+0[5-9]"
)
_NUMERIC = re.compile(r"-?[0-9][0-9.,eE+ ]*")


@dataclass(frozen=True)
class Feature:
    """A gene or another range of a contig, 0-based and half-open.

    Attributes:
        strand: "+", "-" or ".".
        kind: GFF3's type; "region" in a BED.
        exons: sorted spans that do not overlap, over all of a gene's transcripts; may be empty.
    """

    contig: str
    start: int
    end: int
    name: str
    strand: str
    kind: str
    exons: tuple[Span, ...] = ()


class _Entry(NamedTuple):
    """A line of GFF3."""

    feature: Feature
    identifier: str
    parents: list[str]
    is_gtf: bool = False


def read_features(path: Path, region: Region | None = None) -> list[Feature]:
    """The features that overlap a region, by position. Of GFF3, those without a parent."""
    rows = _rows(path)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{path} has no features. Check the step that made it.")
    is_gff = _is_gff(first[1])
    wanted = (row for row in chain([first], rows) if region is None or _on(row, region, is_gff))
    features = _gff_features(path, wanted) if is_gff else [_bed_feature(path, r) for r in wanted]
    if region is not None:
        end = limits.MAX_POSITION if region.end is None else region.end
        features = [f for f in features if f.start < end and max(f.end, f.start + 1) > region.start]
    return sorted(features, key=lambda feature: (feature.contig, feature.start, feature.end))


def read_loci(path: Path) -> list[Locus]:
    """The loci of a --regions file, by position, each with a name of its own.

    They are a BED's lines, or the genes of a GFF3 or GTF; if that has none, its features without
    a parent. A locus without a name is named by its region, and a repeated name gets a number.
    """
    features = read_features(path)
    genes = [feature for feature in features if feature.kind.lower().endswith("gene")]
    spans = dict.fromkeys((f.name, f.contig, f.start, f.end) for f in genes or features)
    loci: dict[str, Locus] = {}
    repeats: Counter[str] = Counter()
    for stated, contig, start, end in spans:
        region = Region(contig, start, max(end, start + 1))
        name = first = stated or str(region)
        while name in loci:
            repeats[first] += 1
            name = f"{first}_{repeats[first] + 1}"
        loci[name] = Locus(name, region)
    return list(loci.values())


def _on(row: Row, region: Region, is_gff: bool) -> bool:
    contig = row[1][0]
    return contig == region.contig or (is_gff and unquote(contig) == region.contig)


def _rows(path: Path) -> Iterator[Row]:
    """The rows of data, without comments, titles and column names."""
    titles: list[Row] = []
    started = False
    for number, line in read_lines(path):
        line = tidy_row(line).strip()
        if line.startswith(("##FASTA", ">")) and started:
            break
        if line.startswith("##fileformat=VCF"):
            raise InputError(f"{path} is a VCF. Give genes or regions as BED or GFF3.")
        if not line.strip(",;") or re.match(r'"?(#|(track|browser)(\s+\D|$))', line):
            continue
        cells = _cells(line)
        started = started or _is_gff(cells) or _are_coordinates(cells[1:3])
        if started:
            yield number, cells
        elif len(titles) < 2 and not any(map(_NUMERIC.fullmatch, cells[1:5])):
            titles.append((number, cells))
        else:
            raise _unreadable(path, (number, cells))
    if titles and not started:
        raise _unreadable(path, titles[0])


def _cells(line: str) -> list[str]:
    if "\t" in line:
        return [cell.strip() for cell in line.split("\t")]
    for separator in ",;":
        if re.match(rf"[^\s,;]+{separator}", line):
            try:
                return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
            except csv.Error:
                return [line]
    return line.split()


def _are_coordinates(cells: list[str]) -> bool:
    return len(cells) == 2 and all(map(_COORDINATE.fullmatch, cells))


def _is_gff(cells: list[str]) -> bool:
    return len(cells) >= 8 and _are_coordinates(cells[3:5]) and not _are_coordinates(cells[1:3])


def _unreadable(path: Path, row: Row) -> InputError:
    number, cells = row
    return InputError(
        f"{path}, line {number}: {' '.join(cells[:5])[:80]!r} is neither BED (contig, start, end) "
        "nor GFF3 (nine columns). "
        "Save the file as tab-separated text, with positions as whole numbers."
    )


def _span(path: Path, row: Row, column: int, origin: int) -> Span:
    number, cells = row
    matches = [match for match in map(_COORDINATE.fullmatch, cells[column : column + 2]) if match]
    if len(matches) != 2:
        raise _unreadable(path, row)
    start, end = (round(float(re.sub(r"\D", "", m[1]) if m[1] else m[0])) for m in matches)
    if not max(start - origin, 0) <= end <= limits.MAX_POSITION:
        raise InputError(
            f"{path}, line {number}: the feature ends before it starts, or past the limit of "
            f"{limits.MAX_POSITION:,} bases. Put the lower position first."
        )
    return max(start - origin, 0), end


def _strand(cell: str) -> str:
    # A spreadsheet keeps a sign from being a formula with an apostrophe.
    sign = cell.removeprefix("'")
    return sign if sign in ("+", "-") else "."


def _bed_feature(path: Path, row: Row) -> Feature:
    start, end = _span(path, row, 1, origin=0)
    cells = row[1] + [""] * (12 - len(row[1]))
    sizes, offsets = (cell.rstrip(",").split(",") for cell in cells[10:12])
    exons = []
    # Columns past the sixth are free in many BED files; they are exons only if they fit.
    numbers = all(text.isdecimal() and len(text) < 12 for text in sizes + offsets)
    if numbers and cells[9] == str(len(sizes)) == str(len(offsets)):
        starts = [start + int(offset) for offset in offsets]
        exons = [(first, first + int(size)) for first, size in zip(starts, sizes, strict=True)]
    name = "" if cells[3] == "." else cells[3]
    feature = Feature(cells[0], start, end, name, _strand(cells[5]), "region")
    return _with_exons(feature, exons)


def _gff_entry(path: Path, row: Row) -> _Entry:
    cells = row[1]
    if len(cells) < 8:
        raise _unreadable(path, row)
    start, end = _span(path, row, 3, origin=1)
    texts = ";".join(cells[8:]).split(";")
    pairs = (re.split(r"[=\s]\s*", text.strip(), maxsplit=1) for text in texts)
    attributes = {pair[0]: pair[1].strip('"') for pair in pairs if len(pair) == 2}
    name = unquote(next((attributes[key] for key in _NAME_KEYS if attributes.get(key)), ""))
    feature = Feature(unquote(cells[0]), start, end, name, _strand(cells[6]), cells[2])
    identifier, parents = attributes.get("ID", ""), attributes.get("Parent", "")
    if not identifier and not parents and (gene := attributes.get("gene_id")):
        # In GTF, gene_id ties a line to its gene.
        is_gene = feature.kind == "gene"
        return _Entry(feature, gene if is_gene else "", [] if is_gene else [gene], is_gtf=True)
    return _Entry(feature, identifier, parents.split(",") if parents else [])


def _gff_features(path: Path, rows: Iterable[Row]) -> list[Feature]:
    entries = [_gff_entry(path, row) for row in rows]
    entries += _implied_genes(entries)
    known = {(entry.feature.contig, entry.identifier) for entry in entries if entry.identifier}
    children: dict[tuple[str, str], list[_Entry]] = defaultdict(list)
    roots = []
    for entry in entries:
        parents = known.intersection((entry.feature.contig, parent) for parent in entry.parents)
        for parent in parents:
            children[parent].append(entry)
        if not parents and not (entry.feature.kind in _WHOLE_SEQUENCES and not entry.feature.start):
            roots.append(entry)
    return [_with_exons(root.feature, _exons(root, children)) for root in roots]


def _implied_genes(entries: list[_Entry]) -> list[_Entry]:
    """The genes for which a GTF has only transcripts or exons, each spanning those."""
    stated = {(entry.feature.contig, entry.identifier) for entry in entries}
    genes: dict[tuple[str, str], Feature] = {}
    for feature, _, parents, is_gtf in entries:
        if is_gtf and parents and (key := (feature.contig, parents[0])) not in stated:
            gene = genes.get(key, feature)
            start, end = min(gene.start, feature.start), max(gene.end, feature.end)
            genes[key] = replace(gene, start=start, end=end, kind="gene")
    return [_Entry(gene, identifier, []) for (_, identifier), gene in genes.items()]


def _exons(root: _Entry, children: dict[tuple[str, str], list[_Entry]]) -> list[Span]:
    """The exons below a feature, or else its coding sequences."""
    spans: dict[str, list[Span]] = defaultdict(list)
    waiting, seen = [root.identifier], {root.identifier}
    while waiting:
        for child, identifier, *_ in children.get((root.feature.contig, waiting.pop()), ()):
            spans[child.kind].append((child.start, child.end))
            if identifier not in seen:
                seen.add(identifier)
                waiting.append(identifier)
    return spans["exon"] or spans["CDS"]


def _with_exons(feature: Feature, spans: list[Span]) -> Feature:
    merged: list[Span] = []
    for start, end in sorted(spans):
        start, end = max(start, feature.start), min(end, feature.end)
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return replace(feature, exons=tuple(merged))
