"""What every export format is written from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.vcf.variant_file import VariantSelection


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject(ABC):
    """One sample's phasing, be it in a phased VCF, in memory or in a saved run.

    Attributes:
        inputs: no output may replace one of its files.
        settings: their `min_confidence` is the threshold of this export.
        region: the part to export; None is everything.
        notes: writers add what the user should know, such as counts of what was left out.
    """

    inputs: Inputs
    settings: Settings
    variants: VariantSelection
    region: Region | None = None
    has_reads: bool
    has_draws: bool
    notes: list[str] = field(default_factory=list)

    @property
    def sample(self) -> str:
        """Its name in the variants."""
        return self.variants.sample

    @abstractmethod
    def contigs(self) -> Iterator[PhasedSites]:
        """The sites of each contig that the export touches, also those outside its region."""

    @abstractmethod
    def evidence(self) -> tuple[PhasedSites, Fragments, Posterior | None]:
        """The sites of the only contig, with their fragments and any draws."""

    def phased(self) -> Iterator[PhasedSites]:
        """The sites to export, a contig at a time."""
        return filter(len, (contig.within(self.region) for contig in self.contigs()))
