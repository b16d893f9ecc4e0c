"""Same haplotype? The phasings of two or three sites, with their potentials."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.pins import pin_button
from explorer.views.inspector.report import Report
from phapcompass.api.analysis import Potentials
from phapcompass.core.arrays import Int8s

MAX_SHOWN = 10
COLUMNS = 5  # phasings side by side
DISAGREEMENT = 0.2  # between a share of the draws and a potential, beyond which it needs a word

Rows = tuple[tuple[int, ...], ...]  # a phasing as its sorted haplotypes


class Listing(NamedTuple):
    """The phasings of some sites, and how probable the model finds each."""

    sites: tuple[int, ...]
    shares: dict[Rows, float]
    best: Rows | None  # None where no reads connect the sites


def same_haplotype(report: Report, a: int, b: int) -> Html:
    """The section for two sites."""
    result = report.result
    if reason := _nothing_to_list(report, (a, b)):
        return elements.section("Same haplotype?", tag("p", reason))
    found = report.analysis.pair_phasings(a, b)
    phasings = [_rows(haplotypes.T) for haplotypes in found.haplotypes]
    shares = dict(zip(phasings, found.probabilities.tolist(), strict=True))
    listing = Listing((a, b), shares, None if found.best is None else phasings[found.best])
    alleles = result.posterior.best.haplotypes[[a, b]].max(axis=1).tolist()
    first, second = (
        tag("b", elements.shorten(result.sites.alleles[site].split(",")[allele]))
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
    if reason := _nothing_to_list(report, sites):
        return tag("p", reason)
    posterior, chosen = report.result.posterior, list(sites)
    listing = Listing(sites, {}, None)
    if posterior.best.blocks[sites[0]] >= 0 and np.ptp(posterior.best.blocks[chosen]) == 0:
        drawn = Counter(_rows(draw.T) for draw in posterior.draws[:, chosen])
        best = _rows(posterior.best.haplotypes[chosen].T)
        shares = {rows: drawn[rows] / drawn.total() for rows in (best, *drawn)}
        listing = Listing(sites, shares, best)
    return elements.section("Phasings of the three sites", _tables(report, listing, "Edge"))


def _nothing_to_list(report: Report, sites: tuple[int, ...]) -> str:
    for site in sites:
        if report.result.posterior.best.haplotypes[site].min() < 0:
            return f"The file leaves some alleles open at {report.position(site)}."
        if not report.summary.heterozygous[site]:
            return f"Site {report.position(site)} is homozygous: every haplotype has its allele."
    return ""


def _tables(report: Report, listing: Listing, kind: str) -> Html:
    result, sites = report.result, np.array(listing.sites)
    weighed = report.analysis.potentials(listing.sites)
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
    unlinked = " No chain of reads connects the sites"
    if result.origin == "file":
        unlinked = " The file does not phase the sites together"
    remarks = [
        valid_count + (f"; the first {len(shown)} are drawn." if len(shown) < len(ranked) else "."),
        (unlinked + ", so only chance speaks.") * (listing.best is None),
        _potential_remark(listing, weighed, valid, kind) if result.has_reads else "",
        " A dash: not the called dosages." * bool(weighed.reads and shown - valid.keys()),
        elements.digits_remark(result.sites.alleles[sites]),
    ]
    return join(*tables, elements.note(*remarks))


def _potential_remark(
    listing: Listing, weighed: Potentials, valid: dict[Rows, int], kind: str
) -> str:
    if not weighed.reads:
        return f" No read covers every site, so the {kind.lower()} potentials are equal."
    reads = elements.count(weighed.reads, "read")
    text = f" {kind} potentials count only the {reads} with every site, and trust the calls."
    potential = weighed.probabilities[valid[listing.best]] if listing.best in valid else 0
    if listing.best and abs(listing.shares[listing.best] - potential) > DISAGREEMENT:
        text += " They differ from the phasing's own figure, which uses all reads: go by that."
    return text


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
    source = "Draws" if report.result.has_draws else "File"
    lines: dict[str, Sequence[str]] = {
        "": pictures,
        "Chance" if listing.best is None else source: [tag("b", share) for share in shares],
    }
    if weighed.reads:
        lines["Potential"] = ["–" if i is None else f"{scaled[i]:.0%}" for i in shown.values()]
        lines["as a log"] = ["–" if i is None else f"{logs[i]:z,.1f}" for i in shown.values()]
    sites = np.array(listing.sites)
    pins = [pin_button(report, "table", sites, np.array(rows, np.int8).T) for rows in shown]
    if any(pins):
        lines[" "] = pins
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
