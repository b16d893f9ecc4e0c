"""Setting some samples' phase in a record, leaving all other text as it is."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from phapcompass.core.region import Regions
from phapcompass.io.vcf.calls import CACHED, MISSING, parse_genotype, parse_keys
from phapcompass.io.vcf.header import CHROM, FIRST_SAMPLE, FORMAT, POS, Header
from phapcompass.writers.vcf.declarations import ORIGINAL, Declarations

# Beside our own keys: VCF 4.4's phase set lists, GATK's physical phasing, and WhatsHap's HS.
PHASE_KEYS = frozenset(
    {"PS", "PQ", "DQ", "PW", "PN", "HP", "PSL", "PSO", "PSQ", "PGT", "PID", "HS"}
)
_INTEGER_KEYS = frozenset({"PS", "PQ", "DQ"})


class Edit(NamedTuple):
    """What a sample's column is to say in one record. An empty field is not written."""

    rank: int
    position: int
    genotype: str
    phase_set: str
    quality: str
    dosage_quality: str
    warnings: str
    pinned: bool


class Editor:
    """Edits the cells of records in place, for the samples in some columns."""

    def __init__(self, header: Header, columns: Sequence[int], declarations: Declarations) -> None:
        self._columns = columns
        every = range(FIRST_SAMPLE, FIRST_SAMPLE + len(header.samples))
        self._others = sorted(set(every) - set(columns))
        self._declarations = declarations
        self._dependent_keys = lru_cache(CACHED)(self._find_dependent_keys)
        self._renamed_sets: dict[tuple[int, str, str], str] = {}

    def prepare(self, cells: list[str]) -> None:
        """Give a record a sample column, and free our keys of another tool's values."""
        if len(cells) <= FIRST_SAMPLE:
            cells[FORMAT:] = ["GT", "."]
        if foreign := self._declarations.foreign:
            keys = cells[FORMAT].split(":")
            cells[FORMAT] = ":".join(ORIGINAL + key if key in foreign else key for key in keys)

    def keep_phase(self, cells: list[str], phased: Regions) -> None:
        """Keep the phase of a record outside the `phased` regions.

        An old set that is named by a position inside them gets the position of its first record
        outside, so that it cannot be taken for a new set.
        """
        self._check_integers(cells, range(FIRST_SAMPLE, len(cells)))
        slot = parse_keys(cells[FORMAT]).get("PS")
        if slot is None:
            return
        for column in self._columns:
            values = cells[column].split(":")
            name = values[slot] if slot < len(values) else ""
            if name.isdecimal() and len(name) < 12 and phased.holds(cells[CHROM], int(name) - 1):
                old_set = column, cells[CHROM], name
                values[slot] = self._renamed_sets.setdefault(old_set, cells[POS])
                cells[column] = ":".join(values)

    def unphase(self, cells: list[str]) -> None:
        """Remove the samples' old phase."""
        stale = _phase_slots(cells[FORMAT])
        for column in self._columns:
            if "|" in cells[column] or cells[column][:1] == "/":
                self._unphase_genotype(cells, column)
            if stale:
                values = enumerate(cells[column].split(":"))
                if self._others:
                    kept = ["." if slot in stale else value for slot, value in values]
                else:
                    kept = [value for slot, value in values if slot not in stale]
                cells[column] = ":".join(kept) or "."
        if stale and self._others:
            self._check_integers(cells, self._others)
        elif stale:
            keys = enumerate(cells[FORMAT].split(":"))
            cells[FORMAT] = ":".join(key for slot, key in keys if slot not in stale) or "GT"

    def phase(self, cells: list[str], column: int, edit: Edit) -> None:
        """Write a site's genotype, phase, confidence and warnings into an unphased record."""
        if not cells[FORMAT].startswith("GT:") and cells[FORMAT] != "GT":
            _put_genotype_first(cells)
        values = cells[column].split(":")
        fields = {"PS": edit.phase_set, "PQ": edit.quality} if edit.phase_set else {}
        if edit.dosage_quality:
            fields["DQ"] = edit.dosage_quality
        if edit.warnings:
            fields["PW"] = edit.warnings
        if edit.pinned:
            fields["PN"] = "1"
        revised = _alleles(values[0]) != _alleles(edit.genotype)
        if revised:
            # A lone dot would read as a record that was not revised.
            fields[ORIGINAL + "GT"] = "./." if values[0] in ("", ".") else values[0]
        if revised or edit.phase_set:
            if self._dependent_keys(cells[FORMAT]):
                fields |= self._dependent_fields(cells[FORMAT], values, values[0], edit.genotype)
            values[0] = edit.genotype
        if fields:
            _set_fields(cells, column, values, fields)

    def _unphase_genotype(self, cells: list[str], column: int) -> None:
        values = cells[column].split(":")
        slot = parse_keys(cells[FORMAT]).get("GT", len(values))
        if slot < len(values) and (new := _unphased(values[slot])) != values[slot]:
            fields = self._dependent_fields(cells[FORMAT], values, values[slot], new)
            _set_fields(cells, column, values, {"GT": new, **fields})

    def _find_dependent_keys(self, keys: str) -> list[tuple[str, int, str]]:
        """Key, slot and Number of the fields whose values are laid out by GT."""
        number = self._declarations.format_number
        found = ((key, slot, number(key)) for key, slot in parse_keys(keys).items())
        return [
            row for row in found if row[2] in ("G", "LG", "P", "M") and row[0] not in PHASE_KEYS
        ]

    def _dependent_fields(self, keys: str, values: list[str], old: str, new: str) -> dict[str, str]:
        """What must change as GT goes from `old` to `new` (VCF 4.5, section 1.4.4).

        A value for each copy moves with its allele. A field that cannot follow is set aside.
        """
        before, after = _written(old), _written(new)
        fields = {}
        for key, slot, number in self._dependent_keys(keys):
            value = values[slot] if slot < len(values) else "."
            if value in ("", ".") or (number in ("G", "LG") and len(before) == len(after)):
                continue
            entries = value.split(",")
            if number == "P" and len(entries) == len(before) and sorted(before) == sorted(after):
                waiting = list(zip(before, entries, strict=True))
                moved = (waiting.pop([a for a, _ in waiting].index(allele)) for allele in after)
                fields[key] = ",".join(entry for _, entry in moved)
            else:
                fields |= {ORIGINAL + "GT": old if before[1:] else "./.", key: "."}
                fields[ORIGINAL + key] = value
                self._declarations.set_aside.add(key)
        return fields

    def _check_integers(self, cells: list[str], columns: Sequence[int]) -> None:
        """Note which of our integer keys hold other text in columns that are kept."""
        keys = parse_keys(cells[FORMAT])
        for key in (keys.keys() & _INTEGER_KEYS) - self._declarations.not_integer:
            for column in columns:
                value = "".join(cells[column].split(":")[keys[key] : keys[key] + 1])
                if value not in ("", ".") and not value.isdecimal():
                    self._declarations.not_integer.add(key)


