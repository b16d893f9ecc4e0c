"""A subject whose sites are given."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Locus, Region
from phapcompass.core.settings import Settings
from phapcompass.io.vcf.variant_file import VariantSelection
from phapcompass.writers.subject import Fitted, Subject


@dataclass(frozen=True, kw_only=True, eq=False)
class Given(Subject):
    """Sites of one contig."""

    sites: PhasedSites

    @classmethod
    def of(
        cls,
        contigs: Iterable[PhasedSites],
        inputs: Inputs,
        settings: Settings | None = None,
        only: Region | None = None,
    ) -> "Given":
        (sites,) = contigs
        return cls(
            inputs=inputs,
            settings=settings or Settings(),
            variants=VariantSelection(inputs.variants, inputs.sample or "", None),
            contig_names=[sites.sites.contig],
            has_reads=True,
            has_draws=False,
            loci=[Locus("", only)] if only else [],
            sites=sites,
        )

    def contigs(self) -> Iterator[PhasedSites]:
        yield self.sites

    def fitted(self, region: Region) -> Fitted | None:
        return Fitted(part) if len(part := self.sites.within(region)) else None

    def require(self, *paths: Path | None) -> None:
        pass
