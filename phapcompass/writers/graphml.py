"""The SNP graph and the line graph as GraphML, for Cytoscape, Gephi and networkx."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from phapcompass.core import limits
from phapcompass.core.arrays import Int8s
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.graphs import SnpGraph, count_line_edges, line_graph, snp_graph
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.sites import Sites
from phapcompass.uncertainty.pairs import pair_confidence
from phapcompass.writers.atomic import write_lines

if TYPE_CHECKING:
    import networkx

Kind = Literal["snp", "line"]
FORMAT_VERSION = 1
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False)
class GraphSource:
    """What a graph is made from.

    Attributes:
        fragments: over the sites of `phased`.
        posterior: None for a phasing read from a VCF; pairs then have no confidence.
    """

    phased: PhasedSites
    fragments: Fragments
    sample: str
    posterior: Posterior | None = None


def write_graphml(path: Path, graph: "networkx.Graph", inputs: Sequence[Path] = ()) -> None:
    """Write a graph that phased_graph made."""
    import networkx

    text = BytesIO()
    networkx.write_graphml_xml(graph, text, named_key_ids=True)
    write_lines(path, [text.getvalue().decode().removesuffix("\n")], inputs)


def empty_graph(kind: Kind, sample: str) -> "networkx.Graph":
    """A graph with no nodes, and the attributes that every graph has."""
    import networkx

    graph_type = networkx.Graph if kind == "snp" else networkx.DiGraph
    return graph_type(format_version=FORMAT_VERSION, kind=kind, sample=_NOT_XML.sub("?", sample))


def phased_graph(source: GraphSource, kind: Kind, region: Region | None = None) -> "networkx.Graph":
    """The SNP graph or the line graph of a region, or of all the sites."""
    sites, limit = source.phased.sites, limits.MAX_GRAPHML_EDGES
    region = region or Region(sites.contig)
    pairs = snp_graph(source.fragments, *_window(sites, region), limit)
    if not pairs.complete or (kind == "line" and count_line_edges(pairs) > limit):
        raise InputError(
            f"The graph of {region} is too large to export: the limit is {limit:,} edges. "
            "Choose a smaller region."
        )
    graph = empty_graph(kind, source.sample)
    (_fill_snp_graph if kind == "snp" else _fill_line_graph)(graph, source, pairs)
    graph.graph["contig"] = _NOT_XML.sub("?", sites.contig)
    if source.posterior:
        graph.graph["model"] = source.posterior.model
    return graph


def _window(sites: Sites, region: Region) -> tuple[int, int]:
    """The first and last site of a region."""
    end = np.inf if region.end is None else region.end
    first, stop = np.searchsorted(sites.positions, [region.start, end]).tolist()
    if first == stop or region.contig != sites.contig:
        raise InputError(f"{region} has no site, so no graph to export. Choose a wider region.")
    return first, stop - 1


def _fill_snp_graph(graph: "networkx.Graph", source: GraphSource, pairs: SnpGraph) -> None:
    """An unphased site has no phase set, as in the VCF."""
    phased = source.phased
    names, qualities = _name_sites(phased.sites), phased.qualities
    for site in range(pairs.first, pairs.last + 1):
        alleles = phased.phasing.haplotypes[site]
        node = {
            "position": int(phased.sites.positions[site]) + 1,
            "alleles": _NOT_XML.sub("?", phased.sites.alleles[site]),
            "genotype": _genotype(np.sort(alleles), "/"),
        }
        if phased.phase_sets[site] >= 0:
            node["genotype"] = _genotype(alleles, "|")
            node["phase_set"] = int(phased.phase_sets[site]) + 1
            if qualities[site] >= 0:
                node["confidence"] = round(float(phased.confidence[site]), 4)
                node["phase_quality"] = int(qualities[site])
        if phased.pinned is not None and phased.pinned[site]:
            node["pinned"] = True
        graph.add_node(names[site], **node)
    for left, right, pair in _describe_pairs(source, pairs):
        graph.add_edge(names[left], names[right], **pair)


def _fill_line_graph(graph: "networkx.Graph", source: GraphSource, pairs: SnpGraph) -> None:
    """Nodes come in topological order."""
    sites = source.phased.sites
    names, positions = _name_sites(sites), (sites.positions + 1).tolist()
    for left, right, pair in _describe_pairs(source, pairs):
        name = f"{names[left]}-{names[right]}"
        graph.add_node(name, left=positions[left], right=positions[right], **pair)
    nodes, line = list(graph), line_graph(pairs, max_nodes=None)
    for parent, child in zip(line.parents.tolist(), line.children.tolist(), strict=True):
        graph.add_edge(nodes[parent], nodes[child])


def _genotype(alleles: Int8s, separator: str) -> str:
    return separator.join("." if allele < 0 else str(allele) for allele in alleles)


def _name_sites(sites: Sites) -> list[str]:
    """By 1-based position. Another tool's VCF may have several records at one: 70, 70.1, 70.2."""
    repeats = np.arange(len(sites)) - np.searchsorted(sites.positions, sites.positions)
    return [
        f"{position + 1}.{repeat}" if repeat else str(position + 1)
        for position, repeat in zip(sites.positions.tolist(), repeats.tolist(), strict=True)
    ]


def _describe_pairs(
    source: GraphSource, pairs: SnpGraph
) -> Iterator[tuple[int, int, dict[str, float]]]:
    """A pair has a phase set only if both of its sites are in it."""
    confidences = np.full(len(pairs.left), np.nan)
    if source.posterior:
        confidences[:] = pair_confidence(source.posterior, pairs.left, pairs.right)
    sets = (source.phased.phase_sets + 1).tolist()
    for left, right, reads, confidence in zip(
        pairs.left, pairs.right, pairs.reads.tolist(), confidences.tolist(), strict=True
    ):
        pair = {"reads": reads}
        if not np.isnan(confidence):
            pair["confidence"] = round(confidence, 4)
        if sets[left] == sets[right] > 0:
            pair["phase_set"] = sets[left]
        yield left, right, pair
