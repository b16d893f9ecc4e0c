"""Starts the explorer and Chromium, and uses the page as a person would.

The benchmark and the script that makes the docs' pictures use it too.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

import numpy as np
from playwright.sync_api import expect, sync_playwright

PATIENCE = float(os.environ.get("PHAPCOMPASS_TEST_PATIENCE", 180))  # seconds that a wait may take
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

_INDEXES = (".bai", ".csi", ".crai", ".tbi")
_FIND = """
const named = (name) => [...Bokeh.documents[0].all_models].find((model) => model.name === name)
const viewOf = (name) => Bokeh.index.find_one(named(name))
"""


def set_patience(seconds):
    """How long any wait may take."""
    global PATIENCE
    PATIENCE = seconds
    expect.set_options(timeout=seconds * 1000)


set_patience(PATIENCE)


def until(condition, pause=time.sleep):
    """Poll until a function gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        pause(0.05)
    return outcome


@contextmanager
def running_server(folder, log, environment=None, arguments=(), port=None):
    """`phapcompass explore` on a free loopback port, reading under a folder; gives its address."""
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    command = [sys.executable, "-m", "phapcompass", "explore", *arguments, f"--port={port}"]
    with Path(log).open("w") as output:
        process = subprocess.Popen(
            [*command, f"--data-dir={folder}"], stdout=output, stderr=output, env=environment
        )
    try:
        until(lambda: process.poll() is not None or "process id" in Path(log).read_text())
        assert process.poll() is None, Path(log).read_text()
        yield f"http://127.0.0.1:{port}/explorer"
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()


