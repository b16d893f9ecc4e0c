"""Loading what is laid over a result: genes, a truth, and a phasing to compare with."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import param

from explorer.jobs import Jobs, Task
from explorer.request import Extras
from explorer.runs import Runs
from explorer.state import Other, Store
from phapcompass.errors import InputError
from phapcompass.io.annotations import Feature, read_features
from phapcompass.io.phased_sites import PhasedSites
from phapcompass.io.read_phased import read_phasings
from phapcompass.io.variants import VariantFile
from phapcompass.metrics.accuracy import Accuracy
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.monitor import Monitor
from phapcompass.region import Region
from phapcompass.result import Result
from phapcompass.uncertainty.compare import match_phasing

GENES, TRUTH = Task("Reading genes"), Task("Reading the truth")
COMPARE_FILE, COMPARE_MODEL = Task("Reading the other phasing"), Task("Second model", long=True)
RECUT = {name: Task(f"Matching the {name}", shown=False) for name in ("truth", "comparison")}


class Overlays(param.Parameterized):
    """Keeps the store's features, truth and comparison in step with its result and slider.

    Attributes:
        extras: what is loaded; a file that could not be read is not among them.
        features: those of every contig, for the locus box.
        accuracy: of the blocks as they are cut, given a truth.
    """

    extras: Extras = param.Parameter(Extras())
    features: list = param.List([])
    accuracy: Accuracy | None = param.Parameter(None)

    def __init__(self, store: Store, jobs: Jobs, runs: Runs) -> None:
        super().__init__()
        self._store, self._jobs, self._runs = store, jobs, runs
        self._phasings: dict[str, PhasedSites] = {}
        store.param.watch(self._on_cut, "min_confidence")

    def restart(self, extras: Extras) -> None:
        """Lay these over a new result."""
        known = extras.genes == self.extras.genes
        self._phasings.clear()
        self.extras = Extras(genes=extras.genes if known else ())
        if known:
            self._show_genes(extras.genes, self.features)
        else:
            self.features = []
            self.load_genes(extras.genes)
        self.load_truth(extras.truth)
        self.compare_with(extras.compare)

    def load_genes(self, paths: tuple[Path, ...]) -> None:
        """Show the features of these files."""
        self._jobs.start(
            GENES,
            lambda monitor: [feature for path in paths for feature in read_features(path)],
            lambda features: self._show_genes(paths, features),
        )

    def load_truth(self, path: Path | None) -> None:
        """Score the result against a VCF, or stop doing so."""
        self._jobs.cancel(TRUTH)
        if path is None:
            self._drop("truth", replace(self.extras, truth=None))
            self.accuracy = None
        else:
            self._load(TRUTH, "truth", path, lambda result, _: _read_other(path, result))

    def compare_with(self, other: Path | str | None) -> None:
        """Show a phased VCF or another model's result as a second matrix, or none."""
        self._jobs.cancel(COMPARE_FILE, COMPARE_MODEL)
        if other is None:
            self._drop("comparison", replace(self.extras, compare=None))
        elif isinstance(other, Path):
            self._load(COMPARE_FILE, "comparison", other, lambda res, _: _read_other(other, res))
        else:
            threshold = self._store.min_confidence

            def run_model(result: Result, monitor: Monitor) -> PhasedSites:
                settings = replace(result.settings, model=other)
                return self._runs.get(result.inputs, settings, monitor).result.phased_sites(
                    threshold
                )

            self._load(COMPARE_MODEL, "comparison", other, run_model)

    def _show_genes(self, paths: tuple[Path, ...], features: list[Feature]) -> None:
        self.param.update(extras=replace(self.extras, genes=paths), features=features)
        if result := self._store.result:
            self._store.features = [f for f in features if f.contig == result.sites.contig]

    def _drop(self, role: str, extras: Extras) -> None:
        self._jobs.cancel(RECUT[role])
        self._phasings.pop(role, None)
        self._store.param.update({role: None})
        self.extras = extras

    def _load(
        self,
        task: Task,
        role: str,
        source: Path | str,
        fetch: Callable[[Result, Monitor], PhasedSites],
    ) -> None:
        if (result := self._store.result) is None:
            raise InputError("There is no result to lay it over yet. Press Phase first.")
        name = source.name if isinstance(source, Path) else f"the {source} model"

        def work(monitor: Monitor) -> tuple[PhasedSites, Other]:
            phased = fetch(result, monitor)
            return phased, Other(name, match_phasing(result.sites, result.posterior.best, phased))

        def show(outcome: tuple[PhasedSites, Other]) -> None:
            self._phasings[role], other = outcome
            self._recut(role, other, source)

        self._jobs.start(task, work, show)

    def _on_cut(self, event: param.parameterized.Event) -> None:
        for role, source in (("truth", self.extras.truth), ("comparison", self.extras.compare)):
            if source is not None:
                self._recut(role, getattr(self._store, role), source)

    def _recut(self, role: str, other: Other, source: Path | str) -> None:
        result, phased = self._store.result, self._phasings[role]
        threshold = self._store.min_confidence
        assert result is not None

        def work(monitor: Monitor) -> tuple[Other, Accuracy | None]:
            ours = result.phased_sites(threshold)
            recut = replace(other, recut=match_phasing(result.sites, ours.phasing, phased))
            return recut, score_phasing(ours, phased) if role == "truth" else None

        def show(outcome: tuple[Other, Accuracy | None]) -> None:
            self._store.param.update({role: outcome[0]})
            if role == "truth":
                assert isinstance(source, Path)
                self.param.update(extras=replace(self.extras, truth=source), accuracy=outcome[1])
            else:
                self.extras = replace(self.extras, compare=source)

        self._jobs.start(RECUT[role], work, show)


def _read_other(path: Path, result: Result) -> PhasedSites:
    """The result's sample and region in another file; a file's only sample may have any name."""
    sample = result.variants.sample if len(VariantFile(path).samples) > 1 else None
    region = result.variants.region or Region(result.sites.contig)
    phased = next(read_phasings(path, sample, region), None)
    if phased is None or (phased.phasing.blocks < 0).all():
        raise InputError(
            f"{path} has no phased genotypes in {region}. Choose a phased VCF of this sample."
        )
    return phased
