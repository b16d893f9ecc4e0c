"""A header that declares everything that the records use, as strict readers demand."""

import re
from collections.abc import Iterable, Iterator

from phapcompass.core.phased_sites import MAX_PQ
from phapcompass.io.vcf.calls import parse_keys
from phapcompass.io.vcf.header import (
    CHROM,
    COLUMNS,
    FILTER,
    FIRST_SAMPLE,
    FORMAT,
    INFO,
    Header,
    declared_fields,
)
from phapcompass.writers.vcf.reserved import has_type, reserved_form

ORIGINAL = "O"  # put before a key, it names the field that keeps the input's value
_INFO_KEY = re.compile(r";([^;=]+=?)")
_DECLARABLE = re.compile(r'[^,<>"\s]+|<[^,<>"\s]+>')
_OUR_KEYS = {
    "GT": ("String", "Genotype"),
    "PS": ("Integer", "Phase set: the position of its first variant"),
    "PQ": ("Integer", f"Phred-scaled probability that this site's phase is wrong, up to {MAX_PQ}"),
    "DQ": ("Integer", f"Phred-scaled probability that the dosage is wrong, up to {MAX_PQ}"),
    "PW": (
        "String",
        "Warnings: extra (more haplotypes than the ploidy), missing (a haplotype has no reads), "
        "artefact (the allele follows a strand or no haplotype)",
    ),
    "PN": ("Integer", "1 where the phase was pinned by the user rather than inferred"),
    "OGT": ("String", "Genotype in the input, where pHapCompass revised it or set a field aside"),
}
_CONTROL = re.compile(r"[\x00-\x1f\x85\u2028\u2029]")
_LATER_NUMBERS = ("LA", "LR", "LG", "P", "M")
_UNDECLARED = "Not declared in the input"


def declaration(kind: str, key: str, number: str, value_type: str, description: str) -> str:
    """A header line for an INFO or FORMAT key."""
    return f'##{kind}=<ID={key},Number={number},Type={value_type},Description="{description}">'


def our_format(key: str) -> str:
    """The header line for a FORMAT key that we write."""
    return declaration("FORMAT", key, "." if key == "PW" else "1", *_OUR_KEYS[key])


def column_line(samples: Iterable[str]) -> str:
    """The last line of a header."""
    return "\t".join([*COLUMNS, *samples])


def contig_lines(names: Iterable[str]) -> list[str]:
    """Declarations of contigs, for the names that a header can hold."""
    return [f"##contig=<ID={name}>" for name in names if _DECLARABLE.fullmatch(name)]


