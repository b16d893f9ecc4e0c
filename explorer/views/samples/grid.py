"""The table of a locus: a row for each distinct haplotype, and a column for each sample."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from explorer.ui import theme
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, tag
from explorer.ui.wording import counted, in_name_order
from phapcompass.api.haplotypes import Carried, Haplotype, LocusHaplotypes
from phapcompass.plots.colours import WARNING_COLOURS, WARNING_NAMES

CELL, MOST_WIDTH = 11, 330  # pixels: of a site whose base can be read, and of all sites
_HEIGHT = 15
# The sign and meaning of each warning of a sample at a locus.
_WARNINGS = {word: ("●", name) for word, name in WARNING_NAMES.items()} | {
    "phase_break": ("▲", "not in one block"),
    "unknown_allele": ("?", "an allele is unknown"),
    "no_reads": ("○", "no reads"),
    "pinned": ("◆", "pinned"),
}


class Grid:
    """Haplotypes are grouped by the parents that carry them, if parents are named."""

    def __init__(
        self, locus: LocusHaplotypes, threshold: float, parents: list[str], current: str
    ) -> None:
        self._locus, self._threshold, self._current = locus, threshold, current
        self._parents = [name for name in dict.fromkeys(parents) if name in locus.samples]
        self._samples = [*self._parents, *in_name_order(locus.samples.keys() - set(parents))]
        self._carriers: dict[str, dict[str, Carried]] = defaultdict(dict)
        for row in locus.rows:
            self._carriers[row.haplotype][row.sample] = row

    def html(self, actions: Actions, open_sample: Callable[[str], None]) -> Html:
        """A click on a sample's name or cell calls `open_sample`."""
        names = (
            actions.button(
                f"sample-{name}",
                partial(open_sample, name),
                name,
                class_="sample parent" if name in self._parents else "sample",
                title=f"Open the matrix and reads of {name}",
            )
            for name in self._samples
        )
        sites = counted(len(self._locus.positions), "site")
        head = tag(
            "tr", tag("th", "Haplotype"), tag("th", sites, class_="bases"), self._cells("th", names)
        )
        groups = [self._group(*group) for group in self._groups()]
        table = tag("table", tag("thead", head), *groups, self._foot(), aria_label="haplotypes")
        return tag("div", table, class_="rows")

    def _groups(self) -> list[tuple[str, str, list[Haplotype]]]:
        """The style, title and members of each group that has any."""
        titles = {"all": "Haplotypes"}
        if len(self._parents) == 1:
            titles = {"first": f"In {self._parents[0]}", "all": "Others"}
        elif self._parents:
            first, second = (f"Only in {name}" for name in self._parents)
            titles = {"first": first, "both": "In both parents", "second": second}
            titles["neither"] = "In neither parent"
        titles["unsure"] = "In doubt wherever it is found"
        members = defaultdict(list)
        for haplotype in self._locus.haplotypes:
            members[self._kind(haplotype)].append(haplotype)
        return [(kind, title, members[kind]) for kind, title in titles.items() if members[kind]]

    def _kind(self, haplotype: Haplotype) -> str:
        carriers = self._carriers[haplotype.name]
        has = tuple(parent in carriers for parent in self._parents)
        if not any(has) and not any(map(self._is_sure, carriers.values())):
            return "unsure"
        kinds = {(True,): "first", (True, False): "first", (True, True): "both"}
        return (kinds | {(False, True): "second", (False, False): "neither"}).get(has, "all")

    def _group(self, kind: str, title: str, haplotypes: list[Haplotype]) -> Html:
        heading = tag(
            "tr",
            tag("th", title, colspan=2),
            self._cells("td", [""] * len(self._samples)),
            class_="group",
        )
        rows = (
            tag(
                "tr",
                tag("th", haplotype.name),
                tag("td", self._bases(haplotype), class_="bases"),
                self._cells(
                    "td",
                    (
                        self._copies(self._carriers[haplotype.name].get(name))
                        for name in self._samples
                    ),
                ),
            )
            for haplotype in haplotypes
        )
        return tag("tbody", "" if title == "Haplotypes" else heading, *rows, class_=kind)

    def _foot(self) -> Html:
        of_samples = [self._locus.samples[name] for name in self._samples]
        sure = (
            "–" if np.isnan(each.confidence) else f"{each.confidence * 100:.0f}"
            for each in of_samples
        )
        flags = [join(*map(_flag, each.warnings)) for each in of_samples]
        rows = [
            tag(
                "tr",
                tag("th", "Confidence in the whole genotype (%)", colspan=2),
                self._cells("td", sure),
            )
        ]
        if any(flags):
            rows.append(tag("tr", tag("th", "Warnings", colspan=2), self._cells("td", flags)))
        return tag("tfoot", *rows)

    def _cells(self, name: str, contents: Iterable[object]) -> Html:
        """One for each sample, with a line after the parents."""
        styles = dict.fromkeys(self._samples, "") | dict.fromkeys(self._parents[-1:], "edge")
        if self._current in styles:
            styles[self._current] += " current"
        cells = zip(contents, styles.values(), strict=True)
        return join(*(tag(name, content, class_=style) for content, style in cells))

    def _is_sure(self, row: Carried) -> bool:
        return row.confidence >= self._threshold

    def _copies(self, row: Carried | None) -> Html:
        if row is None:
            return Html("")
        open_dosage = self._is_sure(row) and row.copies_confidence < self._threshold
        tip = (
            f"{row.sample} has {row.haplotype}: {row.confidence:.0%} sure. "
            f"In {row.copies} of its copies: {row.copies_confidence:.0%} sure."
        )
        return tag(
            "button",
            f"{row.copies}{'?' * open_dosage}",
            type="button",
            class_="copies" if self._is_sure(row) else "copies doubtful",
            title=tip,
            data_action=f"sample-{row.sample}",
        )

    def _bases(self, haplotype: Haplotype) -> Html:
        """Its alleles in the matrix's colours, with letters where there is room."""
        count, colours = len(haplotype.alleles), theme.allele_colours(haplotype.alleles)
        width = min(CELL, MOST_WIDTH / max(count, 1))
        filled = width - (width >= 4)
        cells = np.array(
            [f"M{n * width:.1f} 0h{filled:.1f}v{_HEIGHT}h-{filled:.1f}z" for n in range(count)]
        )
        marks = [tag("path", d="".join(cells[colours == c]), fill=c) for c in np.unique(colours)]
        if width == CELL:
            marks += [
                self._letter(site, int(allele)) for site, allele in enumerate(haplotype.alleles)
            ]
        return tag("svg", *marks, width=f"{count * width:.0f}", height=_HEIGHT)

    def _letter(self, site: int, allele: int) -> Html:
        text = self._locus.alleles[site].split(",")[allele] if allele >= 0 else "?"
        tip = tag("title", f"{self._locus.positions[site] + 1:,}: {text}")
        shown = text if len(text) == 1 else "+"
        return tag(
            "text", shown, tip, x=site * CELL + 5, y=11, fill="#1b232c" if allele == 1 else "#fff"
        )


