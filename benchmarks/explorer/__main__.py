"""How quickly the explorer starts and answers, in Chromium.

    python -m benchmarks.explorer [start] [large] [saved] [--beside CHECKOUT]

start   opens the demo with nothing compiled, and then again.
large   pans, zooms and moves the slider on 100,000 sites of a hexaploid, with each tab open.
saved   opens the genome view and regions of a saved run beside the demo, and reads the server's
        peak memory. The run is the 920,000-SNP octoploid of `python -m benchmarks.saved_run`.

With --beside, `start` and `large` take turns with another checkout, such as the last release.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.explorer import actions, saved, start
from benchmarks.explorer.checkouts import HERE, Checkout
from explorer.views.charts.tabs import TABS
from tests.browser import driver


def main() -> None:
    """Run the parts that are named, or all."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="start, large, saved or several")
    parser.add_argument("--beside", type=Path, help="another checkout, to take turns with")
    parser.add_argument("--tab", action="append", choices=TABS, help="only this tab, for `large`")
    parser.add_argument("--run", type=Path, default=saved.LARGE_RUN, help="the run for `saved`")
    options = parser.parse_args()
    checkouts = [HERE, *([Checkout.at(options.beside)] if options.beside else [])]
    parts = {
        "start": partial(start.measure, checkouts),
        "large": partial(actions.measure, checkouts, options.tab or list(TABS)),
        "saved": partial(saved.measure, options.run.resolve()),
    }
    driver.set_patience(1800)
    with tempfile.TemporaryDirectory() as scratch, driver.running_chromium() as browser:
        for name in options.parts or parts:
            parts[name](browser, Path(scratch))


if __name__ == "__main__":
    main()