def _set_fields(cells: list[str], column: int, values: list[str], fields: dict[str, str]) -> None:
    cells[FORMAT], width, slots = _extend(cells[FORMAT], tuple(fields))
    values += ["."] * (width - len(values))
    for slot, value in zip(slots, fields.values(), strict=True):
        values[slot] = value
    cells[column] = ":".join(values)


@lru_cache(CACHED)
def _phase_slots(keys: str) -> frozenset[int]:
    return frozenset(slot for slot, key in enumerate(keys.split(":")) if key in PHASE_KEYS)


@lru_cache(CACHED)
def _alleles(text: str) -> tuple[int, ...]:
    return tuple(sorted(_written(text)))


def _written(text: str) -> tuple[int, ...]:
    genotype = parse_genotype(text)
    return genotype.written if genotype else ()


@lru_cache(CACHED)
def _unphased(text: str) -> str:
    if "|" not in text or not _alleles(text):
        return text.replace("|", "/").removeprefix("/")
    return "/".join("." if allele == MISSING else str(allele) for allele in _alleles(text))


@lru_cache(CACHED)
def _extend(text: str, wanted: tuple[str, ...]) -> tuple[str, int, list[int]]:
    """A FORMAT cell with the wanted keys, its number of keys, and the slots of those wanted."""
    keys = text.split(":")
    keys += [key for key in wanted if key not in keys]
    return ":".join(keys), len(keys), [keys.index(key) for key in wanted]


def _put_genotype_first(cells: list[str]) -> None:
    """Give every sample a GT field in the first slot, where the format demands it."""
    keys = parse_keys(cells[FORMAT])
    for column in range(FORMAT, len(cells)):
        values = cells[column].split(":") if keys else []
        slot = keys.get("GT", len(values))
        genotype = values.pop(slot) if slot < len(values) else "."
        cells[column] = ":".join(["GT" if column == FORMAT else genotype, *values])