@contextmanager
def running_chromium():
    """The Chromium on PATH, headless and offline."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield browser
        browser.close()


class Visitor:
    """A browser tab with a session of its own.

    Figures and sources are found by their Bokeh names. In "tracks", x is a 0-based position and
    y comes from `lane`.
    """

    def __init__(self, browser, address, size=(1440, 900), scale=1):
        self.address = address
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, device_scale_factor=scale)
        self.page = page = self.context.new_page()
        self.errors, self.requests = [], []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda websocket: self.requests.append(websocket.url))

    def open(self, wait=True, **query):
        """Load the page with these URL parameters; with no files, that is the demo."""
        return self.go(f"{self.address}?{urlencode(query, doseq=True)}", wait)

    def go(self, url, wait=True):
        """Load an address and, unless told not to, wait for its result."""
        self.page.goto(url)
        self.page.wait_for_function("window.serverIdle !== undefined")
        self.page.get_by_label("Locus or gene").wait_for()
        return self.settle() if wait else self

    def show(self, wait=True, **query):
        """As `open`, but in the page that is open, as the Back button would."""
        script = (
            "history.pushState(null, '', args[0]); dispatchEvent(new PopStateEvent('popstate'))"
        )
        self.run(script, f"?{urlencode(query, doseq=True)}")
        return self.settle() if wait else self

    def put_away(self):
        """Close menus, dialogs and the sidebar's sections, and let go of mouse and focus."""
        for _ in range(self.page.locator("dialog[open], :popover-open").count()):
            self.page.keyboard.press("Escape")
        for section in self.page.locator("#sidebar .disclosure .bk-active").element_handles():
            section.dispatch_event("click")
        self.page.mouse.move(0, 0)
        self.run("document.activeElement.blur()")
        self.settle()

    def until(self, condition):
        """Wait for a function to give something true, and return that."""
        return until(condition, lambda seconds: self.page.wait_for_timeout(seconds * 1000))

    def settle(self):
        """Wait until the server has done all that was asked of it so far, and that is drawn.

        It covers keys, clicks and links. Panel's own widgets, such as the slider, report a change
        a moment later: wait for its effect first.
        """
        script = """
        const late = new Promise((_, fail) => setTimeout(() => fail(Error("never idle")), args[0]))
        const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
        // The second round covers what a new layout asks of the server, such as a redraw to size.
        for (const round of [1, 2]) await Promise.race([serverIdle().then(painted), late])
        """
        self.run(script, PATIENCE * 1000)
        return self

    def run(self, script, *arguments):
        """Run a function's body in the page, with `named`, `viewOf` and `args` at hand."""
        return self.page.evaluate(f"async (args) => {{ {_FIND} {script} }}", list(arguments))

    def drawn(self, source):
        """The columns of a data source as arrays; None if there is none of that name."""
        script = """
        const plain = (x) => typeof x === "object" && x ? Array.from(x, plain) : x
        const data = named(args[0])?.data
        const columns = data instanceof Map ? [...data] : Object.entries(data ?? {})
        return data && Object.fromEntries(columns.map(([name, values]) => [name, plain(values)]))
        """
        data = self.run(script, source)
        return data and {name: _to_array(values) for name, values in data.items()}

    def text(self, track):
        """Everything that is written in a track."""
        return " | ".join(self.drawn(f"{track}.labels")["text"])

    def lane(self, title):
        """The y of a title in the margin of the tracks, such as "Haplotype 1"; the first such."""
        titles = self.run("return [...named('tracks').left[0].major_label_overrides]")
        return min(float(y) for y, text in titles if text.startswith(title))

    def x_range(self, figure="tracks"):
        """The ends of a figure's x axis."""
        return self.run("const r = named(args[0]).x_range; return [r.start, r.end]", figure)

    def pixel(self, figure, x, y):
        """Where on the page a figure's data coordinates are."""
        script = """
        const view = viewOf(args[0]), box = view.canvas_view.el.getBoundingClientRect()
        const {x_scale, y_scale} = view.frame
        return [box.left + x_scale.compute(args[1]), box.top + y_scale.compute(args[2])]
        """
        return self.run(script, figure, *(np.asarray(value).tolist() for value in (x, y)))

    def click_at(self, figure, x, y):
        """Click at data coordinates."""
        # Bokeh takes a second click within 300 ms for a double click.
        self.page.wait_for_timeout(350)
        self.page.mouse.click(*self.pixel(figure, x, y))

    def drag(self, figure, start, end):
        """Drag between two (x, y) in data coordinates."""
        mouse, points = self.page.mouse, [self.pixel(figure, *at) for at in (start, end)]
        mouse.move(*points[0], steps=2)
        mouse.down()
        mouse.move(*points[1], steps=5)
        mouse.up()

    def button(self, name):
        """The button with just this name."""
        return self.page.get_by_role("button", name=name, exact=True)

    def slide_to(self, share):
        """Drag the handle of the confidence slider, and wait for the new blocks."""
        self.page.get_by_role("slider").hover()
        rail = self.page.locator("#sidebar .noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(rail["x"] + share * rail["width"], rail["y"])
        self.page.mouse.up()
        self.until(lambda: abs(float(self.query["min_confidence"]) - share) < 0.015)
        return self.settle()

    def go_to(self, locus):
        """Type into the locus box."""
        self.page.get_by_label("Locus or gene").fill(locus)
        self.page.keyboard.press("Enter")

    def choose(self, field, path):
        """Type a path into the dialog of a file field."""
        self.button(f"Choose {field}").click()
        dialog = self.page.get_by_role("dialog", name=field, exact=True)
        dialog.get_by_label("Path").fill(str(path))
        self.page.keyboard.press("Enter")
        return dialog

    def export(self, item, folder, scope="Whole region"):
        """Download an item of the export menu into a folder, and give its path."""
        self.button("Export").click()
        self.page.get_by_role("radio", name=scope).check()
        # An index follows its file as a download of its own, which may arrive at any later time.
        with self.page.expect_download(
            lambda d: not d.suggested_filename.endswith(_INDEXES)
        ) as download:
            self.page.locator("#export").get_by_role(
                "button", name=re.compile(rf"{item}\b")
            ).click()
        path = Path(folder) / download.value.suggested_filename
        download.value.save_as(path)
        return path

    @property
    def query(self):
        """The parameters in the address bar; of a repeated one, the last."""
        found = parse_qs(urlsplit(self.page.evaluate("location.href")).query)
        return {key: values[-1] for key, values in found.items()}

    def selection(self, kind=""):
        """Wait for a selection of this kind; gives its kind and 0-based positions."""
        self.until(lambda: self.query.get("select", "?").startswith(kind or tuple("bjprst")))
        found, _, positions = self.query["select"].partition(":")
        return found, [int(position) - 1 for position in positions.split("-")]


def _to_array(values):
    try:
        return np.array(values)
    except ValueError:  # ragged, as the columns of a multi-line are
        return values
