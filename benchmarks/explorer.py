"""How quickly the explorer starts and answers, in Chromium.

    python -m benchmarks.explorer [start] [large] [saved] [--run RUN]

`start` opens the demo with nothing compiled, and then again. `large` pans, zooms, selects and
moves the slider on a simulated hexaploid. An action's time runs from the browser's input event to
the last repaint of any figure that follows it. `saved` opens the genome view and regions of a saved
run beside the demo, and reads the server's peak memory. The run is the 920,000-SNP octoploid that
`python -m benchmarks.saved_run` makes, unless --run names another.
"""

import argparse
import os
import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from phapcompass import Simulation, simulate_dataset
from phapcompass.api.saved import open_run
from tests.browser import driver
from tests.browser.driver import Visitor, running_chromium, running_server

WORK = Path(__file__).parent / "work" / "explorer"
LARGE_RUN = WORK.parent / "speed" / "strawberry" / "run.phap"
HEXAPLOID = Simulation(ploidy=6, length=3_420_000, depth=30, seed=1, sequences=False)
FILES = {"variants": "calls.vcf", "reads": "reads.bam"}
REGIONS = ("chr1:1-342000", "chr1")  # about 10,000 and 100,000 SNPs
REPEATS = 8
QUIET = 700  # milliseconds without a repaint, after which an action is over

_WATCH = """
window.clock = {input: 0, data: 0, paint: 0}
for (const type of ["keydown", "pointerup"]) {
  addEventListener(type, (event) => { clock.input = event.timeStamp }, true)
}
Bokeh.documents[0].on_change((event) => {
  if (event.attr === "data") clock.data = performance.now()
})
for (const view of Bokeh.index.query((view) => view.repainted)) {
  view.repainted.connect(() => { clock.paint = performance.now() })
}
"""
_ELAPSED = """
const {input, data, paint} = clock
return data > input && paint > data && performance.now() - paint > args[0] && paint - input
"""


def time_opening(browser: Any, address: str) -> tuple[float, float]:
    """Seconds until the page says what it is doing, and until the matrix is drawn."""
    visitor = Visitor(browser, address)
    began = time.monotonic()
    visitor.open(wait=False)
    up = time.monotonic() - began
    visitor.page.wait_for_function(
        "Bokeh.documents[0].get_model_by_name('matrix.boxes').get_length() > 0", polling=50
    )
    visitor.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    drawn = time.monotonic() - began
    visitor.context.close()
    return up, drawn


