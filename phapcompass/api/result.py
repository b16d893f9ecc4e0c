"""A phased region, in memory."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import AnyPath, Inputs, Targets
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.pins import Pin, pinned_sites
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.variant_file import VariantSelection
from phapcompass.pipeline.account import Account, PhaseCounts, sample_account
from phapcompass.pipeline.command_line import command_line, header_lines
from phapcompass.pipeline.overlaps import overlapping_rows, resolved
from phapcompass.pipeline.phase_sets import PhaseSets, WholeContigs
from phapcompass.pipeline.summaries import Outline, outline_of
from phapcompass.uncertainty.confidence import Confidence, assess, stated_dosage_confidence
from phapcompass.writers.draws_vcf import write_draws_vcf
from phapcompass.writers.graphml import GraphSource, phased_graph
from phapcompass.writers.phased_vcf import write_phased_vcf

if TYPE_CHECKING:
    import networkx
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `phase` and `load` return. A `min_confidence` of None is the one in the settings.

    Attributes:
        region: the one that was asked for; None is the whole contig.
        origin: "phased" in memory, "saved" in `run`, or the "file" of any tool, as it is.
        has_draws: False for a file that has not been assessed. Its one draw is then its phasing.
        problems: the inputs that are missing or have changed, each with a message.
        pins: phase that the user fixed, and that the posterior obeys.
        targets: the regions and samples of the command that saved the run.
        phase_sets: cuts at a threshold, where the sets depend on more than the sites held here.
        first_calls: of a phased file, the (L, K) genotypes as they were before we revised them.
    """

    inputs: Inputs
    settings: Settings
    variants: VariantSelection
    sites: Sites
    fragments: Fragments
    posterior: Posterior
    confidence: Confidence
    counts: Counts
    region: Region | None = None
    origin: Literal["phased", "saved", "file"] = "phased"
    run: Path | None = None
    has_reads: bool = True
    has_draws: bool = True
    problems: Mapping[Path, str] = field(default_factory=dict)
    pins: tuple[Pin, ...] = ()
    targets: Targets | None = None
    phase_sets: Callable[[float], PhaseSets] | None = None
    first_calls: Int8s | None = None

    @property
    def notes(self) -> list[str]:
        """What the user should know of the inputs."""
        return list(self.counts.notes)

    def cut(self, min_confidence: float | None = None) -> Phasing:
        """The best phasing, in blocks that are cut wherever it is less certain than this."""
        return self.phased_sites(min_confidence).phasing

    def phased_sites(
        self, min_confidence: float | None = None, region: Region | None = None
    ) -> PhasedSites:
        """What the exporters take. Within a region, phase sets keep the names they have in all."""
        best = self.posterior.best
        cut = self.phase_sets or WholeContigs(self.sites.positions, best, self.confidence).cut
        names, stated = cut(self._settings(min_confidence).min_confidence)
        phased = PhasedSites(
            self.sites,
            Phasing(best.haplotypes, label_blocks(names)),
            names,
            stated,
            dosage_confidence=stated_dosage_confidence(self.confidence) if self.has_draws else None,
            warnings=self.posterior.diagnostics.warnings,
            pinned=pinned_sites(self.pins, self.sites) if self.pins else None,
        )
        return resolved(phased, self._overlapping).within(region)

    def outline(self, min_confidence: float | None = None) -> Outline:
        """What a genome view needs, as a saved run gives it."""
        confidence = self.confidence if self.has_draws else None
        return outline_of(self.phased_sites(min_confidence), confidence)

    def with_posterior(self, posterior: Posterior) -> "Result":
        """The same sites and reads under another posterior, assessed and cut afresh."""
        confidence = assess(posterior, self.sites.positions)
        return replace(self, posterior=posterior, confidence=confidence, phase_sets=None)

    def account(self, min_confidence: float | None = None) -> Account:
        """Sites and reads used and dropped, blocks and N50."""
        posterior, phase = self.posterior, PhaseCounts()
        phased = self.phased_sites(min_confidence)
        phase.add_sites(phased, posterior.best.blocks)
        phase.add_blocks(self.sites.positions, phased.phase_sets, posterior.converged)
        phase.statistics.update(posterior.statistics)
        account = sample_account(self.counts, phase, posterior.model)
        if self.pins:
            account.notes.append(f"Pins fix the phase at {'; '.join(p.locus for p in self.pins)}.")
        return account

    def write_vcf(
        self,
        path: AnyPath,
        min_confidence: float | None = None,
        only: Region | None = None,
    ) -> None:
        """Write the input VCF with this phase set in it: all its records, or `only` a region's."""
        self.require(self.variants.path)
        settings = self._settings(min_confidence) if self.has_draws else None
        phased, header = self.phased_sites(min_confidence), header_lines(self.inputs, settings)
        write_phased_vcf(Path(path), self.variants, [phased], only, header)

    def write_draws(self, path: AnyPath, only: Region | None = None) -> None:
        """Write the draws VCF, with a column for each draw: all sites, or `only` a region's."""
        if not self.has_draws:
            raise InputError(f"{self.variants.path} is a phased VCF, and has no draws. Phase it.")
        self.require(self.variants.path)
        write_draws_vcf(Path(path), self.variants, self.sites, self.posterior, only)

    def to_dataframe(self, min_confidence: float | None = None) -> "pandas.DataFrame":
        """A row for each site, with its 1-based position, alleles by haplotype and confidences."""
        from phapcompass.api.dataframe import site_table

        confidence = self.confidence if self.has_draws else None
        return site_table(self.phased_sites(min_confidence), confidence)

    def snp_graph(
        self, min_confidence: float | None = None, region: Region | None = None
    ) -> "networkx.Graph":
        """A node for each site, and an edge for each pair of sites that a read covers."""
        return phased_graph(self._graph_source(min_confidence), "snp", region)

    def line_graph(
        self, min_confidence: float | None = None, region: Region | None = None
    ) -> "networkx.DiGraph":
        """A node for each edge of the SNP graph, and an edge wherever two share a site."""
        return phased_graph(self._graph_source(min_confidence), "line", region)

    def command_line(self, min_confidence: float | None = None) -> str:
        """The shell command that repeats this run."""
        targets = self.targets or Targets().including(self.inputs)
        return command_line(self.inputs, targets, self._settings(min_confidence), bool(self.pins))

    def require(self, *paths: Path | None) -> None:
        """Refuse if any of these inputs is missing or has changed since the run was saved."""
        if problem := next((self.problems[p] for p in paths if p and p in self.problems), None):
            raise InputError(problem)

    def __repr__(self) -> str:
        return "\n  ".join([self._title, *self.account().lines()])

    def _repr_html_(self) -> str:
        lines = (line.partition(": ") for line in self.account().lines())
        cell = 'style="text-align: left; vertical-align: top"'
        rows = "".join(
            f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(text)}</td></tr>"
            for name, _, text in lines
        )
        return f"<p><b>{html.escape(self._title)}</b></p><table>{rows}</table>"

    @cached_property
    def _overlapping(self) -> Int64s:
        return overlapping_rows(self.sites)

    @property
    def _title(self) -> str:
        first, last = self.sites.positions[[0, -1]] + 1
        made = (
            f"{self.posterior.model} model, {self.confidence.draws:,} draws, "
            f"cut at confidence {self.settings.min_confidence:g}"
            if self.origin != "file"
            else f"as in {self.variants.path.name}"
        )
        return (
            f"Phasing of {self.variants.sample} at {self.sites.contig}:{first:,}-{last:,} ({made})"
        )

    def _graph_source(self, min_confidence: float | None) -> GraphSource:
        self.require(*self.inputs.reads, self.inputs.reference)
        if not self.has_reads:
            raise InputError("A graph is made from the reads. Open the result with its reads.")
        phased, sample = self.phased_sites(min_confidence), self.variants.sample
        posterior = self.posterior if self.has_draws else None
        return GraphSource(phased, self.fragments, sample, posterior=posterior)

    def _settings(self, min_confidence: float | None) -> Settings:
        if min_confidence is None:
            return self.settings
        return replace(self.settings, min_confidence=min_confidence)
