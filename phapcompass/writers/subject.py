"""What every export format is written from."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.input_records import as_records
from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import PhasedSites, to_phred
from phapcompass.core.region import Locus, Region, Regions
from phapcompass.core.settings import Settings
from phapcompass.io.vcf.variant_file import VariantSelection

# Sites this far outside a region still count for the reads on its edge. Few reads are longer.
MARGIN = 100_000
_SURE_DQ = 20  # DQ is capped by the number of draws, at 23 for 100, and a threshold is not


class Fitted(NamedTuple):
    """Sites as the model had them. Those of a run have their draws and diagnostics."""

    phased: PhasedSites
    diagnostics: Diagnostics | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject(ABC):
    """One sample's phasing, be it in a phased VCF, in memory or in a saved run.

    Attributes:
        inputs: with the reads and reference to use.
        settings: their `min_confidence` is the threshold of this export.
        contig_names: the contigs on which there may be sites.
        only_sample: whether reads are the sample's even if their read groups do not say so.
        loci: the parts to export; none is everything.
        run_loci: those that were phased, if a run names any.
        sequences: what each sequence of a FASTA spans.
        notes: writers add what the user should know. The samples of an export share the list.
    """

    inputs: Inputs
    settings: Settings
    variants: VariantSelection
    contig_names: Sequence[str]
    has_reads: bool
    has_draws: bool
    only_sample: bool = True
    loci: Sequence[Locus] = ()
    run_loci: Sequence[Locus] = ()
    sequences: Literal["blocks", "loci", "contigs"] = "blocks"
    notes: list[str] = field(default_factory=list)

    @property
    def sample(self) -> str:
        """Its name in the variants."""
        return self.variants.sample

    @property
    def files(self) -> list[Path]:
        """Every file that no output may replace."""
        return [*self.inputs.files, *self.variants.inputs]

    @cached_property
    def scope(self) -> Regions | None:
        """The bases that the loci cover; None is everything."""
        return Regions(locus.region for locus in self.loci) if self.loci else None

    @property
    def region(self) -> Region | None:
        """The part to export, if it is in one piece."""
        regions = list(self.scope or ())
        return regions[0] if len(regions) == 1 else None

    @property
    def min_dosage_quality(self) -> int:
        """The DQ under which a genotype counts as unknown: the threshold's, but at most 20."""
        return min(int(to_phred(np.array(self.settings.min_confidence))), _SURE_DQ)

    @abstractmethod
    def contigs(self) -> Iterator[PhasedSites]:
        """The sites of each contig that the export touches, with some outside its loci."""

    @abstractmethod
    def fitted(self, region: Region) -> Fitted | None:
        """A region's sites with all that is known of them; None if it has no site."""

    @abstractmethod
    def require(self, *paths: Path | None) -> None:
        """Refuse if any of these inputs is missing, or has changed since the run."""

    def phased(self) -> Iterator[PhasedSites]:
        """The sites to export, a contig at a time, with a row for each record of the VCF."""
        return filter(len, (as_records(each).within(self.scope) for each in self.contigs()))


def widened(regions: Iterable[Region]) -> Regions:
    """With MARGIN on both sides."""
    return Regions(
        Region(each.contig, max(each.start - MARGIN, 0), each.end and each.end + MARGIN)
        for each in regions
    )


def hull(regions: Sequence[Region]) -> Region:
    """The least region that holds some regions of one contig."""
    ends = [each.end for each in regions if each.end is not None]
    start = min(each.start for each in regions)
    return Region(regions[0].contig, start, max(ends) if len(ends) == len(regions) else None)


def file_names(subjects: Sequence[Subject]) -> list[str]:
    """The samples' names, made distinct and fit for any file system."""
    names: dict[str, str] = {}
    for subject in subjects:
        name = re.sub(r"[^\w.-]+", "_", subject.sample, flags=re.ASCII)[:100].strip(".-")
        name = name or "sample"
        while name.lower() in names:
            name += f"_{len(names) + 1}"
        names[name.lower()] = name
    return list(names.values())
