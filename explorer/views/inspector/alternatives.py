"""Alternatives: the most frequent phasings of a stretch, side by side."""

from functools import partial

import numpy as np

from explorer.state.selection import Highlight
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.pins import pin_button
from explorer.views.inspector.report import Report
from phapcompass.api.analysis import Alternative, Explanation
from phapcompass.core.arrays import Int64s
from phapcompass.core.switches import HORIZON

MAX_SITES = 2_000  # in a longer stretch that has any doubt, hardly two draws are alike
COLUMNS = 8
FLANK = 3  # sites on each side of a place that its alternatives take in
_OUTDRAWN = (
    "The phasing shown is the model's best for the whole region. On these sites alone another is "
    "drawn more often, so rely on neither."
)


def local_alternatives(report: Report, site: int, explanation: Explanation) -> Html:
    """The section for few sites, so that doubt elsewhere does not split the draws further."""
    around = report.component(site, site - HORIZON, site + HORIZON)
    middle = np.searchsorted(around, site)
    near = around[max(middle - FLANK, 0) : middle + FLANK]
    return alternatives(report, np.union1d(near, explanation.anchors), site)


def alternatives(report: Report, sites: Int64s, centre: int) -> Html:
    """The section for connected sites; of too many, it takes those around `centre`."""
    if len(sites) < 2:
        return Html("")
    middle = int(np.searchsorted(sites, centre))
    start = max(min(middle - MAX_SITES // 2, len(sites) - MAX_SITES), 0)
    taken = sites[start : start + MAX_SITES]
    found = report.analysis.alternatives(taken)
    among = f" of the {len(sites):,}" if len(taken) < len(sites) else ""
    scope = f"{len(taken):,}{among} sites at {report.span(taken[0], taken[-1])}"
    if len(found) == 1:
        return elements.section("Alternatives", tag("p", f"None: all draws agree on {scope}."))
    columns = telling_columns(found, middle - start)
    cards = [_card(report, taken, columns, one, index) for index, one in enumerate(found)]
    rest = 1 - sum(one.probability for one in found)
    remarks = [f"Judged on {scope} alone."]
    if len(columns) < len(taken):
        remarks.append(f" The {len(columns)} that best tell them apart are drawn.")
    if np.ptp(taken[columns]) >= len(columns):
        remarks.append(" Dotted: sites skipped.")
    remarks.append(" Outlined: differs from the phasing shown.")
    remarks.append(elements.digits_remark(report.result.sites.alleles[taken[columns]]))
    if rest > 1e-9:
        remarks.append(f" Other phasings: {elements.percent(rest)}.")
    outdrawn = Html("")
    if found[0].probability < found[1].probability and report.result.origin != "file":
        outdrawn = tag("p", _OUTDRAWN)
    return elements.section(
        "Alternatives", tag("div", *cards, class_="cards"), outdrawn, elements.note(*remarks)
    )


def telling_columns(found: list[Alternative], centre: int) -> Int64s:
    """COLUMNS of the sites: first those where an alternative leaves or rejoins the best phasing."""
    best = found[0].haplotypes
    turns: list[list[int]] = []
    for one in found[1:]:
        rows, differs = best[:, one.differences.any(axis=0)], one.differences.sum(axis=1) > 0
        # Where the rows concerned are alike, a site cannot show whether they are swapped.
        telling = np.flatnonzero(differs | (rows != rows[:, :1]).any(axis=1))
        changes = np.flatnonzero(np.diff(differs[telling]))
        changes = changes[np.argsort(np.abs(telling[changes] - centre))]
        turns.append([int(differs.argmax())] if not len(changes) else [])
        turns[-1] += telling[np.add.outer(changes[:2], [0, 1])].ravel().tolist()
    wanted = [column for part in (slice(2), slice(2, 4)) for turn in turns for column in turn[part]]
    nearest = np.abs(np.arange(len(best))[:, None] - wanted[:2]).min(axis=1).argsort(kind="stable")
    return np.sort(list(dict.fromkeys([*wanted, *nearest[:COLUMNS].tolist()]))[:COLUMNS])


def _card(report: Report, sites: Int64s, columns: Int64s, one: Alternative, index: int) -> Html:
    alleles = report.result.sites.alleles[sites]
    rows = [[tag("i", row + 1, class_="row")] for row in range(one.haplotypes.shape[1])]
    steps = np.diff(sites[columns], prepend=sites[columns[0]])
    for column, skips in zip(columns, steps > 1, strict=True):
        for row, cells in enumerate(rows):
            cell = elements.allele_cell(
                alleles[column], one.haplotypes[column, row], one.differences[column, row]
            )
            place = report.position(sites[column])
            cells.append(tag("span", cell, title=place, class_="skip" if skips else "next"))
    name = f"Alternative {index}" if index else "Shown"
    pin = pin_button(report, f"card-{index}", sites[columns], one.haplotypes[columns])
    heading = tag("header", name, pin, tag("b", elements.percent(one.probability)))
    return tag("div", heading, elements.grid(rows), _reads_link(report, one, name), class_="card")


def _reads_link(report: Report, one: Alternative, name: str) -> Html:
    if not report.result.has_reads:
        return Html("")
    if not len(one.reads):
        return tag("span", "no read favours it", class_="quiet")
    verb = "favours" if len(one.reads) == 1 else "favour"
    text = f"{elements.count(len(one.reads), 'read')} {verb}"
    label = f"{text} {'the phasing shown' if name == 'Shown' else name.lower()}"
    show = partial(_highlight_reads, report, one.reads, label)
    return report.actions.button(f"reads-{name[-1]}", show, join(text, " it"))


def _highlight_reads(report: Report, reads: Int64s, label: str) -> None:
    sites = np.unique(report.result.fragments.take(reads).sites).astype(np.int64)
    report.store.highlight = Highlight(label, sites=sites, reads=reads)