class Declarations:
    """Watches the records that are written, and then completes the input's header.

    Attributes:
        foreign: keys of ours that the input uses for something else. They are renamed.
        not_integer: which of PS, PQ and DQ hold other text in the columns that are kept.
        set_aside: the keys whose values were moved to a field for the original.
    """

    def __init__(self, header: Header) -> None:
        self.foreign = header.foreign_keys
        self.not_integer: set[str] = set()
        self.set_aside: set[str] = set()
        self._header = header
        self._declared = {kind: header.declarations(kind) for kind in ("FILTER", "INFO", "FORMAT")}
        self._contigs: dict[str, None] = {}
        self._filters: set[str] = set()
        self._info_keys: set[str] = set()  # with "=" where a value follows
        self._formats: set[str] = set()
        self._mistyped: set[tuple[str, str]] = set()  # reserved keys with values of another type

    def format_number(self, key: str) -> str:
        """The Number of a FORMAT key: as declared, or else as reserved."""
        declared = declared_fields(self._declared["FORMAT"].get(key, "")).get("Number", ".")
        reserved = reserved_form("FORMAT", key)
        # Writers that know only VCF 4.2 declare the later Numbers as ".".
        if reserved and declared == ".":
            return reserved[0]
        return declared

    def see(self, records: list[list[str]]) -> None:
        """Take note of the cells of some records."""
        self._contigs.update({cells[CHROM]: None for cells in records})
        self._filters.update({cells[FILTER] for cells in records})
        formats = {cells[FORMAT] for cells in records}
        self._formats |= formats
        infos = ";".join(["", *{cells[INFO] for cells in records}])
        self._info_keys.update(_INFO_KEY.findall(infos))
        for key in self._undeclared("INFO", {key.removesuffix("=") for key in self._info_keys}):
            if reserved_form("INFO", key):
                self._check_type("INFO", key, re.findall(f";{key}=([^;]*)", infos))
        for key in self._undeclared("FORMAT", {key for cell in formats for key in cell.split(":")}):
            if reserved_form("FORMAT", key):
                self._check_type("FORMAT", key, _sample_values(records, key))

    def meta(self, added: Iterable[str] = ()) -> list[str]:
        """The input's ## lines, the declarations that it lacked, and the `added` lines."""
        formats = self._declared["FORMAT"]
        used = {key for cell in self._formats for key in cell.split(":")} | {"GT"}
        ours = ({"PS", "PQ"} | (used & {"DQ", "PW", "PN"})) - self.not_integer
        replaced = {formats.get(key) for key in ours | self.foreign}
        lines = [line for line in self._header.meta if line not in replaced]
        for key in sorted(self.foreign):
            lines.append(re.sub(rf"\bID=\s*{key}\b", f"ID={ORIGINAL}{key}", formats[key], count=1))
        declared = self._header.declarations("contig")
        lines += contig_lines(name for name in self._contigs if name not in declared)
        filters = {name for cell in self._filters for name in cell.split(";")} - {"PASS"}
        for name in self._undeclared("FILTER", filters):
            lines.append(f'##FILTER=<ID={name},Description="{_UNDECLARED}">')
        info_keys = {key.removesuffix("=") for key in self._info_keys}
        lines += map(self._info_line, self._undeclared("INFO", info_keys))
        used -= {ORIGINAL + key for key in self.foreign}
        lines += map(self._format_line, sorted({*self._undeclared("FORMAT", used), *ours}))
        single_lines = (_CONTROL.sub(" ", line) for line in added)
        return lines + [line for line in single_lines if line not in lines]

    def _undeclared(self, kind: str, keys: set[str]) -> list[str]:
        return sorted(filter(_DECLARABLE.fullmatch, keys - {"."} - self._declared[kind].keys()))

    def _check_type(self, kind: str, key: str, values: Iterable[str]) -> None:
        form = reserved_form(kind, key)
        if form and not all(has_type(value, form[1]) for value in set(values)):
            self._mistyped.add((kind, key))

    def _undeclared_line(self, kind: str, key: str) -> str:
        number, value_type = reserved_form(kind, key) or (".", "String")
        if (kind, key) in self._mistyped:
            number, value_type = ".", "String"
        if number in _LATER_NUMBERS and self._header.meta[0] < "##fileformat=VCFv4.5":
            number = "."
        return declaration(kind, key, number, value_type, _UNDECLARED)

    def _info_line(self, key: str) -> str:
        if f"{key}=" in self._info_keys:
            return self._undeclared_line("INFO", key)
        return declaration("INFO", key, "0", "Flag", _UNDECLARED)

    def _format_line(self, key: str) -> str:
        if key in _OUR_KEYS and key not in self.not_integer:
            return our_format(key)
        if key.startswith(ORIGINAL) and key[1:] in self.set_aside:
            return declaration("FORMAT", key, ".", "String", f"{key[1:]} in the input, for OGT")
        return self._undeclared_line("FORMAT", key)


def _sample_values(records: list[list[str]], key: str) -> Iterator[str]:
    for cells in records:
        if (slot := parse_keys(cells[FORMAT]).get(key)) is not None:
            for cell in cells[FIRST_SAMPLE:]:
                yield from cell.split(":")[slot : slot + 1]
