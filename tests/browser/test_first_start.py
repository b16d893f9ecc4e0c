"""With nothing compiled, the demo can be explored long before a run could start."""

import os

from playwright.sync_api import expect

from tests.browser.driver import Visitor, running_server
from tests.browser.reading import block_count
from tests.browser.tabs import inspector


def test_the_stored_demo_is_shown_while_the_models_compile(browser, tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    with running_server(tmp_path, tmp_path / "log.txt", environment) as address:
        visitor = Visitor(browser, address).open(wait=False)
        sidebar = visitor.page.locator("#sidebar")
        expect(sidebar).to_contain_text("a stored phasing of the demo")
        expect(sidebar).to_contain_text("Compiling for this machine")
        visitor.page.keyboard.press("n")
        expect(inspector(visitor, "Junction")).to_contain_text("Why is this uncertain?")
        assert block_count(visitor) > 0 and visitor.drawn("reads.boxes")["left"].size > 0
        visitor.context.close()
    assert visitor.errors == [] and "Traceback" not in (tmp_path / "log.txt").read_text()
