"""Loading what is laid over a result: genes, a truth, and a phasing to compare with."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import param

from explorer.server.jobs import Jobs, Task
from explorer.state.recent import Recent
from explorer.state.request import Extras, Request
from explorer.state.store import Other, Store
from phapcompass.api.analysis import Accuracy, analyse
from phapcompass.api.files import Feature, read_features, read_other_phasing
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites

GENES, TRUTH = Task("Reading genes"), Task("Reading the truth")
COMPARE_FILE, COMPARE_MODEL = Task("Reading the other phasing"), Task("Second model", long=True)


class _Role(NamedTuple):
    """A use for another phasing, and where it is kept."""

    in_store: str
    in_extras: str
    recut: Task


_AS_TRUTH = _Role("truth", "truth", Task("Scoring", shown=False))
_AS_COMPARISON = _Role("comparison", "compare", Task("Comparing", shown=False))


class _Loaded(NamedTuple):
    source: Path | str
    phased: PhasedSites
    other: Other


class Overlays(param.Parameterized):
    """Keeps the store's features, truth and comparison in step with its result and slider.

    Attributes:
        extras: what is loaded; a file that could not be read is not among them.
        loci: those of a saved run.
        features: those of every contig, for the locus box.
        accuracy: of the blocks as they are cut, given a truth.
    """

    extras: Extras = param.Parameter(Extras())
    features: list[Feature] = param.List([])
    accuracy: Accuracy | None = param.Parameter(None)

    def __init__(self, store: Store, jobs: Jobs, recent: Recent) -> None:
        super().__init__()
        self._store, self._jobs, self._recent = store, jobs, recent
        self.loci: list[Feature] = []
        self._loaded: dict[_Role, _Loaded] = {}
        self._asked = Extras()
        store.param.watch(self._on_cut, "min_confidence")

    @property
    def wanted(self) -> Extras:
        """What is loaded, and what is still being read."""
        tasks = {
            "genes": [GENES],
            "truth": [TRUTH, _AS_TRUTH.recut],
            "compare": [COMPARE_FILE, COMPARE_MODEL, _AS_COMPARISON.recut],
        }
        coming = (name for name in tasks if self._jobs.is_running(*tasks[name]))
        return replace(self.extras, **{name: getattr(self._asked, name) for name in coming})

    def restart(self, extras: Extras, loci: list[Feature]) -> None:
        """Lay these over a new result. Its run's own loci stand in where there are no genes."""
        self.loci = loci
        for role in (_AS_TRUTH, _AS_COMPARISON):
            self._drop(role)
        if extras.genes and extras.genes == self.extras.genes:
            self._jobs.cancel(GENES)
            self._show_genes(extras.genes, self.features)
        else:
            self._show_genes((), [])
            self.load_genes(extras.genes)
        self.load_truth(extras.truth)
        self.compare_with(extras.compare)

    def load_genes(self, paths: tuple[Path, ...]) -> None:
        """Show the features of these files."""
        self._asked = replace(self._asked, genes=paths)
        if not paths:
            self._jobs.cancel(GENES)
            self._show_genes((), [])
            return
        self._jobs.start(
            GENES,
            lambda monitor: [feature for path in paths for feature in read_features(path)],
            partial(self._show_genes, paths),
        )

    def load_truth(self, path: Path | None) -> None:
        """Score the result against a VCF, or stop doing so."""
        self._asked = replace(self._asked, truth=path)
        self._jobs.cancel(TRUTH)
        if path is None:
            self._drop(_AS_TRUTH)
        else:
            self._load(TRUTH, _AS_TRUTH, path)

    def compare_with(self, source: Path | str | None) -> None:
        """Show a phased VCF or another model's result as a second matrix, or none."""
        self._asked = replace(self._asked, compare=source)
        self._jobs.cancel(COMPARE_FILE, COMPARE_MODEL)
        if source is None:
            self._drop(_AS_COMPARISON)
        else:
            task = COMPARE_FILE if isinstance(source, Path) else COMPARE_MODEL
            self._load(task, _AS_COMPARISON, source)

    def _show_genes(self, paths: tuple[Path, ...], features: list[Feature]) -> None:
        features = features or self.loci
        self.param.update(extras=replace(self.extras, genes=paths), features=features)
        if result := self._store.result:
            self._store.features = [f for f in features if f.contig == result.sites.contig]

    def _drop(self, role: _Role) -> None:
        self._jobs.cancel(role.recut)
        self._loaded.pop(role, None)
        self._show(role, None, None, None)

    def _show(self, role: _Role, source: Any, other: Other | None, score: Accuracy | None) -> None:
        setattr(self._store, role.in_store, other)
        self.extras = replace(self.extras, **{role.in_extras: source})
        if role is _AS_TRUTH:
            self.accuracy = score

    def _load(self, task: Task, role: _Role, source: Path | str) -> None:
        result, threshold = self._store.result, self._store.min_confidence
        if result is None:
            raise InputError("There is no result to lay it over yet. Press Phase first.")

        def work(monitor: Monitor) -> _Loaded:
            if isinstance(source, Path):
                name, phased, second = source.name, read_other_phasing(source, result), None
            else:
                result.require(*result.inputs.files)
                request = Request(result.inputs, replace(result.settings, model=source))
                name, second = f"the {source} model", self._recent.get(request, monitor).result
                phased = second.phased_sites(threshold)
            matched = analyse(result).compare(result.posterior.best, phased)
            return _Loaded(source, phased, Other(name, matched, result=second))

        self._jobs.start(task, work, partial(self._recut, role))

    def _on_cut(self, event: object) -> None:
        for role, loaded in self._loaded.items():
            self._recut(role, loaded)

    def _recut(self, role: _Role, loaded: _Loaded) -> None:
        result, threshold = self._store.result, self._store.min_confidence
        assert result is not None

        def work(monitor: Monitor) -> tuple[Other, Accuracy | None]:
            ours = result.phased_sites(threshold)
            recut = analyse(result).compare(ours.phasing, loaded.phased)
            score = analyse(result).score(ours, loaded.phased) if role is _AS_TRUTH else None
            return replace(loaded.other, recut=recut), score

        self._loaded[role] = loaded
        self._jobs.start(role.recut, work, lambda found: self._show(role, loaded.source, *found))
