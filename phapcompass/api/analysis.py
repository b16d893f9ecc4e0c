"""The questions that a viewer asks of a Result. Sites and reads are indices into the result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.causes import known_explanation, known_junction_causes, known_separations
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Float32s, Floats, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import KNOWN_PHASE, Fragments
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import UNPHASED, Phasing
from phapcompass.io.fasta import Reference
from phapcompass.io.reads.lookup import Alignment, find_alignments
from phapcompass.metrics.accuracy import Accuracy
from phapcompass.metrics.contiguity import Contiguity
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.metrics.mec import Mec, mec
from phapcompass.models.short.potentials import ERROR_RATE, Potentials, potentials
from phapcompass.uncertainty.alternatives import Alternative, find_alternatives
from phapcompass.uncertainty.assignment import MIN_PROBABILITY, ReadAssignments, assign_reads
from phapcompass.uncertainty.blocks import Blocks, block_table
from phapcompass.uncertainty.breaks import Separations, explain_break
from phapcompass.uncertainty.cause import Cause
from phapcompass.uncertainty.causes import (
    Explanation,
    explain,
    explain_site,
)
from phapcompass.uncertainty.compare import Comparison, match_phasing
from phapcompass.uncertainty.evidence import at_sites
from phapcompass.uncertainty.pairs import PairPhasings, pair_confidence, pair_phasings
from phapcompass.uncertainty.similarity import main_block

# With the types of its answers.
__all__ = [
    "MIN_PROBABILITY",
    "Accuracy",
    "Alternative",
    "Analysis",
    "Blocks",
    "Cause",
    "Comparison",
    "Explanation",
    "Potentials",
    "analyse",
]

_answers: WeakKeyDictionary[Result, dict[object, Any]] = WeakKeyDictionary()


class Analysis:
    """Answers about one result. A `phasing` is the result's best, cut at some threshold."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def heterozygous(self) -> Bools:
        """(L,) the sites that have a phase to find. The model may have revised some calls."""
        return self._once(_heterozygous)

    def blocks(self, phasing: Phasing) -> Blocks:
        """A table of the phase sets."""
        result = self._result
        return block_table(result.sites, phasing, result.posterior, result.confidence)

    def contiguity(self, phasing: Phasing) -> Contiguity:
        """How many of the heterozygous sites are phased, and in how long blocks."""
        found = Contiguity.of_phasing(self._result.sites.positions, phasing)
        return replace(found, sites=int(np.count_nonzero(self.heterozygous)))

    def mec(self, phasing: Phasing) -> Mec:
        """How far the reads are from the phasing, at the heterozygous sites."""
        return self._once(_RunningMec).of(phasing)

    def whole_blocks(self, phasing: Phasing, blocks: Blocks) -> Floats:
        """(B,) `blocks.confidence`, counted only for the blocks that no earlier cut had."""
        # Of the nested blocks of all thresholds, a first site and a size name one.
        known: dict[tuple[int, int], float] = self._once(_no_blocks)
        names = list(zip(blocks.first.tolist(), blocks.sizes.tolist(), strict=True))
        if new := [name for name in names if name not in known]:
            wanted = np.isin(phasing.blocks, [first for first, _ in new])
            only = Phasing(phasing.haplotypes, np.where(wanted, phasing.blocks, UNPHASED))
            known.update(zip(new, self.blocks(only).confidence.tolist(), strict=True))
        return np.array([known[name] for name in names])

    def compare(self, phasing: Phasing, other: PhasedSites) -> Comparison:
        """Another phasing of the contig, with its rows matched to this one's."""
        return match_phasing(self._result.sites, phasing, other)

    def score(self, phased: PhasedSites, truth: PhasedSites) -> Accuracy:
        """The figures of `evaluate` for the result's phased sites."""
        return score_phasing(phased, truth)

    @property
    def causes(self) -> Int8s:
        """(L,) the Cause at the junction on the left of each site, or -1."""
        return self._once(known_junction_causes)

    @property
    def separations(self) -> Separations:
        """For each site, the place and cause of the doubt that keeps it from an earlier block."""
        return self._once(_separations)

    def explain_junction(self, site: int) -> Explanation:
        """Why the junction on the left of a site is uncertain."""
        return self._once(known_explanation, explain, int(site))

    def explain_site(self, site: int) -> Explanation:
        """Why it is uncertain which haplotypes carry a site's alleles."""
        return self._once(known_explanation, explain_site, int(site))

    def explain_break(self, site: int) -> Explanation:
        """Why a site starts a block, or is in none."""
        return self._once(known_explanation, explain_break, int(site))

    def largest_component(self, first: int, last: int) -> Int64s:
        """The largest group of connected sites from first to last, inclusive."""
        return main_block(self._result.posterior.best, first, last)

    def alternatives(self, sites: Int64s) -> list[Alternative]:
        """The best phasing of increasing, connected sites, then the most frequent others."""
        return find_alternatives(self._result.posterior, self._result.fragments, sites)

    def pair_phasings(self, left: int, right: int) -> PairPhasings:
        """Every way that the alleles of two sites combine, with its probability."""
        return pair_phasings(self._result.posterior, left, right)

    def pair_confidence(self, left: Int64s, right: Int64s) -> Float32s:
        """The share of draws that phase each pair as the best does; NaN if it is not connected."""
        return pair_confidence(self._result.posterior, left, right)

    def potentials(self, sites: Sequence[int]) -> Potentials:
        """The short-read model's node potentials of two sites, or edge potentials of three."""
        result, chosen = self._result, np.array(sites)
        reads, rate = at_sites(result.fragments, chosen), result.settings.error_rate or ERROR_RATE
        return potentials(result.sites[chosen], reads, range(len(chosen)), rate)

    def assign(self, reads: Fragments, phasing: Phasing) -> ReadAssignments:
        """The haplotype that each of some of the result's fragments came from."""
        return assign_reads(reads, phasing, self._result.posterior.diagnostics)

    def alignments(self, read: int) -> list[Alignment]:
        """A fragment's records in the read files; none if it comes from a fragment file."""
        return self._once(_alignments, int(read))

    def reference_bases(self, start: int, end: int) -> str:
        """0-based, half-open bases of the contig. Raises an InputError that says why not."""
        result = self._result
        if result.inputs is None or (path := result.inputs.reference) is None:
            raise InputError("Choose a reference to see its bases.")
        result.require(path)
        return Reference(path).fetch(result.sites.contig, start, end)

    def warm_up(self) -> None:
        """Compile, import and open what the answers need, so that the first is quick too."""
        phasing = self._result.cut()
        self.mec(phasing)
        self.whole_blocks(phasing, self.blocks(phasing))
        import_module("scipy.optimize")
        with suppress(InputError):
            self.reference_bases(0, 1)

    def _once(self, compute: Callable[..., Any], *arguments: object) -> Any:
        answers, key = _answers.setdefault(self._result, {}), (compute, *arguments)
        if key not in answers:
            answers[key] = compute(self._result, *arguments)
        return answers[key]


