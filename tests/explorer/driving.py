"""A visitor's session without a browser: a queue stands in for the page's event loop."""

import queue
from urllib.parse import parse_qs, urlencode

import pysam

from explorer.page import Page
from explorer.server.files import Files
from explorer.server.jobs import Jobs
from explorer.state.examples import FIRST_DEMO
from explorer.state.session import Session
from phapcompass import Simulation, simulate_dataset
from tests.pipeline.runs import invoke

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
        return self.wait_while(lambda: self.session.jobs.busy)

    def wait_while(self, condition):
        """Make the calls that jobs deliver, for as long as a function gives true."""
        while condition():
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


def save_genome(folder):
    """Phase three contigs on the command line, with a seed and threshold of their own.

    The folder gets the inputs, genes.bed, phased.vcf and run.phap.
    """
    simulate_dataset(
        folder, Simulation(length=12_000, contigs=3, depth=14, seed=3, sequences=False)
    )
    genes = [(f"chr{n}", at, at + 1500) for n in (1, 2, 3) for at in range(500, 11_000, 2000)]
    lines = (f"{contig}\t{start}\t{end}\tgene{n}\n" for n, (contig, start, end) in enumerate(genes))
    (folder / "genes.bed").write_text("".join(lines))
    outputs = ["-o", folder / "phased.vcf", "--save", folder / "run.phap"]
    options = ["--seed", 7, "--min-confidence", 0.75, "--samples", 30]
    invoke("phase", folder / "calls.vcf", folder / "reads.bam", *outputs, *options)
    return folder


def phase_sets(path, contig, sample=0):
    """The phase set of each phased record of a contig, by 0-based position."""
    with pysam.VariantFile(str(path)) as file:
        calls = ((each.start, each.samples[sample]) for each in file if each.contig == contig)
        return {position: call["PS"] for position, call in calls if call.get("PS")}
