"""Setting one sample's phase in a record, leaving all other text as it is."""

from functools import lru_cache
from typing import NamedTuple

from phapcompass.io.vcf.calls import CACHED, MISSING, parse_genotype, parse_keys
from phapcompass.io.vcf.header import FIRST_SAMPLE, FORMAT, Header
from phapcompass.writers.vcf.declarations import ORIGINAL, PER_GENOTYPE, Declarations

# PSL, PSO and PSQ are VCF 4.4's phase set lists; HS is WhatsHap's haploid phase set.
PHASE_KEYS = frozenset({"PS", "PQ", "HP", "HS", "PSL", "PSO", "PSQ"})


class Edit(NamedTuple):
    """What a site's sample column is to say. PS and PQ are "." where there is none."""

    rank: int
    position: int
    genotype: str
    phase_set: str
    quality: str


class Editor:
    """Edits the cells of records in place, for the sample in one column."""

    def __init__(self, header: Header, sample: int, declarations: Declarations) -> None:
        self._column = FIRST_SAMPLE + sample
        self._alone = len(header.samples) == 1
        self._declarations = declarations
        formats = header.declarations("FORMAT")
        declared = {key for key, line in formats.items() if "Number=G" in line}
        self._per_genotype = sorted(declared | PER_GENOTYPE)

    def unphase(self, cells: list[str]) -> None:
        """Remove the sample's old phase."""
        if len(cells) <= FIRST_SAMPLE:
            cells[FORMAT:] = ["GT", "."]
        stale = _phase_slots(cells[FORMAT])
        if not stale and "|" not in cells[self._column] and cells[self._column][:1] != "/":
            return
        values = cells[self._column].split(":")
        slot = parse_keys(cells[FORMAT]).get("GT", len(values))
        if slot < len(values):
            values[slot] = _unphased(values[slot])
        if self._alone:
            keys = cells[FORMAT].split(":")
            cells[FORMAT] = ":".join(k for slot, k in enumerate(keys) if slot not in stale) or "GT"
            values = [value for slot, value in enumerate(values) if slot not in stale]
        else:
            values = ["." if slot in stale else value for slot, value in enumerate(values)]
            self._check_other_samples(cells)
        cells[self._column] = ":".join(values) or "."

    def phase(self, cells: list[str], edit: Edit) -> None:
        """Write a site's genotype and phase into an unphased record."""
        old, colon, rest = cells[self._column].partition(":")
        appended = _appended(cells[FORMAT], rest.count(":") + len(colon))
        if appended is None or _alleles(old) != _alleles(edit.genotype):
            self._rewrite(cells, edit)
        elif edit.phase_set != ".":
            cells[FORMAT], padding = appended
            phase = f"{padding}:{edit.phase_set}:{edit.quality}"
            cells[self._column] = f"{edit.genotype}{colon}{rest}{phase}"

    def _rewrite(self, cells: list[str], edit: Edit) -> None:
        """The slower way, for a revised genotype or an unusual FORMAT."""
        if not cells[FORMAT].startswith("GT:") and cells[FORMAT] != "GT":
            _put_genotype_first(cells)
        values = cells[self._column].split(":")
        fields = {}
        if _alleles(values[0]) != _alleles(edit.genotype):
            fields = self._originals(parse_keys(cells[FORMAT]), values, edit)
        elif edit.phase_set == ".":
            return
        values[0] = edit.genotype
        if edit.phase_set != ".":
            fields = {"PS": edit.phase_set, "PQ": edit.quality, **fields}
        cells[FORMAT], width, slots = _extend(cells[FORMAT], tuple(fields))
        values += ["."] * (width - len(values))
        for slot, value in zip(slots, fields.values(), strict=True):
            values[slot] = value
        cells[self._column] = ":".join(values)

    def _originals(self, keys: dict[str, int], values: list[str], edit: Edit) -> dict[str, str]:
        """The fields that keep what a revision replaces."""
        old = {key: values[slot] for key, slot in keys.items() if slot < len(values)}
        # A lone dot would read as a record that was not revised.
        fields = {ORIGINAL + "GT": "./." if values[0] in ("", ".") else values[0]}
        if len(_alleles(values[0])) != len(_alleles(edit.genotype)):
            # One value for each genotype of the old ploidy would make the record invalid.
            for key in self._per_genotype:
                if old.get(key, ".") != ".":
                    fields |= {key: ".", ORIGINAL + key: old[key]}
                    self._declarations.set_aside.add(key)
        return fields

    def _check_other_samples(self, cells: list[str]) -> None:
        keys = parse_keys(cells[FORMAT])
        for key in keys.keys() & {"PS", "PQ"} - self._declarations.not_integer:
            for cell in cells[FIRST_SAMPLE : self._column] + cells[self._column + 1 :]:
                value = "".join(cell.split(":")[keys[key] : keys[key] + 1])
                if value not in ("", ".") and not value.isdecimal():
                    self._declarations.not_integer.add(key)


@lru_cache(CACHED)
def _phase_slots(keys: str) -> frozenset[int]:
    return frozenset(slot for slot, key in enumerate(keys.split(":")) if key in PHASE_KEYS)


@lru_cache(CACHED)
def _alleles(text: str) -> tuple[int, ...]:
    genotype = parse_genotype(text)
    return genotype.alleles if genotype else ()


@lru_cache(CACHED)
def _unphased(text: str) -> str:
    if "|" not in text or not _alleles(text):
        return text.replace("|", "/").removeprefix("/")
    return "/".join("." if allele == MISSING else str(allele) for allele in _alleles(text))


@lru_cache(CACHED)
def _appended(text: str, colons: int) -> tuple[str, str] | None:
    """FORMAT with PS and PQ at its end, and what stands in for a call's dropped fields."""
    keys = text.split(":")
    if keys[0] != "GT" or "PS" in keys or "PQ" in keys:
        return None
    return f"{text}:PS:PQ", ":." * (len(keys) - 1 - colons)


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
