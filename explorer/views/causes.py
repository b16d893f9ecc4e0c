"""How the cause of a doubt is marked and worded, in every view."""

from typing import NamedTuple

from phapcompass.api.analysis import Cause
from phapcompass.api.result import Result


class Look(NamedTuple):
    """A cause's Bokeh marker, the same shape as a character, its name and what would help."""

    marker: str
    sign: str
    label: str
    remedy: str


_LOOKS = {
    Cause.NO_READ: ("x", "×", "longer reads would join them"),
    Cause.FEW_READS: ("inverted_triangle", "▼", "more depth would help"),
    Cause.CONFLICT: ("diamond", "◆", "check the mapping and the calls"),
    Cause.IDENTICAL: ("square", "■", "longer reads would help"),
    Cause.EXTRA: ("cross", "+", "a paralog may map here"),
    Cause.MISSING: ("dash", "−", "look for a deletion or a dropped allele"),
    Cause.ARTEFACT: ("asterisk", "✳", "check the call against the reads' strands"),
    Cause.UNEVEN: ("y", "Y", "capture or PCR favours some haplotypes"),
    Cause.DOSAGE: ("star", "★", "more depth would help"),
}


def look_of(result: Result, cause: int) -> Look:
    """For a Cause, or for -1, where the result cannot tell."""
    if cause >= 0:
        marker, sign, remedy = _LOOKS[Cause(cause)]
        return Look(marker, sign, Cause(cause).label, remedy)
    if result.origin == "file":
        return Look("hex", "●", "as in the file", "a phased VCF gives no reasons")
    return Look("hex", "●", "cause unknown", "the reads are needed to tell")
