"""A header that declares everything that the records use, as strict readers demand."""

import re
from collections.abc import Iterable

from phapcompass.core.phased_sites import MAX_PQ
from phapcompass.io.vcf.header import CHROM, COLUMNS, FILTER, FORMAT, INFO, Header

ORIGINAL = "O"  # put before a key, it names the field that keeps the input's value
PER_GENOTYPE = frozenset({"PL", "GL", "GP"})
_INFO_KEY = re.compile(r";([^;=]+=?)")
_DECLARABLE = re.compile(r'[^,<>"\s]+|<[^,<>"\s]+>')
_OUR_KEYS = {
    "GT": ("String", "Genotype"),
    "PS": ("Integer", "Phase set: the position of its first variant"),
    "PQ": ("Integer", f"Phred-scaled probability that this site's phase is wrong, up to {MAX_PQ}"),
    "OGT": ("String", "Genotype in the input, where pHapCompass revised it"),
}
_UNDECLARED = "Not declared in the input"


def declaration(kind: str, key: str, number: str, value_type: str, description: str) -> str:
    """A header line for an INFO or FORMAT key."""
    return f'##{kind}=<ID={key},Number={number},Type={value_type},Description="{description}">'


def our_format(key: str) -> str:
    """The header line for a FORMAT key that we write."""
    return declaration("FORMAT", key, "1", *_OUR_KEYS[key])


def column_line(samples: Iterable[str]) -> str:
    """The last line of a header."""
    return "\t".join([*COLUMNS, *samples])


def contig_lines(names: Iterable[str]) -> list[str]:
    """Declarations of contigs, for the names that a header can hold."""
    return [f"##contig=<ID={name}>" for name in names if _DECLARABLE.fullmatch(name)]


class Declarations:
    """Watches the records that are written, and then completes the input's header.

    Attributes:
        not_integer: which of PS and PQ hold other text in the columns of other samples.
        set_aside: the keys whose values were moved to a field for the original.
    """

    def __init__(self, header: Header) -> None:
        self.not_integer: set[str] = set()
        self.set_aside: set[str] = set()
        self._header = header
        self._contigs: dict[str, None] = {}
        self._filters: set[str] = set()
        self._info_keys: set[str] = set()  # with "=" where a value follows
        self._formats: set[str] = set()

    def see(self, records: list[list[str]]) -> None:
        """Take note of the cells of some records."""
        self._contigs.update({cells[CHROM]: None for cells in records})
        self._filters.update({cells[FILTER] for cells in records})
        self._formats.update({cells[FORMAT] for cells in records})
        infos = ";".join(["", *{cells[INFO] for cells in records}])
        self._info_keys.update(_INFO_KEY.findall(infos))

    def meta(self) -> list[str]:
        """The input's ## lines, and those that it lacked."""
        formats = self._header.declarations("FORMAT")
        ours = {"PS", "PQ"} - self.not_integer
        replaced = {formats.get(key) for key in ours}
        lines = [line for line in self._header.meta if line not in replaced]
        lines += contig_lines(name for name in self._contigs if name not in self._header.contigs)
        filters = {name for cell in self._filters for name in cell.split(";")} - {"PASS"}
        for name in self._undeclared("FILTER", filters):
            lines.append(f'##FILTER=<ID={name},Description="{_UNDECLARED}">')
        info_keys = {key.removesuffix("=") for key in self._info_keys}
        lines += map(self._info_line, self._undeclared("INFO", info_keys))
        used = {key for cell in self._formats for key in cell.split(":")} | {"GT"}
        keys = sorted({*self._undeclared("FORMAT", used), *ours})
        return [*lines, *map(self._format_line, keys)]

    def _undeclared(self, kind: str, keys: set[str]) -> list[str]:
        missing = keys - {"."} - self._header.declarations(kind).keys()
        return sorted(filter(_DECLARABLE.fullmatch, missing))

    def _info_line(self, key: str) -> str:
        if key == "END":
            return declaration("INFO", key, "1", "Integer", "End position")
        if f"{key}=" in self._info_keys:
            return declaration("INFO", key, ".", "String", _UNDECLARED)
        return declaration("INFO", key, "0", "Flag", _UNDECLARED)

    def _format_line(self, key: str) -> str:
        if key in _OUR_KEYS and key not in self.not_integer:
            return our_format(key)
        if key.startswith(ORIGINAL) and key[1:] in self.set_aside:
            description = f"{key[1:]} in the input, for the ploidy of OGT"
            return declaration("FORMAT", key, ".", "String", description)
        number = "G" if key in PER_GENOTYPE else "R" if key in ("AD", "ADF", "ADR") else "."
        return declaration("FORMAT", key, number, "String", _UNDECLARED)
