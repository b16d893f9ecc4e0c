"""The three sources of an export: a Result, a saved run, and any tool's phased VCF."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from phapcompass.api.phased_file import open_phased
from phapcompass.api.result import Result
from phapcompass.api.saved_run import SavedRun
from phapcompass.core.counts import Counts
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Region
from phapcompass.io.dataset import read_fragments
from phapcompass.io.vcf.phased import read_selected
from phapcompass.pipeline.account import Account
from phapcompass.writers import subject
from phapcompass.writers.subject import Fitted


class Subject(subject.Subject):
    """What a writer above the pipeline, such as the report's, may ask for too."""

    @abstractmethod
    def load(self, region: Region | None, reads: bool = True) -> Result:
        """A region, or the only contig. Cut it at `settings.min_confidence`."""

    @abstractmethod
    def account(self) -> Account | None:
        """Of the sample's whole run, at the run's own threshold if it was saved."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ResultSubject(Subject):
    """A Result in memory."""

    result: Result

    def contigs(self) -> Iterator[PhasedSites]:
        yield self.result.phased_sites(self.settings.min_confidence)

    def fitted(self, region: Region) -> Fitted | None:
        return _fitted(self.result, self.settings.min_confidence, region)

    def require(self, *paths: Path | None) -> None:
        self.result.require(*paths)

    def load(self, region: Region | None, reads: bool = True) -> Result:
        """All of the Result, whatever the region."""
        return self.result

    def account(self) -> Account | None:
        return self.result.account(self.settings.min_confidence)


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSubject(Subject):
    """A sample of a saved run."""

    run: SavedRun

    def contigs(self) -> Iterator[PhasedSites]:
        for region in map(Region, self.scope.by_contig) if self.scope else [None]:
            yield from self.run.phased_sites(self.sample, region, self.settings.min_confidence)

    def fitted(self, region: Region) -> Fitted | None:
        if not len(self.run.outline(self.sample, region).positions):
            return None
        return _fitted(self.load(region, reads=False), self.settings.min_confidence, region)

    def require(self, *paths: Path | None) -> None:
        self.run.require(*paths)

    def load(self, region: Region | None, reads: bool = True) -> Result:
        result = self.run.load(region, self.sample, reads=False)
        if not (reads and self.has_reads):
            return result
        # The reads may be others than those that the run names.
        fragments = read_fragments(self.inputs, self.settings, result.sites, Counts(), Monitor())
        inputs = replace(self.inputs, region=result.inputs.region)
        return replace(result, inputs=inputs, fragments=fragments, has_reads=True)

    def account(self) -> Account | None:
        return self.run.account(self.sample)


@dataclass(frozen=True, kw_only=True, eq=False)
class VcfSubject(Subject):
    """A sample of a phased VCF."""

    @cached_property
    def _by_contig(self) -> dict[str, PhasedSites]:
        return {phased.sites.contig: phased for phased in read_selected(self.variants)}

    def contigs(self) -> Iterator[PhasedSites]:
        return iter(self._by_contig.values())

    def fitted(self, region: Region) -> Fitted | None:
        whole = self._by_contig.get(region.contig)
        return Fitted(part) if whole and len(part := whole.within(region)) else None

    def require(self, *paths: Path | None) -> None:
        """Its files were checked when it was opened."""

    def load(self, region: Region | None, reads: bool = True) -> Result:
        inputs = replace(self.inputs, region=None if region is None else str(region))
        return open_phased(inputs if reads else replace(inputs, reads=()), self.settings)

    def account(self) -> Account | None:
        return None


def _fitted(result: Result, min_confidence: float, region: Region) -> Fitted | None:
    if region.contig != result.sites.contig:
        return None
    end = region.end or result.sites.positions[-1] + 1
    rows = slice(*result.sites.positions.searchsorted([region.start, end]).tolist())
    if rows.start >= rows.stop:
        return None
    phased, posterior = result.phased_sites(min_confidence), result.posterior
    if not result.has_draws:
        return Fitted(phased[rows])
    phased = replace(phased, draws=posterior.draws, draw_sets=posterior.best.blocks)
    return Fitted(phased[rows], posterior.diagnostics[rows])
