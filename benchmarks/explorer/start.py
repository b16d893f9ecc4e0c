"""From entering the explorer's address until the demo is on screen."""

import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.explorer.checkouts import Checkout, compared, open_until_drawn
from benchmarks.speed import print_header, print_row
from tests.browser.driver import Visitor

FIRST_STARTS = 3
LATER_VISITS = 7


def time_opening(browser: Any, address: str) -> float:
    """Seconds, with an empty browser cache."""
    visitor = Visitor(browser, address)
    began = time.monotonic()
    open_until_drawn(visitor)
    taken = time.monotonic() - began
    visitor.context.close()
    return taken


def time_later_visits(checkouts: list[Checkout], browser: Any, scratch: Path) -> list[float]:
    """Each checkout's median. They take turns, after a visit that waits for their kernels."""
    with ExitStack() as stack:
        addresses = [
            stack.enter_context(checkout.serving(scratch, scratch / f"{checkout.name}.log"))
            for checkout in checkouts
        ]
        for address in addresses:
            time_opening(browser, address)
        rounds = [[time_opening(browser, each) for each in addresses] for _ in range(LATER_VISITS)]
    return [median(times) for times in zip(*rounds, strict=True)]


def measure(checkouts: list[Checkout], browser: Any, scratch: Path) -> None:
    """A first start has an empty kernel cache, and the page is opened as soon as it is served."""
    first: list[list[float]] = [[] for _ in checkouts]
    for repeat in range(FIRST_STARTS):
        for checkout, times in zip(checkouts, first, strict=True):
            kernels = scratch / f"kernels-{checkout.name}-{repeat}"
            with checkout.serving(scratch, scratch / "log", kernels) as address:
                times.append(time_opening(browser, address))
    later = time_later_visits(checkouts, browser, scratch)
    print_header("the demo on screen", f"seconds: {' / '.join(c.name for c in checkouts)}")
    print_row("first start", compared(list(map(median, first)), ".1f"))
    print_row("later visits", compared(later, ".1f"))
