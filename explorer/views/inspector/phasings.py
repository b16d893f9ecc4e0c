"""Same haplotype? The phasings of two or three sites, with their potentials."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from phapcompass.core.arrays import Int8s
from phapcompass.models.short.potentials import ERROR_RATE, Potentials, potentials
from phapcompass.uncertainty.evidence import at_sites
from phapcompass.uncertainty.pairs import pair_phasings

MAX_SHOWN = 10
COLUMNS = 5  # phasings side by side

Rows = tuple[tuple[int, ...], ...]  # a phasing as its sorted haplotypes


class Listing(NamedTuple):
    """The phasings of some sites, and how probable the model finds each."""

    sites: tuple[int, ...]
    shares: dict[Rows, float]
    best: Rows | None  # None where no reads connect the sites


def same_haplotype(report: Report, a: int, b: int) -> Html:
    """The section for two sites."""
    result = report.result
    found = pair_phasings(result.posterior, a, b)
    phasings = [_rows(haplotypes.T) for haplotypes in found.haplotypes]
    shares = dict(zip(phasings, found.probabilities.tolist(), strict=True))
    listing = Listing((a, b), shares, None if found.best is None else phasings[found.best])
    alleles = result.posterior.best.haplotypes[[a, b]].max(axis=1).tolist()
    first, second = (
        tag("b", elements.allele_name(result.sites.alleles[site], allele))
        for site, allele in zip((a, b), alleles, strict=True)
    )
    question = tag(
        "p",
        *("Haplotypes that carry both ", first, f" at {report.position(a)} and "),
        *(second, f" at {report.position(b)}:"),
    )
    together = found.together(*alleles)
    answers = [
        tag(
            "span",
            f"{number} of {len(together) - 1}",
            tag("b", elements.percent(together[number])),
            class_="chip",
        )
        for number in np.argsort(-together, kind="stable")[: np.count_nonzero(together)]
    ]
    answer = tag("div", *answers, class_="chips answer")
    return elements.section("Same haplotype?", question, answer, _tables(report, listing, "Node"))


def triple_phasings(report: Report, sites: tuple[int, ...]) -> Html:
    """The section for the three sites of an edge of the line graph."""
    posterior, chosen = report.result.posterior, list(sites)
    listing = Listing(sites, {}, None)
    if len(set(posterior.best.blocks[chosen].tolist()) - {-1}) == 1:
        drawn = Counter(_rows(draw.T) for draw in posterior.draws[:, chosen])
        best = _rows(posterior.best.haplotypes[chosen].T)
        shares = {rows: drawn[rows] / drawn.total() for rows in (best, *drawn)}
        listing = Listing(sites, shares, best)
    return elements.section("Phasings of the three sites", _tables(report, listing, "Edge"))


def _tables(report: Report, listing: Listing, kind: str) -> Html:
    result, sites = report.result, np.array(listing.sites)
    reads, error_rate = at_sites(result.fragments, sites), result.settings.error_rate or ERROR_RATE
    weighed = potentials(result.sites[sites], reads, range(len(sites)), error_rate)
    valid = {_rows(phasing): index for index, phasing in enumerate(weighed.phasings)}
    scaled = weighed.probabilities

    def rank(rows: Rows) -> tuple[float, float]:
        return -listing.shares.get(rows, 0), -scaled[valid[rows]] if rows in valid else 0

    ranked = sorted({**listing.shares, **valid}, key=rank)
    shown = ranked[:MAX_SHOWN]
    tables = [
        _table(
            report, listing, {rows: valid.get(rows) for rows in shown[at : at + COLUMNS]}, weighed
        )
        for at in range(0, len(shown), COLUMNS)
    ]
    valid_count = elements.count(len(valid), "valid phasing") + (
        "" if weighed.complete else " or more"
    )
    remarks = [
        valid_count + (f"; the first {len(shown)} are drawn." if len(shown) < len(ranked) else "."),
        " No chain of reads connects the sites, so only chance speaks." * (listing.best is None),
        f" {kind} potentials count only reads that cover every site: ",
        f"{weighed.reads:,}." if weighed.reads else "none, so they are equal.",
        " A dash: not the called dosages." * bool(weighed.reads and shown - valid.keys()),
        elements.digits_remark(result.sites.alleles[sites]),
    ]
    return join(*tables, elements.note(*remarks))


def _table(
    report: Report, listing: Listing, shown: dict[Rows, int | None], weighed: Potentials
) -> Html:
    """Phasings side by side, each with its index among the valid ones, if it is valid."""
    alleles = report.result.sites.alleles[list(listing.sites)]
    pictures = [
        elements.grid([list(map(elements.allele_cell, alleles, row)) for row in rows])
        for rows in shown
    ]
    shares = [elements.percent(listing.shares.get(rows, 0)) for rows in shown]
    scaled, logs = weighed.probabilities, weighed.log_potentials
    lines: dict[str, Sequence[str]] = {
        "": pictures,
        "Chance" if listing.best is None else "Draws": [tag("b", share) for share in shares],
    }
    if weighed.reads:
        lines["Potential"] = ["–" if i is None else f"{scaled[i]:.0%}" for i in shown.values()]
        lines["as a log"] = ["–" if i is None else f"{logs[i]:z,.1f}" for i in shown.values()]
    classes = ["best" if rows == listing.best else "other" for rows in shown]
    written = [
        tag(
            "tr",
            tag("th", name),
            *(tag("td", cell, class_=kind) for cell, kind in zip(cells, classes, strict=True)),
        )
        for name, cells in lines.items()
    ]
    return tag("table", *written, class_="phasings")


def _rows(haplotypes: Int8s) -> Rows:
    return tuple(sorted(map(tuple, haplotypes.tolist())))
