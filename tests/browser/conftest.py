"""One server and one Chromium for all browser tests, and a fresh visitor for each."""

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
def visit(browser, server, server_log):
    """Makes visitors. Each must end with a clean console, having asked nothing of other hosts."""
    visitors, logged = [], len(server_log.read_text())

    def make(**options):
        visitors.append(Visitor(browser, server, **options))
        return visitors[-1]

    yield make
    log = server_log.read_text()[logged:]
    for visitor in visitors:
        visitor.context.close()
    host = server.split("/")[2]
    for visitor in visitors:
        assert visitor.errors == []
        own = (f"http://{host}/", f"ws://{host}/", f"blob:http://{host}/", "data:")
        assert [url for url in visitor.requests if not url.startswith(own)] == []
    assert "Traceback" not in log, log


@pytest.fixture
def demo(visit):
    """A visitor with the demo on screen."""
    return visit().open()
