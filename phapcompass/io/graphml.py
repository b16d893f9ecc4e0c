"""The SNP graph and the line graph as GraphML, for Cytoscape, Gephi and networkx."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from phapcompass import limits
from phapcompass.errors import InputError
from phapcompass.graphs import SnpGraph, count_line_edges, line_graph, snp_graph
from phapcompass.io.atomic import atomic_path
from phapcompass.io.phased_sites import PhasedSites
from phapcompass.phasing import Phasing
from phapcompass.region import Region
from phapcompass.result import Result
from phapcompass.uncertainty.confidence import stated_confidence
from phapcompass.uncertainty.pairs import pair_confidence

if TYPE_CHECKING:
    import networkx

FORMAT_VERSION = 1
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write_graphml(
    path: Path,
    result: Result,
    phasing: Phasing,
    kind: Literal["snp", "line"],
    region: Region | None = None,
) -> None:
    """Write the whole graph of a region, with the phase sets that `phasing` has in a VCF."""
    import networkx

    confidence = stated_confidence(phasing, result.confidence)
    phased = PhasedSites.of(result.sites, phasing, confidence)
    pairs = snp_graph(result.fragments, *_window(result, region), limits.MAX_GRAPHML_EDGES)
    if not pairs.complete or (
        kind == "line" and count_line_edges(pairs) > limits.MAX_GRAPHML_EDGES
    ):
        raise InputError(
            f"The graph of {region or result.sites.contig} is too large to export: the limit is "
            f"{limits.MAX_GRAPHML_EDGES:,} edges. Choose a smaller region."
        )
    graph = (_snp_graph if kind == "snp" else _line_graph)(result, phased, pairs)
    graph.graph.update(
        format_version=FORMAT_VERSION,
        kind=kind,
        contig=_NOT_XML.sub("?", result.sites.contig),
        sample=_NOT_XML.sub("?", result.inputs.sample or ""),
        model=result.posterior.model,
    )
    with atomic_path(path, result.inputs.files) as temporary:
        networkx.write_graphml_xml(graph, temporary, named_key_ids=True)


def _window(result: Result, region: Region | None) -> tuple[int, int]:
    """The first and last site of a region."""
    sites = result.sites
    region = region or Region(sites.contig)
    end = np.inf if region.end is None else region.end
    first, stop = np.searchsorted(sites.positions, [region.start, end]).tolist()
    if first == stop or region.contig != sites.contig:
        raise InputError(f"{region} has no site, so no graph to export. Choose a wider region.")
    return first, stop - 1


def _snp_graph(result: Result, phased: PhasedSites, pairs: SnpGraph) -> "networkx.Graph":
    """Nodes are named by 1-based position. An unphased one has no phase set, as in the VCF."""
    import networkx

    graph = networkx.Graph()
    positions, qualities = (phased.sites.positions + 1).tolist(), phased.qualities
    for site in range(pairs.first, pairs.last + 1):
        alleles = phased.phasing.haplotypes[site]
        node = {
            "position": positions[site],
            "alleles": _NOT_XML.sub("?", phased.sites.alleles[site]),
        }
        if phased.phase_sets[site] < 0:
            node["genotype"] = "/".join(map(str, sorted(alleles)))
        else:
            node["genotype"] = "|".join(map(str, alleles))
            node["phase_set"] = int(phased.phase_sets[site]) + 1
            node["confidence"] = round(float(phased.confidence[site]), 4)
            node["phase_quality"] = int(qualities[site])
        graph.add_node(positions[site], **node)
    for pair in _describe_pairs(result, phased, pairs):
        graph.add_edge(pair.pop("left"), pair.pop("right"), **pair)
    return graph


def _line_graph(result: Result, phased: PhasedSites, pairs: SnpGraph) -> "networkx.DiGraph":
    """Nodes are named by their two positions, and come in topological order."""
    import networkx

    graph = networkx.DiGraph()
    for pair in _describe_pairs(result, phased, pairs):
        graph.add_node(f"{pair['left']}-{pair['right']}", **pair)
    names, line = list(graph), line_graph(pairs, max_nodes=None)
    for parent, child in zip(line.parents.tolist(), line.children.tolist(), strict=True):
        graph.add_edge(names[parent], names[child])
    return graph


def _describe_pairs(result: Result, phased: PhasedSites, pairs: SnpGraph) -> list[dict[str, float]]:
    """A pair has a phase set only if both of its sites are in it."""
    confidences = pair_confidence(result.posterior, pairs.left, pairs.right)
    positions, sets = (phased.sites.positions + 1).tolist(), (phased.phase_sets + 1).tolist()
    described = []
    for left, right, reads, confidence in zip(
        pairs.left, pairs.right, pairs.reads.tolist(), confidences.tolist(), strict=True
    ):
        pair = {"left": positions[left], "right": positions[right], "reads": reads}
        if not np.isnan(confidence):
            pair["confidence"] = round(confidence, 4)
        if sets[left] == sets[right] > 0:
            pair["phase_set"] = sets[left]
        described.append(pair)
    return described
