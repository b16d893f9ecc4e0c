"""Phasing for the page, and a visitor's recent results."""

import threading
from dataclasses import dataclass, replace

from explorer.server import compiling
from explorer.state.request import Extras, example_request
from explorer.state.summary import summarise
from explorer.ui.resources import DEMO
from explorer.views.charts.tabs import warm_up
from phapcompass import phase
from phapcompass.api.result import Result
from phapcompass.core import limits
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.text import check_file
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.uncertainty.blocks import block_table

REHEARSED_DRAWS = 10
MAX_KEPT = 12  # results a visitor
MAX_KEPT_BYTES = 400 * 2**20


@dataclass(frozen=True, eq=False)
class Run:
    """A result, with the other choices that its variant file offers.

    Attributes:
        stamps: the size and time of each input when it was read.
    """

    result: Result
    samples: list[str]
    contigs: list[str]
    stamps: list[tuple[int, int]]

    def covers(self, wanted: Region) -> bool:
        """Whether it has all the sites of a region."""
        held = self.result.variants.region or Region(self.result.sites.contig)
        reaches = held.end is None or (wanted.end is not None and wanted.end <= held.end)
        return held.contig == wanted.contig and held.start <= wanted.start and reaches

    def is_of(self, inputs: Inputs, settings: Settings) -> bool:
        """Whether phasing these files, as they are now, gives this result in its region."""
        made = self.result.inputs
        sample = self.samples[0] if len(self.samples) == 1 and not inputs.sample else inputs.sample
        same = made == replace(inputs, region=made.region, sample=sample)
        return same and self.result.settings == settings and self.stamps == _stamps(inputs)

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        arrays = [self.result.posterior.draws, *vars(self.result.fragments).values()]
        return sum(array.nbytes for array in arrays)


class Runs:
    """Phases a region, unless this visitor did so lately. Any thread may call it."""

    def __init__(self) -> None:
        self._recent: list[Run] = []
        self._lock = threading.Lock()

    def covering(self, inputs: Inputs, settings: Settings, region: Region) -> Run | None:
        """A recent run that has all of a region."""
        runs = reversed(self._recent)
        return next((r for r in runs if r.covers(region) and r.is_of(inputs, settings)), None)

    def get(self, inputs: Inputs, settings: Settings, monitor: Monitor) -> Run:
        """The run of just these inputs."""
        alike = (run for run in self._recent if run.result.inputs.region == inputs.region)
        run = next((run for run in alike if run.is_of(inputs, settings)), None)
        if run is None:
            compiling.wait(monitor)
            run = _phase(inputs, settings, monitor)
        with self._lock:
            kept = [*(other for other in self._recent if other is not run), run][-MAX_KEPT:]
            while len(kept) > 1 and sum(other.size for other in kept) > MAX_KEPT_BYTES:
                del kept[0]
            self._recent = kept
        return run


def rehearse(monitor: Monitor) -> None:
    """Phase the demo with a few draws and drop the result: a default run is then compiled."""
    _phase(example_request(DEMO, Extras()).inputs, Settings(samples=REHEARSED_DRAWS), monitor)


def _stamps(inputs: Inputs) -> list[tuple[int, int]]:
    for path in inputs.files:
        check_file(path)
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in inputs.files]


def _phase(inputs: Inputs, settings: Settings, monitor: Monitor) -> Run:
    stamps = _stamps(inputs)
    result = phase(
        inputs.variants,
        inputs.reads,
        region=inputs.region,
        sample=inputs.sample,
        ploidy=inputs.ploidy,
        reference=inputs.reference,
        settings=settings,
        monitor=monitor.part(0, 0.95),
        max_sites=limits.MAX_EXPLORER_SITES,
    )
    monitor.report("Preparing the views", 0.95)
    _prepare_views(result)
    file = VariantFile(inputs.variants)
    return Run(result, file.samples, list(file.contigs), stamps)


def _prepare_views(result: Result) -> None:
    """Call each kernel that drawing needs, so that none is compiled on the event loop."""
    summarise(result)
    block_table(result.sites, result.cut(), result.posterior, result.confidence)
    warm_up(result)