def analyse(result: Result) -> Analysis:
    """A result's Analysis. Slow answers are kept for as long as the result is."""
    return Analysis(result)


class _RunningMec:
    """Counts again only the reads whose blocks differ from those of the last cut."""

    def __init__(self, result: Result) -> None:
        reads, best = result.fragments, result.posterior.best
        counted = _heterozygous(result)[reads.sites] & (reads.origins & KNOWN_PHASE == 0)
        self._fragments = reads = reads if counted.all() else reads.keep(counted)
        self._last = best, mec(reads, best)
        self._firsts, self._stops = reads.first_sites, reads.last_sites + 1

    def of(self, phasing: Phasing) -> Mec:
        fragments, (before, total) = self._fragments, self._last
        changes = np.append(0, np.cumsum(before.blocks != phasing.blocks))
        rows = np.flatnonzero(changes[self._stops] > changes[self._firsts])
        if 4 * len(rows) > len(fragments):  # copying them and counting twice would cost more
            total = mec(fragments, phasing)
        else:
            reads = fragments.take(rows)
            total += mec(reads, phasing) + Mec(*(-count for count in astuple(mec(reads, before))))
        self._last = phasing, total
        return total


def _alignments(result: Result, read: int) -> list[Alignment]:
    extents, key = result.fragments.extents[read], int(result.fragments.keys[read])
    inputs, start, end = result.inputs, int(extents.min()), int(extents.max())
    return find_alignments(inputs.reads, inputs.reference, result.sites.contig, start, end, key)


def _separations(result: Result) -> Separations:
    return known_separations(result, analyse(result).causes)


def _heterozygous(result: Result) -> Bools:
    haplotypes = result.posterior.best.haplotypes
    return (haplotypes != haplotypes[:, :1]).any(axis=1)


def _no_blocks(result: Result) -> dict[tuple[int, int], float]:
    return {}
