"""One server, one Chromium and one open page for all of a process's browser tests.

Loading a page costs several seconds, and moving an open one a fraction of that. So use `demo`, and
`demo.show(...)` for other data. Use `visit` only to test loading itself, or a second visitor.
"""

import os

import pytest

from tests.browser.driver import CHROMIUM, Visitor, running_chromium, running_server


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        refuse = pytest.fail if os.environ.get("CI") else pytest.skip
        refuse("the browser tests need Chromium on PATH")
    with running_chromium() as started:
        yield started


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    """The one folder that the server may read; a test copies its files into it."""
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def server(browser, data_folder, server_log):
    with running_server(data_folder, server_log) as address:
        yield address


@pytest.fixture
def watched(server, server_log):
    """Visitors that must end the test with a clean console, having asked nothing of other hosts."""
    visitors, logged = [], len(server_log.read_text())
    yield visitors
    host = server.split("/")[2]
    own = (f"http://{host}/", f"ws://{host}/", f"blob:http://{host}/", "data:")
    errors = [error for visitor in visitors for error in visitor.errors]
    foreign = [url for visitor in visitors for url in visitor.requests if not url.startswith(own)]
    assert (errors, foreign) == ([], [])
    log = server_log.read_text()[logged:]
    assert "Traceback" not in log, log


@pytest.fixture
def visit(browser, server, watched):
    """Makes visitors, each with a page that is yet to be opened."""
    made = []

    def make(**options):
        made.append(Visitor(browser, server, **options))
        watched.append(made[-1])
        return made[-1]

    yield make
    for visitor in made:
        visitor.context.close()


@pytest.fixture(scope="session")
def open_pages(browser):
    """Holds the page that tests share."""
    return []


@pytest.fixture
def demo(request, browser, server, watched, open_pages):
    """The shared page, put back to the demo as a bare address shows it.

    A test must undo whatever it changes that no link holds, such as a folded track.
    """
    visitor = open_pages.pop().show() if open_pages else Visitor(browser, server).open()
    watched.append(visitor)
    failures = request.session.testsfailed
    yield visitor
    if request.session.testsfailed == failures and not visitor.errors:
        visitor.put_away()
        open_pages.append(visitor)
    else:
        visitor.context.close()
