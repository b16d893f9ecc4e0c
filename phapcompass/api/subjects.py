"""The sources of an export: a Result, and any tool's phased VCF."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import select_variants
from phapcompass.io.reads.source import open_reads
from phapcompass.io.vcf.phased import read_selected
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.writers.subject import Subject


@dataclass(frozen=True, kw_only=True, eq=False)
class ResultSubject(Subject):
    """A Result in memory."""

    result: Result

    @classmethod
    def of(cls, result: Result, min_confidence: float | None, region: Region | None) -> Subject:
        """Cut at a threshold, or at the Result's own."""
        settings = result.settings
        if min_confidence is not None:
            settings = replace(settings, min_confidence=min_confidence)
        return cls(
            inputs=result.inputs,
            settings=settings,
            variants=result.variants,
            region=region,
            has_reads=True,
            has_draws=True,
            result=result,
        )

    def contigs(self) -> Iterator[PhasedSites]:
        yield self.result.phased_sites(self.settings.min_confidence)

    def evidence(self) -> tuple[PhasedSites, Fragments, Posterior | None]:
        return next(self.contigs()), self.result.fragments, self.result.posterior


@dataclass(frozen=True, kw_only=True, eq=False)
class VcfSubject(Subject):
    """A sample of a phased VCF."""

    stretches: list[PhasedSites]
    only_sample: bool

    @classmethod
    def of(cls, inputs: Inputs) -> Subject:
        """Refuses a sample and region with no phased block."""
        file = VariantFile(inputs.variants)
        variants = select_variants(file, inputs, Counts())
        stretches = list(read_selected(variants))
        if not any((stretch.phase_sets >= 0).any() for stretch in stretches):
            place = f" in {variants.region}" if variants.region else ""
            raise InputError(
                f"{variants.path} has no phased block for sample '{variants.sample}'{place}. "
                "Give the output of `phapcompass phase`, or choose another sample or region."
            )
        return cls(
            inputs=replace(inputs, sample=variants.sample),
            settings=Settings(),
            variants=variants,
            region=variants.region,
            has_reads=bool(inputs.reads),
            has_draws=False,
            stretches=stretches,
            only_sample=len(file.samples) == 1,
        )

    def contigs(self) -> Iterator[PhasedSites]:
        return iter(self.stretches)

    def evidence(self) -> tuple[PhasedSites, Fragments, Posterior | None]:
        inputs, counts = self.inputs, Counts()
        if len(self.stretches) > 1:
            raise InputError(
                f"{inputs.variants} has sites on several contigs, and a graph is of one. "
                "Give --region."
            )
        # A node is named by its position, so of two records at one position the first is drawn.
        (whole,) = self.stretches
        phased = whole[np.diff(whole.sites.positions, prepend=-1) > 0]
        with open_reads(
            inputs.reads,
            self.sample,
            self.only_sample,
            inputs.reference,
            self.settings,
            counts,
            self.region,
        ) as reads:
            reads.check_contigs([phased.sites.contig])
            return phased, reads.fragments(phased.sites, counts), None
