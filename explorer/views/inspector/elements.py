"""Small pieces of HTML that the inspector and the blocks table share."""

from collections.abc import Iterable, Mapping

import numpy as np

from explorer.ui import theme
from explorer.ui.markup import Html, join, tag
from phapcompass.plots.alleles import allele_labels

LONGEST_ALLELE = 16  # letters


def percent(share: float) -> str:
    """A probability; only certainty reads as 0% or 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def count(number: int | np.integer, thing: str) -> str:
    """A number with its noun: "1 read", "2,000 reads"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def swatch(colour: object) -> Html:
    """A small square of colour."""
    return tag("span", class_="swatch", style=f"background:{colour}")


def confidence(share: float) -> Html:
    """A probability beside its colour."""
    return tag("span", swatch(theme.confidence_colours(share)), percent(share), class_="figure")


def chip(*children: object, **attributes: object) -> Html:
    """A name and its figure, in a rounded box."""
    return tag("span", *children, class_="chip", **attributes)


def shorten(bases: str, letters: int = LONGEST_ALLELE) -> str:
    """An allele's bases; of too many, the first few and the length."""
    return bases if len(bases) <= letters else f"{bases[: letters // 2]}… ({len(bases):,} bp)"


def allele_cell(alleles: str, allele: int, changed: bool = False) -> Html:
    """A cell of a haplotype matrix: the base, or the number of an allele that is longer."""
    letter = [*allele_labels(alleles, 1), ""][allele]
    ink = theme.LIGHT.ink if allele == 1 else theme.LIGHT.background
    style = f"background:{theme.allele_colours(allele)};color:{ink}"
    return tag("i", letter, class_="cell changed" if changed else "cell", style=style)


def digits_remark(alleles: Iterable[str]) -> str:
    """Explains the digits of `allele_cell`, if these sites have any."""
    longer = any(allele_labels(site, 1)[0] == "0" for site in alleles)
    return " Digits number the alleles of longer variants; 0 is REF." if longer else ""


def grid(rows: list[list[Html]]) -> Html:
    """Cells in rows."""
    return tag("div", *(tag("div", *row) for row in rows), class_="matrix")


def section(title: str, *children: object) -> Html:
    """A titled part of a report."""
    return tag("section", tag("h3", title), *children)


def facts(entries: Mapping[str, object]) -> Html:
    """Names with their values."""
    return tag("dl", *(join(tag("dt", name), tag("dd", value)) for name, value in entries.items()))


def note(*children: object) -> Html:
    """A remark in small, quiet type."""
    return tag("p", *children, class_="note")
