"""Pins: the buttons that set them, and the list that undoes them."""

from functools import partial

from explorer.state.store import Store
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from phapcompass.api.pinning import can_pin
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.pins import Pin


def pin_button(report: Report, key: str, sites: Int64s, haplotypes: Int8s) -> Html:
    """Pins (n, K) haplotypes at n increasing sites; empty where that cannot be done."""
    result = report.result
    if report.store.repin is None or not can_pin(result):
        return Html("")
    try:
        pin = Pin.of(result.variants.sample, result.sites, sites, haplotypes)
    except InputError:
        return Html("")
    if pin in result.pins:
        return tag("b", "Pinned", class_="pinned")
    return report.actions.button(
        f"pin-{key}-{hash(pin)}",
        partial(_add, report.store, pin),
        "Pin",
        class_="pin",
        title="Take this phasing as certain, and phase the sites around it again",
    )


def pins_section(report: Report) -> Html:
    """The result's pins, each with a link to it and a button to undo it; empty without any."""
    rows = [_row(report, pin) for pin in report.result.pins]
    if not rows:
        return Html("")
    remark = elements.note(
        "A pin is taken as certain, whatever the reads say. Pins are kept in the link and in a "
        "saved run, and Export has them as a VCF to give as the known phase."
    )
    return elements.section("Pins", tag("table", *rows, class_="pins"), remark)


def _row(report: Report, pin: Pin) -> Html:
    store, key = report.store, hash(pin)
    sites = report.result.sites.positions.searchsorted(pin.positions)
    first, last = int(sites[0]), int(sites[-1])
    select = partial(store.select, "pair" if len(sites) == 2 else "range", first, last)
    place = report.actions.button(f"show-pin-{key}", select, report.span(first, last))
    undo = report.actions.button(f"unpin-{key}", partial(_undo, store, pin), "Undo", class_="unpin")
    cells = place, elements.count(len(sites), "site"), undo if can_pin(report.result) else ""
    return tag("tr", join(*(tag("td", cell) for cell in cells)))


def _add(store: Store, pin: Pin) -> None:
    """A new pin takes the place of those that it contradicts."""
    if store.result and store.repin:
        store.repin((*(old for old in store.result.pins if not old.contradicts(pin)), pin))


def _undo(store: Store, pin: Pin) -> None:
    if store.result and store.repin:
        store.repin(tuple(old for old in store.result.pins if old != pin))
