from dataclasses import replace

import networkx
import numpy as np
import pysam
import pytest

import phapcompass
from explorer.ui.resources import DEMO
from phapcompass.api.exporting import write_format
from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.writers.graphml import GraphSource, phased_graph
from tests.builders import make_fragments, make_sites, matrix

REGION = Region("chr1", 3_000, 8_000)


@pytest.fixture(scope="module")
def result():
    settings = Settings(model="short", samples=20)
    return phapcompass.phase(DEMO / "calls.vcf", DEMO / "reads.bam", settings=settings)


def export(folder, result, kind, min_confidence=0.9, region=REGION):
    write_format(f"{kind}_graph", folder / "graph.graphml", result, min_confidence, region)
    return networkx.read_graphml(folder / "graph.graphml")


@pytest.mark.parametrize("min_confidence", [0, 0.95])
def test_the_snp_graph_agrees_with_the_vcf(tmp_path, result, min_confidence):
    result.write_vcf(tmp_path / "phased.vcf", min_confidence, REGION)
    with pysam.VariantFile(tmp_path / "phased.vcf") as records:
        calls = {str(record.pos): record.samples[0] for record in records}
    graph = export(tmp_path, result, "snp", min_confidence)
    assert set(graph) == {position for position, call in calls.items() if len(set(call["GT"])) > 1}
    for position, node in graph.nodes.items():
        call = calls[position]
        assert node["genotype"] == "/|"[call.phased].join(map(str, call["GT"]))
        assert (node.get("phase_set"), node.get("phase_quality")) == (
            call.get("PS"),
            call.get("PQ"),
        )
    for one, two, edge in graph.edges(data=True):
        sets = {calls[one].get("PS"), calls[two].get("PS")}
        assert edge.get("phase_set") == (sets.pop() if len(sets) == 1 else None)
        assert edge["reads"] >= 1
        assert 0 <= edge["confidence"] <= 1


def test_the_line_graph_is_that_of_the_snp_graph(tmp_path, result):
    pairs, line = export(tmp_path, result, "snp"), export(tmp_path, result, "line")
    assert {name: node["reads"] for name, node in line.nodes.items()} == {
        f"{one}-{two}": reads for one, two, reads in pairs.edges(data="reads")
    }
    assert len(line.edges) == len(networkx.line_graph(pairs).edges) > 0
    assert networkx.is_directed_acyclic_graph(line)


def test_a_name_with_markup_stays_text(tmp_path, result):
    odd = replace(result, variants=replace(result.variants, sample="<b>&é\x01"))
    assert export(tmp_path, odd, "snp").graph["sample"] == "<b>&é?"


@pytest.mark.parametrize("kind", ["snp", "line"])
def test_an_empty_or_too_large_graph_is_refused(tmp_path, result, monkeypatch, kind):
    with pytest.raises(InputError, match="no site"):
        getattr(result, f"{kind}_graph")(region=Region("chr1", 900_000, 900_100))
    monkeypatch.setattr(limits, "MAX_GRAPHML_EDGES", 50)
    with pytest.raises(InputError, match="limit is 50 edges"):
        export(tmp_path, result, kind)
    assert not list(tmp_path.iterdir())


def test_another_tools_phasing_may_lack_confidence_and_alleles_and_repeat_a_position():
    haplotypes = matrix("001 110")
    sites = make_sites(haplotypes, positions=[9, 9, 19])
    haplotypes[2, 1] = -1
    phased = PhasedSites.of(sites, Phasing(haplotypes, np.array([0, -1, 0])), np.full(3, np.nan))
    graph = phased_graph(GraphSource(phased, make_fragments("0-1"), "s"), "snp")
    assert dict(graph.nodes(data="genotype")) == {"10": "0|1", "10.1": "0/1", "20": "1|."}
    assert "confidence" not in graph.nodes["10"]
    assert list(graph.edges(data=True)) == [("10", "20", {"reads": 1, "phase_set": 10})]
