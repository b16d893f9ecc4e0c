"""Words for the page: lengths, places, and the library's messages without their flags."""

import re
from collections.abc import Iterable

from phapcompass.core.region import Region
from phapcompass.core.settings import SETTINGS

_FIELDS = {setting.flag: setting.label for setting in SETTINGS.values()} | {
    "--min-confidence": "Minimum confidence",
    "--region": "Region",
    "--regions": "Region",
    "--sample": "Sample",
    "--ploidy": "Ploidy",
    "--reference": "Reference",
    "--known-phase": "Known phase",
    "--subgenomes": "Subgenomes",
    "--length": "Length",
    "--depth": "Total depth",
}
_WORDS = {flag: f"“{label}”" for flag, label in _FIELDS.items()} | {
    f"--no-{flag[2:]}": f"unticking “{label}”" for flag, label in _FIELDS.items()
}
# A command in backticks is matched too, so that the flags inside it are left alone.
_FLAG = re.compile(r"`[^`]*`|(?<![^\s(])--[a-z]+(?:-[a-z]+)*(?![\w/-]|\.\w)")


def in_page_words(message: str) -> str:
    """A message of the library, with each flag replaced by the name of its field."""
    return _FLAG.sub(lambda match: _WORDS.get(match[0], match[0]), message)


def bases(length: int) -> str:
    """As in "4.2 kb"."""
    for unit, size in (("Mb", 10**6), ("kb", 10**3)):
        if length >= size:
            return f"{length / size:.1f} {unit}"
    return f"{length} bp"


def place(region: Region) -> str:
    """As in "chr1:1,001-2,000"."""
    return (
        str(region)
        if region.end is None
        else f"{region.contig}:{region.start + 1:,}-{region.end:,}"
    )


def in_name_order(names: Iterable[str]) -> list[str]:
    """Sorted as people would: plant2 before plant10."""
    return sorted(
        names, key=lambda name: re.sub(r"[0-9]+", lambda n: n[0].zfill(20), name.casefold())
    )


def counted(number: int, noun: str) -> str:
    """As in "1 site" and "1,200 sites"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
