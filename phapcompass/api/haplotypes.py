"""One locus of a saved run in all of its samples, as the haplotype table has it."""

from collections.abc import Sequence

from phapcompass.api.export_sources import subjects_in_memory
from phapcompass.api.saved_run import SavedRun
from phapcompass.core.region import Region
from phapcompass.writers.locus_haplotypes import (
    Carried,
    Haplotype,
    LocusHaplotypes,
    SampleLocus,
    find_haplotypes,
)
from phapcompass.writers.tagging import open_sources

__all__ = ["Carried", "Haplotype", "LocusHaplotypes", "SampleLocus", "locus_haplotypes"]


def locus_haplotypes(
    run: SavedRun,
    region: Region,
    min_confidence: float | None = None,
    *,
    samples: Sequence[str] | None = None,
    reads: bool = False,
) -> LocusHaplotypes:
    """The distinct haplotypes of a region, and each sample's copies of them.

    The threshold decides only the phase sets and the warning `phase_break`.
    """
    subjects = subjects_in_memory(run, min_confidence, region, samples or ())
    with_reads = [subject for subject in subjects if reads and subject.has_reads]
    with open_sources(with_reads) as sources:
        (found,) = find_haplotypes(subjects, subjects[0].loci, sources)
    return found
