"""A table of named regions that is sorted, searched and paged on the server."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from explorer.state.survey import Listing
from explorer.ui import theme
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, tag
from explorer.ui.wording import bases, place
from explorer.views.inspector.elements import percent
from phapcompass.core.diagnostics import SiteWarning


class Column(NamedTuple):
    """`order` gives a key for each row; a first click on the title puts the lowest on top."""

    title: str
    meaning: str
    order: Callable[[Listing], np.ndarray]
    cell: Callable[[Listing, int], object]
    descends: bool = False  # whether the lowest key is that of the highest value


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(np.shape(whole), np.nan), where=whole > 0)


def _count(title: str, meaning: str, field: str) -> Column:
    def cell(rows: Listing, row: int) -> str:
        return f"{getattr(rows.figures, field)[row]:,}" if rows.figures.sites[row] else "–"

    return Column(title, meaning, lambda rows: -getattr(rows.figures, field), cell, descends=True)


def _percent(title: str, meaning: str, field: str, sign: int) -> Column:
    def cell(rows: Listing, row: int) -> str:
        sites = rows.figures.sites[row]
        return percent(getattr(rows.figures, field)[row] / sites) if sites else "–"

    def order(rows: Listing) -> np.ndarray:
        return sign * _share(getattr(rows.figures, field), rows.figures.sites)

    return Column(title, meaning, order, cell, descends=sign < 0)


def _confidence(rows: Listing, row: int) -> object:
    if np.isnan(weakest := rows.figures.weakest[row]):
        return "–"
    return join(f"{weakest:.0%}", tag("i", style=f"background:{theme.confidence_colours(weakest)}"))


def _warnings(rows: Listing, row: int) -> str:
    words = ", ".join(SiteWarning(int(rows.figures.warnings[row])).words)
    return f"{rows.figures.warned[row]:,} ({words})" if words else "–"


def _in_file(rows: Listing) -> np.ndarray:
    return np.arange(len(rows.names))


CONTIG = Column("Contig", "In the file's order", _in_file, lambda rows, row: rows.names[row])
NAME = Column("Name", "The gene or locus", lambda rows: np.array(rows.names), CONTIG.cell)
PLACE = Column("Place", "In the file's order", _in_file, lambda rows, row: place(rows.regions[row]))
LENGTH = Column(
    "Length",
    "In bases",
    lambda rows: -rows.lengths,
    lambda rows, n: bases(rows.lengths[n]) if rows.lengths[n] else "–",
    descends=True,
)
SITES = _count("Sites", "Heterozygous variants", "sites")
BLOCKS = _count("Blocks", "Phase sets that have a site here", "blocks")
PHASED = _percent("Phased", "The share of sites that are in a block", "phased", 1)
LARGEST = _percent("In one block", "The share of sites in the largest block", "largest_block", 1)
DOUBTFUL = _percent("Doubtful", "The share of sites that are in doubt", "doubtful", -1)
CONFIDENCE = Column(
    "Weakest place",
    "The lowest confidence within it",
    lambda rows: rows.figures.weakest,
    _confidence,
)
WARNINGS = Column(
    "Warnings",
    "Sites where the reads do not fit the ploidy",
    lambda rows: -rows.figures.warned,
    _warnings,
    descends=True,
)


class Table:
    """Remembers its order, search and page while its rows change."""

    def __init__(
        self,
        key: str,
        columns: Sequence[Column],
        first: Column,
        size: int,
        on_change: Callable[[], None],
    ) -> None:
        """It is sorted by `first` to begin with, and has `size` rows a page."""
        self._key, self._columns, self._size, self._on_change = key, columns, size, on_change
        self._sorted, self._reversed, self._search, self._start = first, False, "", 0

    def rows_shown(self, rows: Listing) -> list[int]:
        """The rows of the current page, in order."""
        return self._ordered(rows)[self._start :][: self._size].tolist()

    def controls(self, rows: Listing, actions: Actions) -> Html:
        """The search box and the pager, where there are more rows than a glance takes in."""
        if len(rows.names) <= 15 and not self._search:
            return Html("")
        count, start = len(self._ordered(rows)), self._start
        looks = {"type": "text", "placeholder": "Find by name", "aria_label": f"Find {self._key}"}
        search = actions.field(
            f"{self._key}-find", self._find, "input", value=self._search, **looks
        )
        if count <= self._size:
            return search
        earlier, later = (
            actions.button(
                f"{self._key}-{sign}",
                partial(self._turn_to, to),
                sign,
                aria_label=f"{word} {self._key}",
                **{} if 0 <= to < count else {"disabled": ""},
            )
            for sign, word, to in (
                ("‹", "Earlier", start - self._size),
                ("›", "Later", start + self._size),
            )
        )
        shown = f"{start + 1:,}–{min(start + self._size, count):,} of {count:,}"
        return join(tag("span", shown), earlier, later, search)

    def html(
        self,
        rows: Listing,
        actions: Actions,
        go: Callable[[int], None],
        picture: Callable[[int], Html] | None = None,
    ) -> Html:
        """The table. A click on a row calls `go`; a `picture` of it follows its first cell."""

        def line(row: int) -> Html:
            name, *rest = (column.cell(rows, row) for column in self._columns)
            key = f"{self._key}-row-{row}"
            cells = [
                actions.button(key, partial(go, row), name),
                *([picture(row)] if picture else []),
                *rest,
            ]
            return tag("tr", *(tag("td", cell) for cell in cells), data_action=key)

        first, *others = (self._heading(column, actions) for column in self._columns)
        head = tag("tr", first, tag("th", class_="wide") if picture else "", *others)
        table = tag(
            "table",
            tag("thead", head),
            tag("tbody", *map(line, self.rows_shown(rows))),
            aria_label=self._key,
        )
        return tag("div", table, class_="rows")

    def _heading(self, column: Column, actions: Actions) -> Html:
        key, sort = f"{self._key}-sort-{column.title}", partial(self._sort_by, column)
        mark = f" {'↑↓'[column.descends != self._reversed]}" if column is self._sorted else ""
        return tag(
            "th",
            actions.button(
                key, sort, column.title, tag("span", mark, aria_hidden="true"), title=column.meaning
            ),
        )

    def _ordered(self, rows: Listing) -> np.ndarray:
        """Ties go to the more doubtful row. Rows that have no such figure stay last."""
        keys = self._sorted.order(rows)
        order = np.lexsort([DOUBTFUL.order(rows), keys])
        if self._reversed:
            known = keys[order] == keys[order]  # not NaN
            order = np.concatenate([order[known][::-1], order[~known]])
        if wanted := self._search.casefold():
            order = order[np.array([wanted in rows.names[row].casefold() for row in order], bool)]
        if self._start >= len(order):
            self._start = 0
        return order

    def _sort_by(self, column: Column) -> None:
        self._reversed = column is self._sorted and not self._reversed
        self._sorted = column
        self._turn_to(0)

    def _find(self, text: str) -> None:
        self._search = text.strip()
        self._turn_to(0)

    def _turn_to(self, start: int) -> None:
        self._start = start
        self._on_change()
