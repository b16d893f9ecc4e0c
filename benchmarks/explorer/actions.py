"""Pan, zoom and the slider on about 100,000 sites, with each tab open.

An action has two times from the browser's input event: until the tracks are repainted, and until
the last repaint or new text anywhere in the page, which takes in the open tab.
"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.explorer.checkouts import WORK, Checkout, compared, open_until_drawn
from benchmarks.speed import print_header, print_row
from phapcompass import Simulation, simulate_dataset
from tests.browser.driver import Visitor

HEXAPLOID = Simulation(ploidy=6, length=3_420_000, depth=30, seed=1, sequences=False)
LINK = {"variants": "calls.vcf", "reads": "reads.bam", "region": "chr1"}
WIDTHS = (2_280_000, 30_000, 2_000)  # bases in view
REPEATS = 4  # at each width
QUIET = 600  # milliseconds without a change, after which an action is over

# A tab's figures are made when it is first opened, so this is run again for each.
_WATCH = """
if (!window.clock) {
  window.clock = {input: 0, tracks: 0, any: 0, watched: new WeakSet()}
  for (const type of ["keydown", "pointerup"]) {
    addEventListener(type, (event) => { clock.input = event.timeStamp }, true)
  }
  Bokeh.documents[0].on_change((event) => {
    if (["data", "html", "text"].includes(event.attr)) clock.any = performance.now()
  })
}
for (const view of Bokeh.index.query((view) => view.repainted && !clock.watched.has(view))) {
  clock.watched.add(view)
  view.repainted.connect(() => {
    clock.any = performance.now()
    if (view.model.name === "tracks") clock.tracks = clock.any
  })
}
"""
_ELAPSED = """
const pause = () => new Promise((done) => setTimeout(done, 100))
const isWorking = () => Bokeh.index.query((view) => view.model.data?.state?.working)
  .some((view) => !view.model.data.state.working.hidden)
do await pause()
while (clock.any < clock.input || performance.now() - clock.any < args[0] || isWorking())
return [clock.tracks - clock.input, clock.any - clock.input]
"""


def _slide(visitor: Visitor, back: bool) -> None:
    slider = visitor.page.get_by_role("slider")
    slider.press("PageUp" if back else "PageDown")
    slider.blur()


# Every second call undoes the one before.
ACTIONS: dict[str, Callable[[Visitor, bool], None]] = {
    "pan": lambda visitor, back: visitor.page.keyboard.press("ArrowLeft" if back else "ArrowRight"),
    "zoom": lambda visitor, back: visitor.page.keyboard.press("-" if back else "+"),
    "slider": _slide,
}


def time_tab(visitors: list[Visitor], tab: str) -> None:
    """Print a row for each action: the median of its times at all widths."""
    times: dict[str, list[list[list[float]]]] = {name: [] for name in ACTIONS}
    for visitor in visitors:
        visitor.page.locator("#tabs").get_by_text(tab, exact=True).first.click()
        visitor.page.wait_for_timeout(5 * QUIET)
    for width in WIDTHS:
        for visitor in visitors:
            visitor.run(_WATCH)
            visitor.go_to(f"chr1:171000-{171_000 + width}")
            visitor.run(_ELAPSED, 2 * QUIET)
            visitor.run(_WATCH)
        for name, act in ACTIONS.items():
            for repeat in range(REPEATS):
                times[name].append([])
                for visitor in visitors:
                    act(visitor, bool(repeat % 2))
                    times[name][-1].append(visitor.run(_ELAPSED, QUIET))
    for name, taken in times.items():
        tracks, everything = np.median(taken, axis=0).T.tolist()
        print_row(tab, name, compared(tracks, ".0f"), compared(everything, ".0f"))


def time_tabs(visitors: list[Visitor], tabs: list[str], names: str) -> None:
    """Open the hexaploid in each page, and print the table."""
    for visitor in visitors:
        open_until_drawn(visitor, **LINK)
    print_header("open tab", "action", f"tracks, ms: {names}", "the whole page")
    for tab in tabs:
        time_tab(visitors, tab)


def measure(checkouts: list[Checkout], tabs: list[str], browser: Any, scratch: Path) -> None:
    """The checkouts' pages are open side by side, and take turns at each action."""
    if not (WORK / "reads.bam").exists():
        WORK.mkdir(parents=True, exist_ok=True)
        simulate_dataset(WORK, HEXAPLOID)
    with ExitStack() as stack:
        visitors = []
        for checkout in checkouts:
            address = stack.enter_context(checkout.serving(WORK, scratch / f"{checkout.name}.log"))
            visitors.append(Visitor(browser, address))
            stack.callback(visitors[-1].context.close)
        time_tabs(visitors, tabs, " / ".join(checkout.name for checkout in checkouts))
