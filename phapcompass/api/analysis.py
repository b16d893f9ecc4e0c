"""The questions that a viewer asks of a Result. Sites and reads are indices into the result."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Float32s, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.metrics.accuracy import Accuracy
from phapcompass.metrics.contiguity import Contiguity
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.metrics.mec import Mec, mec
from phapcompass.models.short.potentials import ERROR_RATE, Potentials, potentials
from phapcompass.uncertainty.alternatives import Alternative, find_alternatives
from phapcompass.uncertainty.assignment import ReadAssignments, assign_reads
from phapcompass.uncertainty.blocks import Blocks, block_table
from phapcompass.uncertainty.causes import (
    Explanation,
    explain,
    explain_site,
    junction_causes,
)
from phapcompass.uncertainty.compare import Comparison, match_phasing
from phapcompass.uncertainty.evidence import at_sites
from phapcompass.uncertainty.pairs import PairPhasings, pair_confidence, pair_phasings

__all__ = [
    *("Analysis", "analyse"),
    # The types of its answers.
    *("Accuracy", "Alternative", "Blocks", "Cause", "Comparison", "Explanation", "Potentials"),
]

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
        sites = self._result.sites
        return Contiguity.of(PhasedSites.of(sites, phasing, np.ones(len(sites), np.float32)))

    def mec(self, phasing: Phasing) -> Mec:
        """How far the reads are from the phasing."""
        return mec(self._result.fragments, phasing)

    def compare(self, phasing: Phasing, other: PhasedSites) -> Comparison:
        """Another phasing of the contig, with its rows matched to this one's."""
        return match_phasing(self._result.sites, phasing, other)

    def score(self, phased: PhasedSites, truth: PhasedSites) -> Accuracy:
        """The figures of `evaluate` for the result's phased sites."""
        return score_phasing(phased, truth)

    @property
    def causes(self) -> Int8s:
        """(L,) the Cause at the junction on the left of each site, or -1."""
        return self._once(junction_causes)

    def explain_junction(self, site: int) -> Explanation:
        """Why the junction on the left of a site is uncertain."""
        return explain(self._result, site)

    def explain_site(self, site: int) -> Explanation:
        """Why it is uncertain which haplotypes carry a site's alleles."""
        return explain_site(self._result, site)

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
        return assign_reads(reads, phasing)

    def warm_up(self) -> None:
        """Compile and import what the answers need, so that the first is as quick as the rest."""
        self.mec(self._result.posterior.best)
        import_module("scipy.optimize")

    def _once(self, compute: Callable[[Result], Any]) -> Any:
        answers = _answers.setdefault(self._result, {})
        if compute not in answers:
            answers[compute] = compute(self._result)
        return answers[compute]


def analyse(result: Result) -> Analysis:
    """A result's Analysis. Slow answers are kept for as long as the result is."""
    return Analysis(result)