def measure_start(browser: Any, scratch: Path) -> None:
    """A first start, with an empty numba cache, and later visits with an empty browser cache."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(scratch / "numba")}
    with running_server(scratch, scratch / "log", environment) as address:
        up, drawn = time_opening(browser, address)
        print(f"first start: page up in {up:.1f} s, demo drawn in {drawn:.1f} s")
        times = [time_opening(browser, address)[1] for _ in range(5)]
        print(f"later visits: demo phased and drawn in a median of {median(times):.1f} s")


def actions(visitor: Visitor) -> dict[str, Callable[[int], None]]:
    """Each takes the number of the repeat, and undoes on odd ones what it did on even ones."""
    press, slider = visitor.page.keyboard.press, visitor.page.get_by_role("slider")

    def select(repeat: int) -> None:
        left, right = visitor.x_range()
        centres = visitor.drawn("depth.boxes")["left"][1:]
        x = centres[abs(centres - left - (right - left) * (0.3 + 0.05 * repeat)).argmin()]
        visitor.click_at("tracks", x + (right - left) / 700, visitor.lane("Haplotype 1"))

    def slide(repeat: int) -> None:
        slider.press("PageUp" if repeat % 2 else "PageDown")

    return {
        "zoom": lambda repeat: press("-" if repeat % 2 else "+"),
        "pan": lambda repeat: press("ArrowLeft" if repeat % 2 else "ArrowRight"),
        "select": select,
        "slider": slide,
    }


def measure_region(browser: Any, address: str, region: str) -> None:
    """Every action at three widths of viewport."""
    visitor, received = Visitor(browser, address), list[int]()
    visitor.page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda f: received.append(len(f)))
    )
    visitor.open(**FILES, region=region)
    print(visitor.page.locator(".progress [role=status]").inner_text())
    visitor.run(_WATCH)
    length = int(visitor.x_range()[1])
    for width in (length * 2 // 3, 30_000, 2_000):
        visitor.go_to(f"chr1:{length // 20}-{length // 20 + width}")
        visitor.until(lambda: visitor.run(_ELAPSED, QUIET))
        figures = []
        for name, act in actions(visitor).items():
            times, sizes = [], []
            for repeat in range(REPEATS):
                received.clear()
                act(repeat)
                visitor.page.wait_for_timeout(QUIET)
                times.append(visitor.until(lambda: visitor.run(_ELAPSED, QUIET)))
                sizes.append(sum(received))
            figures.append(f"{name} {median(times):4.0f} ms {median(sizes) / 1000:4.0f} kB")
        print(f"{width:>12,} bp in view:  {'   '.join(figures)}", flush=True)
        visitor.page.keyboard.press("Escape")
    visitor.context.close()


def measure_large(browser: Any, scratch: Path) -> None:
    """A tenth of the hexaploid and all of it, to show that the bytes sent follow the screen."""
    if not (WORK / "reads.bam").exists():
        WORK.mkdir(parents=True, exist_ok=True)
        simulate_dataset(WORK, HEXAPLOID)
    with running_server(WORK, scratch / "log") as address:
        for region in REGIONS:
            measure_region(browser, address, region)


def seconds(action: Callable[[], object]) -> float:
    """How long it takes."""
    began = time.monotonic()
    action()
    return time.monotonic() - began


def time_page(browser: Any, address: str, **query: str) -> float:
    """Seconds from entering a link in a new tab until all of its page is drawn."""
    visitor = Visitor(browser, address)
    taken = seconds(partial(visitor.open, **query))
    assert not visitor.page.get_by_role("alert").is_visible()
    visitor.context.close()
    return taken


def measure_saved(run: Path, browser: Any, scratch: Path) -> None:
    """Each time is the median of several, and each region is another."""
    saved, log = open_run(run), scratch / "log"
    contigs = list(saved.contigs.items())
    shares = [(n + 0.5) / REPEATS for n in range(REPEATS)]
    places = [(*contigs[n % len(contigs)], share) for n, share in enumerate(shares)]
    loci = [f"{name}:{int(at * size)}-{int(at * size) + 10_000}" for name, size, at in places]
    print(f"{run}: {saved.account().sites_used:,} sites, {run.stat().st_size / 10**6:.0f} MB")
    with running_server(run.parent, log) as address:
        time_page(browser, address)  # waits for the server to load its kernels
        links = {
            "the demo": [{}] * REPEATS,
            "the genome view": [{"run": run.name, "page": "genome"}] * REPEATS,
            "a region": [{"run": run.name, "region": locus} for locus in loci],
        }
        for name, queries in links.items():
            times = [time_page(browser, address, **query) for query in queries]
            print(f"{name} in a new tab: {median(times):.2f} s", flush=True)
        visitor = Visitor(browser, address).open(run=run.name)

        def go_to(locus: str) -> None:
            visitor.go_to(locus)
            visitor.settle()

        times = [seconds(partial(go_to, locus)) for locus in loci]
        print(f"a region in the open page: {median(times):.2f} s")
        (process,) = re.findall(r"process id: (\d+)", log.read_text())
        (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        print(f"the server's peak memory: {int(peak) / 1024:.0f} MB")


def main() -> None:
    """Run the parts that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="start, large, saved or several")
    parser.add_argument("--run", type=Path, default=LARGE_RUN, help="the run for `saved`")
    options = parser.parse_args()
    parts: dict[str, Callable[[Any, Path], None]] = {
        "start": measure_start,
        "large": measure_large,
        "saved": partial(measure_saved, options.run.resolve()),
    }
    driver.set_patience(1800)
    with tempfile.TemporaryDirectory() as scratch, running_chromium() as browser:
        for name in options.parts or parts:
            parts[name](browser, Path(scratch))


if __name__ == "__main__":
    main()