def _flag(word: str) -> Html:
    sign, meaning = _WARNINGS.get(word, ("▲", word))
    style = f"color:{WARNING_COLOURS[word]}" if word in WARNING_COLOURS else ""
    return tag("span", sign, class_="flag", style=style, title=meaning)


def legend(locus: LocusHaplotypes, threshold: float) -> Html:
    """What the cells, the colours and the locus's warnings mean."""
    cells = {
        ("copies", "2"): "copies that the sample carries",
        ("copies", "2?"): f"it has the haplotype, but the number is under {threshold:.0%} sure",
        ("copies doubtful", "1"): "the haplotype itself is in doubt",
    }
    marks = [
        tag("span", tag("i", text, class_=style), meaning)
        for (style, text), meaning in cells.items()
    ]
    alleles = (
        tag("span", tag("b", "■", style=f"color:{colour}"), name)
        for name, colour in zip(theme.ALLELE_NAMES[:3], theme.ALLELE_COLOURS, strict=False)
    )
    found = {word for sample in locus.samples.values() for word in sample.warnings}
    warnings = (
        tag("span", _flag(word), meaning)
        for word, (_, meaning) in _WARNINGS.items()
        if word in found
    )
    return join(
        tag("p", *marks, class_="legend"),
        tag("p", *alleles, tag("span", "+ several bases"), *warnings, class_="legend"),
    )
