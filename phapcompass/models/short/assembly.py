"""From a phasing of each pair to K haplotypes (Appendix E, the matching problem)."""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.settings import Settings
from phapcompass.models.biallelic import Problem, list_columns
from phapcompass.models.short.pcompass import PCompass
from phapcompass.models.short.phase_position import (
    OPEN,
    Assembly,
    Scoring,
    best_column,
    fall_back,
    score_candidates,
)
from phapcompass.models.short.variant_selection import select_variants


class Steps(NamedTuple):
    """The sites in the order that they are phased."""

    sites: Int64s  # (N,)
    starting: Bools  # (N,) the two sites of a block's first node, which take its inferred phasing


class Assembler:
    """Joins any number of paths through one pCompass graph."""

    def __init__(
        self, problem: Problem, graph: PCompass, settings: Settings, error_rate: float
    ) -> None:
        self._graph, self._shape = graph, (len(problem.fragments), problem.ploidy)
        connected = np.flatnonzero(problem.blocks >= 0)
        order = select_variants(graph.adjacency)
        opens_block = (problem.blocks[connected] == connected)[order]
        self._steps = Steps(order, opens_block | np.roll(opens_block, 1))
        columns = list_columns(problem.ploidy)
        weights = [settings.likelihood_weight, -settings.mec_weight, settings.agreement_weight]
        odds = error_rate / (1 - error_rate)
        alleles = columns.masks >> np.arange(problem.ploidy)[:, None] & 1
        self._scoring = Scoring(
            np.array(weights) / np.abs(weights).sum(),
            odds ** np.arange(problem.fragments.sizes.max() + 1),
            columns,
            np.where([alleles == 0, alleles == 1], 1.0, odds),
        )

    def assemble(self, states: Int8s, chances: Floats) -> tuple[Int64s, float]:
        """(N,) columns from (U,) node states, and their log likelihood up to a constant.

        (N,) chances, from 0 to 1, settle ties between candidates.
        """
        ploidy = self._shape[1]
        widest = math.comb(ploidy, ploidy // 2)
        assembly = Assembly(
            np.ascontiguousarray(states),
            np.full(len(chances), OPEN),
            np.zeros(self._shape, np.int32),
            np.empty((4, widest)),
            np.empty(widest),
            np.empty(widest),
        )
        _assemble(self._graph, self._scoring, self._steps, chances, assembly)
        odds, fewest = self._scoring.odds, assembly.mismatches.min(axis=1, keepdims=True)
        spread = np.log(odds[assembly.mismatches - fewest].sum(axis=1)).sum()
        return assembly.columns, float(spread + fewest.sum() * math.log(odds[1]))


@lean_kernel
def _assemble(
    graph: PCompass, scoring: Scoring, steps: Steps, chances: Floats, assembly: Assembly
) -> None:
    coverage, mismatches = graph.coverage, assembly.mismatches
    for step in range(len(steps.sites)):
        site = steps.sites[step]
        if steps.starting[step] or not score_candidates(graph, scoring, assembly, site):
            fall_back(graph, scoring, assembly, site)
        column = best_column(scoring.columns, assembly.metrics, graph.dosages[site], chances[site])
        assembly.columns[site] = column
        for index in range(coverage.bounds[site], coverage.bounds[site + 1]):
            entry = coverage.entries[index]
            read, allele = coverage.owners[entry], graph.alleles[entry]
            for row in range(mismatches.shape[1]):
                mismatches[read, row] += (column >> row & 1) != allele
