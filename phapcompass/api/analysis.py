"""The questions that a viewer asks of a Result. Sites and reads are indices into the result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Float32s, Floats, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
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
from phapcompass.uncertainty.breaks import Separations, explain_break, separations
from phapcompass.uncertainty.cause import NO_CAUSE, Cause, describe_misfit
from phapcompass.uncertainty.causes import (
    Explanation,
    explain,
    explain_site,
    junction_causes,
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

_WARNED = Cause.EXTRA, Cause.MISSING, Cause.ARTEFACT
_answers: WeakKeyDictionary[Result, dict[object, Any]] = WeakKeyDictionary()


class Analysis:
    """Answers about one result. A `phasing` is the result's best, cut at some threshold."""

    def __init__(self, result: Result) -> None:
        self._result = result

    def blocks(self, phasing: Phasing) -> Blocks:
        """A table of the phase sets."""
        result = self._result
        return block_table(result.sites, phasing, result.posterior, result.confidence)

    def contiguity(self, phasing: Phasing) -> Contiguity:
        """How much is phased, and in how long blocks."""
        return Contiguity.of_phasing(self._result.sites.positions, phasing)

    def mec(self, phasing: Phasing) -> Mec:
        """How far the reads are from the phasing."""
        return self._once(_RunningMec).of(self._result.fragments, phasing)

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
        return self._once(_causes)

    @property
    def separations(self) -> Separations:
        """For each site, the place and cause of the doubt that keeps it from an earlier block."""
        return self._once(_separations)

    def explain_junction(self, site: int) -> Explanation:
        """Why the junction on the left of a site is uncertain."""
        return self._once(_explain, explain, int(site))

    def explain_site(self, site: int) -> Explanation:
        """Why it is uncertain which haplotypes carry a site's alleles."""
        return self._once(_explain, explain_site, int(site))

    def explain_break(self, site: int) -> Explanation:
        """Why a site starts a block, or is in none."""
        return self._once(_explain, explain_break, int(site))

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
        result, inputs = self._result, self._result.inputs
        extents, key = result.fragments.extents[read], int(result.fragments.keys[read])
        start, end = int(extents.min()), int(extents.max())
        return find_alignments(inputs.reads, inputs.reference, result.sites.contig, start, end, key)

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
        best = result.posterior.best
        self._last = best, mec(result.fragments, best)
        self._firsts, self._stops = result.fragments.first_sites, result.fragments.last_sites + 1

    def of(self, fragments: Fragments, phasing: Phasing) -> Mec:
        before, total = self._last
        changes = np.append(0, np.cumsum(before.blocks != phasing.blocks))
        rows = np.flatnonzero(changes[self._stops] > changes[self._firsts])
        if 4 * len(rows) > len(fragments):  # copying them and counting twice would cost more
            total = mec(fragments, phasing)
        else:
            reads = fragments.take(rows)
            total += mec(reads, phasing) + Mec(*(-count for count in astuple(mec(reads, before))))
        self._last = phasing, total
        return total


def _no_blocks(result: Result) -> dict[tuple[int, int], float]:
    return {}


def _causes(result: Result) -> Int8s:
    causes = junction_causes(result)
    return np.where(np.isin(causes, _known_causes(result)), causes, NO_CAUSE).astype(np.int8)


def _separations(result: Result) -> Separations:
    found = separations(result, analyse(result).causes)
    found.causes[~np.isin(found.causes, _known_causes(result))] = NO_CAUSE
    return found


def _known_causes(result: Result) -> list[Cause]:
    """Most causes are told from the reads, and where a file's block ends no cause is given."""
    causes = list(Cause) if result.has_reads else [Cause.NO_READ, *_WARNED]
    return [cause for cause in causes if cause != Cause.NO_READ or result.origin != "file"]


def _explain(result: Result, ask: Callable[[Result, int], Explanation], site: int) -> Explanation:
    found = ask(result, site)
    if result.origin == "file" and found.cause == Cause.NO_READ:
        text = "The file does not phase this with what lies before it, and gives no reason."
        return replace(found, cause=None, doubt=found.doubt * 0, text=text)
    if not result.has_draws:
        text = "This is as the file has it. Its confidence has not been measured."
        return replace(found, cause=None, text=text)
    if result.has_reads or found.cause == Cause.NO_READ or result.posterior.best.blocks[site] < 0:
        return found
    if found.cause in _WARNED:
        text = describe_misfit(found.cause, result.posterior.diagnostics.shares[site])
        return replace(found, text=text)
    text = "Some draws differ here. Telling why takes the reads, which are missing or have changed."
    return replace(
        found, cause=None, text=text if found.cause is not None else "Every draw agrees."
    )
