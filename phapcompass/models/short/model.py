"""pHapCompass-short: infer a phasing of every pair of sites, then join them into haplotypes."""

import numpy as np

from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.graphs import SnpGraph, count_line_edges, snp_graph
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.models.biallelic import Problem
from phapcompass.models.short.assembly import Assembler
from phapcompass.models.short.pcompass import build_pcompass
from phapcompass.models.short.potentials import ERROR_RATE
from phapcompass.models.short.transitions import list_triples
from phapcompass.models.short.viterbi_ffbs import infer_states


def infer(sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor) -> Posterior:
    """The Viterbi phasing and FFBS draws, each scored by the likelihood of the reads."""
    monitor.report("Building the line graph", 0)
    problem = Problem.of(sites, fragments)
    paths, count = 1 + settings.samples, len(problem.dosages)
    columns, scores = np.zeros((paths, count), np.int64), np.zeros(paths)
    if count:
        error_rate = settings.error_rate or ERROR_RATE
        rng = np.random.default_rng(settings.seed)
        graph = build_pcompass(problem, _checked_snp_graph(problem, settings), error_rate)
        triples = list_triples(problem.ploidy, error_rate)
        states = infer_states(graph, triples, settings.samples, rng, monitor.part(0, 0.6))
        assembler = Assembler(problem, graph, settings, error_rate)
        for path in range(paths):
            monitor.report("Assembling haplotypes", 0.6 + 0.4 * path / paths)
            # Draws break ties at random, so that a choice that no read decides shows as doubt.
            chances = rng.random(count) if path else np.zeros(count)
            columns[path], scores[path] = assembler.assemble(states[:, path], chances)
    monitor.report("Assembling haplotypes", 1)
    return problem.posterior("short", columns, scores, converged=True)


def _checked_snp_graph(problem: Problem, settings: Settings) -> SnpGraph:
    longest = int(problem.fragments.sizes.max())
    if longest > settings.max_fragment_snps:
        limit = f"--max-fragment-snps is {settings.max_fragment_snps:,}"
        raise _too_large(problem, f"a read covers {longest:,} SNPs, and {limit}")
    graph = snp_graph(problem.fragments, 0, len(problem.dosages) - 1, max_edges=None)
    edges = count_line_edges(graph)
    if edges > settings.max_line_edges:
        limit = f"--max-line-edges is {settings.max_line_edges:,}"
        raise _too_large(problem, f"the line graph has {edges:,} edges, and {limit}")
    return graph


def _too_large(problem: Problem, cause: str) -> InputError:
    sites = problem.sites
    return InputError(
        f"The short model cannot phase {sites.contig}:{sites.positions[0] + 1}-"
        f"{sites.positions[-1] + 1}: {cause}. Raise that limit, which costs time, or use "
        "--model long or --model joint, which are made for reads that cover many SNPs."
    )
