"""The phase sets of a --known-phase file, found among a run's sites."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.known_phase import RUN_SITES, KnownPhase
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Scope
from phapcompass.core.site_matching import SiteMatcher, only_alleles
from phapcompass.core.sites import Sites
from phapcompass.io.text import list_names
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile

PINS_KEY = "##phapcompassPinsVersion="
PINS_VERSION = 1


class _Contig(NamedTuple):
    """The n phased sites of one contig of the file."""

    positions: Int64s
    alleles: NDArray[np.object_]
    haplotypes: Int8s  # (n, K)
    sets: Int64s
    errors: Floats


class KnownPhaseFile:
    """One sample's phased sites in a VCF. Without that sample it is empty, and says so."""

    def __init__(
        self,
        path: Path,
        sample: str,
        error: float,
        counts: Counts,
        scope: Scope = None,
        only_sample: bool = True,
    ) -> None:
        """Read the file.

        Args:
            error: the probability that a site is wrong, unless its PQ is lower.
            only_sample: whether the run's variants have no other sample. Then a file with one
                sample is used whatever that is called.
        """
        self._path, self._contigs = path, dict[str, _Contig]()
        file = VariantFile(path)
        if sample not in file.samples and not (only_sample and len(file.samples) == 1):
            counts.note(
                f"{path.name} has no sample '{sample}', so its known phase was not used. "
                f"Its samples are {list_names(file.samples)}."
            )
            return
        pins = _holds_pins(file)
        for phased in read_phasings(path, sample if sample in file.samples else None, scope):
            if (phased.phase_sets >= 0).any():
                self._contigs[phased.sites.contig] = _phased_part(phased, None if pins else error)
        counts.known_given += sum(len(contig.sets) for contig in self._contigs.values())
        if not self._contigs:
            counts.note(
                f"{path.name} has no phase set for '{sample}' here, so it gave no known phase. "
                "Its genotypes must be written with '|'."
            )

    def reach(self, sites: Sites) -> int:
        """The bases beside some sites that hold enough known sites to follow their sets."""
        if (known := self._contigs.get(sites.contig)) is None:
            return 0
        first, last = sites.positions[[0, -1]]
        start, stop = np.searchsorted(known.positions, [first, last + 1])
        before, after = known.positions.take([start - RUN_SITES, stop + RUN_SITES - 1], mode="clip")
        return int(max(first - before, after - last, 0))

    def at(self, contigs: Sequence[Sites]) -> KnownPhase:
        """What is known at the sites of some contigs, which are numbered end to end."""
        starts = np.cumsum([0, *map(len, contigs[:-1])]).tolist()
        return KnownPhase.join([self._on_contig(sites) for sites in contigs], starts)

    def _on_contig(self, sites: Sites) -> KnownPhase:
        entries: dict[tuple[int, int], tuple[Bools, float]] = {}
        if (known := self._contigs.get(sites.contig)) is not None:
            self._check_ploidy(sites, known.haplotypes.shape[1])
            matcher = SiteMatcher(sites)
            start, stop = np.searchsorted(known.positions, matcher.extent)
            for row in range(start, stop):
                record = int(known.positions[row]), known.alleles[row], known.haplotypes[row]
                if found := matcher.find(*record):
                    key, allowed = (int(known.sets[row]), found[0]), found[1]
                    # The records of a site that was split each rule out some of its alleles.
                    if key in entries:
                        allowed &= entries[key][0]
                    entries[key] = allowed, known.errors[row]
        keys = sorted(entries)
        sets, members = np.array(keys, np.int64).reshape(-1, 2).T
        _, sets, sizes = np.unique(sets, return_inverse=True, return_counts=True)
        kept = sizes[sets] > 1
        columns = np.array([only_alleles(entries[key][0]) for key in keys], np.int8)
        errors = np.array([entries[key][1] for key in keys], float)
        return KnownPhase(
            members[kept], sets[kept], columns.reshape(-1, sites.ploidy)[kept], errors[kept]
        )

    def _check_ploidy(self, sites: Sites, ploidy: int) -> None:
        if ploidy != sites.ploidy:
            raise InputError(
                f"{self._path} has ploidy {ploidy} on {sites.contig}, and this run {sites.ploidy}. "
                "Give --known-phase a phasing of all the sample's haplotypes."
            )


def _holds_pins(file: VariantFile) -> bool:
    stated = [line.removeprefix(PINS_KEY) for line in file.header.meta if line.startswith(PINS_KEY)]
    if stated and stated != [str(PINS_VERSION)]:
        raise InputError(
            f"{file.path} holds pins of version {stated[0]}, and this release reads "
            f"{PINS_VERSION}. Update phapcompass."
        )
    return bool(stated)


def _phased_part(phased: PhasedSites, error: float | None) -> _Contig:
    """With errors of 0 if `error` is None."""
    rows = phased.phase_sets >= 0
    doubt = np.nan_to_num(1 - phased.confidence[rows].astype(float))
    return _Contig(
        phased.sites.positions[rows],
        phased.sites.alleles[rows],
        phased.phasing.haplotypes[rows],
        phased.phase_sets[rows],
        np.zeros(len(doubt)) if error is None else np.maximum(doubt, error),
    )
