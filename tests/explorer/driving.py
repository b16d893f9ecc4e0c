"""A visitor's session without a browser: a queue stands in for the page's event loop."""

import queue
from urllib.parse import parse_qs, urlencode

from explorer.page import Page
from explorer.server.files import Files
from explorer.server.jobs import Jobs
from explorer.state.examples import FIRST_DEMO
from explorer.state.session import Session

PATIENCE = 600  # seconds; the first job may compile kernels


class Desk:
    """A page whose jobs run when the test says so."""

    def __init__(self, *folders):
        self._calls = queue.Queue()
        self.session = Session(Files(folders), Jobs(self._calls.put), lambda result: None)
        self.store, self.page = self.session.store, Page(self.session, FIRST_DEMO)

    def do(self, action, *arguments, **options):
        """Call an action as the page would, and wait for all the jobs that follow from it."""
        with self.session.reporting():
            action(*arguments, **options)
        while self.session.jobs.busy:
            self._calls.get(timeout=PATIENCE)()
        return self

    def open(self, **query):
        """Follow a link."""
        return self.do(self.page.follow, parse_qs(urlencode(query, doseq=True)))

    @property
    def link(self):
        """The parameters that the address bar would hold."""
        return parse_qs(self.page.bridge.address[1])

    @property
    def error(self):
        """The message on screen."""
        return self.session.jobs.error
