"""A locus, as people type it."""

import re
from collections.abc import Collection
from decimal import Decimal

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.text import list_names

_LONGEST = 1_000  # characters; bounds the work that a pasted page can cause
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_NUMBER = r"([0-9][0-9,_]{0,20}(?:\.[0-9]{1,9})?)(?: ?([kmg]))?(?: ?bp?)?"
_RANGE = re.compile(rf"{_NUMBER}(?:( ?(?:[-–—−]|\.\.) ?| )(?:{_NUMBER})?)?", re.IGNORECASE)
_FORMS = "Write it as chr1, chr1:1,000-2,000 or chr1:1.5Mb-2Mb."


def parse_locus(text: str, contigs: Collection[str], current: str | None = None) -> Region:
    """The region named by a contig, a contig and a 1-based range, or a range on `current`.

    A single position is a region of one base. A contig's name may hold colons; braces, as in
    {chr1:1}:5-9, settle where it ends.
    """
    typed = text.strip()
    if typed in contigs:
        return Region(typed)
    if not typed or len(typed) > _LONGEST:
        raise InputError(f"The locus is {'too long' if typed else 'empty'}. {_FORMS}")
    readings = _readings(typed)
    known = [(name, rest) for name, rest in readings if name in contigs]
    if known:
        return _region(*known[0], typed)
    if current is not None and _RANGE.fullmatch(" ".join(typed.split())):
        return _region(current, typed, typed)
    raise InputError(_unknown_contig(readings[-1][0] if readings else typed, contigs))


def _readings(typed: str) -> list[tuple[str, str]]:
    """Every way to split a locus into a name and the rest, longest name first."""
    gaps = reversed(list(re.finditer(r"[:\s]+", typed)))
    readings = [(typed[: gap.start()], typed[gap.end() :]) for gap in gaps]
    braced = re.fullmatch(r"\{(.+)\}:?(.*)", typed)
    return [*readings, (braced[1], braced[2])] if braced else readings


def _region(contig: str, numbers: str, typed: str) -> Region:
    if not numbers:
        return Region(contig)
    match = _RANGE.fullmatch(" ".join(numbers.split()))
    if match is None:
        raise InputError(f"The locus '{typed}' has no range that can be read. {_FORMS}")
    first, first_unit, dash, last, last_unit = match.groups("")
    # In 1.5-2Mb the unit belongs to both numbers.
    start = _bases(first, first_unit or (last_unit if "." in first else ""), typed)
    end = _bases(last, last_unit, typed) if last else None if dash else start
    if end is not None and end < max(start, 1):
        raise InputError(
            f"The locus '{typed}' ends before it starts. Count from 1, and put the start first."
        )
    return Region(contig, max(start - 1, 0), end)


def _bases(number: str, unit: str, typed: str) -> int:
    whole, point, _ = number.partition(".")
    grouped = re.fullmatch(r"[0-9]+|[0-9]{1,3}([,_][0-9]{2,3})*[,_][0-9]{3}", whole)
    if not grouped or (point and not unit):
        raise InputError(f"In the locus '{typed}', {number} is not a number of bases. {_FORMS}")
    bases = int(Decimal(re.sub("[,_]", "", number)) * _UNITS[unit.lower()])
    if bases > limits.MAX_POSITION:
        raise InputError(
            f"The locus '{typed}' is past the limit of {limits.MAX_POSITION:,} bases a contig. "
            "To reach a contig's end, leave the end out, as in chr1:1000-."
        )
    return bases


def bare_contig(name: str) -> str:
    """What is left of a contig's name without case, a "chr" prefix and leading zeros."""
    return name.lower().removeprefix("chr").lstrip("0")


def _unknown_contig(name: str, contigs: Collection[str]) -> str:
    alike = [contig for contig in contigs if bare_contig(contig) == bare_contig(name)]
    if alike:
        return f"There is no contig '{name}'. Did you mean '{alike[0]}'?"
    remedy = f"Choose from {list_names(contigs)}" if contigs else "It names no contig at all"
    return f"There is no contig '{name}'. {remedy}."
