"""A Result's graphs."""

from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.uncertainty.confidence import stated_confidence
from phapcompass.writers.graphml import GraphSource, Kind, write_phased_graphml


def write_graphml(
    path: Path, result: Result, phasing: Phasing, kind: Kind, region: Region | None = None
) -> None:
    """Write a result's graph, with the phase sets that `phasing` has in a VCF."""
    phased = PhasedSites.of(result.sites, phasing, stated_confidence(phasing, result.confidence))
    sample, files = result.inputs.sample or "", result.inputs.files
    source = GraphSource(phased, result.fragments, sample, files, result.posterior)
    write_phased_graphml(path, source, kind, region)
