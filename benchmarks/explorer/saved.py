"""A large saved run's genome view and regions beside the demo, and the server's memory."""

import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.speed import WORK
from phapcompass.api.saved import open_run
from tests.browser.driver import Visitor, running_server

LARGE_RUN = WORK / "strawberry" / "run.phap"
REPEATS = 5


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


def measure(run: Path, browser: Any, scratch: Path) -> None:
    """Each time is the median of several, and each region is another."""
    saved, log = open_run(run), scratch / "log"
    contigs = list(saved.contigs.items())
    shares = [(n + 0.5) / REPEATS for n in range(REPEATS)]
    places = [(*contigs[n % len(contigs)], share) for n, share in enumerate(shares)]
    loci = [f"{name}:{int(at * size)}-{int(at * size) + 10_000}" for name, size, at in places]
    print(f"{run}: {saved.account().sites_used:,} sites, {run.stat().st_size / 10**6:.0f} MB")
    with running_server(run.parent, log) as address:
        time_page(browser, address)  # waits for the server to load its kernels
        links: dict[str, list[dict[str, str]]] = {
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
