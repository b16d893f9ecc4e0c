"""One visitor's work: what is loaded, and the steps that change it. It owns no widgets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import param

from explorer.server import compiling
from explorer.server.files import Files
from explorer.server.jobs import Jobs, Task
from explorer.state.overlays import Overlays
from explorer.state.request import Extras, Request, example_request
from explorer.state.runs import Run, Runs
from explorer.state.store import Store
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation

PHASE, SIMULATE = Task("Phasing", long=True), Task("Simulating", long=True)
MAX_SIMULATED_BASES = 200_000_000  # of reads: length × depth


class Session(param.Parameterized):
    """Ties a store to the jobs that fill it.

    Attributes:
        asked: the last request, whether or not it has succeeded.
        run: the one on screen.
    """

    asked: Request | None = param.Parameter(None)
    run: Run | None = param.Parameter(None)

    def __init__(self, files: Files, jobs: Jobs) -> None:
        super().__init__()
        self.files, self.jobs = files, jobs
        self.store, self.runs = Store(), Runs()
        self.overlays = Overlays(self.store, jobs, self.runs)
        jobs.param.watch(self._explain_blank, ["progress", "error"])

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Around a visitor's action: clears the last message, and shows an InputError."""
        self.jobs.error = ""
        try:
            yield
        except InputError as error:
            self.jobs.error = str(error)

    def open(self, request: Request, then: Callable[[], None] | None = None) -> None:
        """Phase in the background. The result on screen stays until there is a new one."""

        def show(run: Run) -> None:
            with param.parameterized.batch_call_watchers(self.store):
                self.store.show(run.result)
                self.overlays.restart(request.extras)
                self.run = run
                if then:
                    then()

        self.asked = request
        if not self.files.is_example(request.inputs.variants):
            self.files.last_folder = request.inputs.variants.parent
        self.jobs.cancel(SIMULATE)
        self.jobs.start(PHASE, lambda m: self.runs.get(request.inputs, request.settings, m), show)

    def phase(
        self, inputs: Inputs, settings: Settings, then: Callable[[], None] | None = None
    ) -> None:
        """Phase, keeping the overlays and the viewport where they still belong with the data."""
        extras = self.overlays.extras
        shown = self.store.result.inputs if self.store.result else None
        if shown is None or shown.variants != inputs.variants:
            extras = Extras(tuple(path for path in extras.genes if not self.files.is_example(path)))
        else:
            if shown.sample != inputs.sample:
                extras = Extras(extras.genes)
            if shown.region == inputs.region:
                then = then or partial(self.store.look_at, *self.store.viewport)
        self.open(Request(inputs, settings, extras), then)

    def simulate(self, simulation: Simulation) -> None:
        """Simulate a data set in the visitor's folder, and open it with its truth."""
        if (simulation.length or 0) * simulation.depth > MAX_SIMULATED_BASES:
            raise InputError(
                f"Length × depth is over the explorer's limit of {MAX_SIMULATED_BASES:,} bases. "
                "Lower one of them, or run `phapcompass simulate`."
            )
        folder = self.files.new_folder("simulation-")
        request = example_request(folder, Extras(truth=folder / "truth.vcf"))

        def work(monitor: Monitor) -> None:
            compiling.wait(monitor)
            simulate_dataset(folder, simulation, monitor)

        self.jobs.cancel(PHASE)
        self.jobs.start(SIMULATE, work, lambda _: self.open(request))

    def close(self) -> None:
        """Stop the jobs and delete the visitor's files."""
        self.jobs.close()
        self.files.close()

    def _explain_blank(self, *events: param.parameterized.Event) -> None:
        if self.store.result is None:
            progress = self.jobs.progress
            self.store.status = f"{progress[1]}…" if progress else Store.param.status.default
