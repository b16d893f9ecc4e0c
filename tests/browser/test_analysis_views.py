"""Selecting in each lower tab updates the other views, and theirs update it."""

import numpy as np
import pysam
import pytest
from playwright.sync_api import expect

from explorer.ui.resources import DEMO
from tests.browser.tabs import caption, filled, inspector, open_tab, outlined_in_matrix, shows

with pysam.VariantFile(str(DEMO / "calls.vcf")) as calls:
    POSITIONS, DOSAGES = np.array([(r.start, sum(r.samples[0]["GT"])) for r in calls]).T
NEAR = "1001-2600"


@pytest.fixture
def near(visit):
    """A visitor with some tens of the demo's sites in view."""
    return visit().open(view=NEAR)


def selected_everywhere(visitor, kind, sites):
    """The address, the matrix and the inspector all show a selection of these site indices."""
    positions = POSITIONS[list(sites)].tolist()
    visitor.until(lambda: visitor.selection() == (kind, positions))
    outlined_in_matrix(visitor, positions)
    title = {"triple": "Edge"}.get(kind, kind.capitalize())
    expect(inspector(visitor, title).locator(".locus")).to_contain_text(f"{positions[-1] + 1:,}")


def roomiest(x):
    """The index of the inner point that is furthest from its neighbours."""
    return 1 + int(np.minimum(np.diff(x)[1:], np.diff(x)[:-1]).argmax())


def test_a_site_and_an_arc_of_the_snp_graph(near):
    sites = open_tab(near, "SNP graph", "snp_graph.sites")
    assert near.x_range("snp_graph") == near.x_range()
    assert (sites["position"] - 1 == POSITIONS[sites["site"]]).all()
    index = roomiest(sites["x"])
    near.click_at("snp_graph", sites["x"][index], 0)
    selected_everywhere(near, "site", [sites["site"][index]])
    shows(near, "snp_graph.selected_sites", site=[sites["site"][index]])

    arcs = near.drawn("snp_graph.arcs")
    own = (arcs["left"] == sites["site"][index]) | (arcs["right"] == sites["site"][index])
    assert arcs["alpha"][own].min() > arcs["alpha"][~own].max()
    near.page.keyboard.press("Escape")
    shows(near, "snp_graph.selected_sites", site=[])

    arcs = near.drawn("snp_graph.arcs")
    top = arcs["cy"].argmax()
    near.click_at("snp_graph", arcs["cx"][top], arcs["cy"][top] / 2)
    pair = arcs["left"][top], arcs["right"][top]
    selected_everywhere(near, "pair", pair)
    open_tab(near, "Line graph")
    shows(near, "line_graph.selected", left=pair[:1], right=pair[1:])
    open_tab(near, "Pair confidence")
    shows(near, "pair_heatmap.selected", left=pair[:1], right=pair[1:])


def test_dragging_the_snp_graph_moves_the_tracks(near):
    open_tab(near, "SNP graph", "snp_graph.sites")
    near.drag("snp_graph", (2200, 0.9), (1700, 0.9))
    near.until(lambda: near.x_range()[0] > 1400)
    near.until(lambda: near.x_range("snp_graph") == near.x_range())


def test_a_node_and_an_edge_of_the_line_graph(near):
    nodes = open_tab(near, "Line graph", "line_graph.nodes")
    edges = near.drawn("line_graph.edges")
    assert (edges["x0"] < edges["x1"]).all()
    assert "at most" in caption(near, "line_graph")
    index = len(nodes["x"]) // 2
    pair = nodes["left"][index], nodes["right"][index]
    near.click_at("line_graph", nodes["x"][index], nodes["y"][index])
    selected_everywhere(near, "pair", pair)
    expect(inspector(near, "Pair")).to_contain_text("Node potentials")
    shows(near, "line_graph.nodes", left=nodes["left"], x=nodes["x"])

    edge = np.flatnonzero((edges["y0"] == 1) & (edges["y1"] == 1))[0]
    near.click_at("line_graph", edges["cx"][edge], 1)
    first = nodes["left"][(nodes["x"] == edges["x0"][edge]) & (nodes["y"] == 1)][0]
    triple = [first, first + 1, first + 2]
    selected_everywhere(near, "triple", triple)
    expect(inspector(near, "Edge")).to_contain_text("Edge potentials")
    shows(near, "line_graph.selected_sites", site=triple)
    open_tab(near, "SNP graph")
    shows(near, "snp_graph.selected_sites", site=triple)


def test_a_cell_of_the_heat_map(near):
    cells = open_tab(near, "Pair confidence", "pair_heatmap.cells")
    index = np.flatnonzero(cells["y"] == 7)[3]
    near.click_at("pair_heatmap", cells["x"][index], cells["y"][index])
    pair = [cells["left"][index], cells["right"][index]]
    selected_everywhere(near, "pair", pair)
    expect(inspector(near, "Pair").locator("dl").first).to_contain_text(cells["tip"][index])
    open_tab(near, "SNP graph")
    shows(near, "snp_graph.selected_sites", site=pair)


def highlighted_pairs(visitor, label):
    """The pairs that the heat map outlines, once the tracks and SNP graph mark their sites."""
    expect(visitor.page.locator("#inspector")).to_contain_text(label)
    visitor.until(lambda: label in visitor.text("highlight"))
    cells = open_tab(visitor, "Pair confidence", "pair_heatmap.marked")
    open_tab(visitor, "SNP graph")
    shows(visitor, "snp_graph.marked_sites", site=np.union1d(cells["left"], cells["right"]))
    return cells["left"], cells["right"]


def test_a_distance_highlights_its_pairs(near):
    means = open_tab(near, "Uncertainty", "hamming.means")
    assert means["y"][0] < means["y"][-1]
    near.click_at("hamming", means["x"][2], means["y"][2])
    shows(near, "hamming.marked", x=means["x"][2:3])
    left, right = highlighted_pairs(near, "pairs 3 SNPs apart")
    assert set(right - left) == {3}


def test_a_pair_of_dosages_highlights_its_pairs(near):
    bars = open_tab(near, "Uncertainty", "genotype_pairs.bars")
    assert bars["tip"][-1].startswith("dosages 2 and 2")
    assert len(set(bars["colour"])) == 2
    near.click_at("genotype_pairs", bars["x"][-1], bars["y"][-1] / 2)
    left, right = highlighted_pairs(near, "pairs with dosages 2 and 2")
    assert set(DOSAGES[left]) == set(DOSAGES[right]) == {2}


def test_distances_in_bases_and_against_a_truth(visit):
    files = {"variants": "@demo/calls.vcf", "reads": "@demo/reads.bam", "truth": "@demo/truth.vcf"}
    visitor = visit().open(**files)
    open_tab(visitor, "Uncertainty", "hamming.means")
    expect(visitor.button("the truth")).to_have_attribute("aria-pressed", "true")
    against_truth = visitor.drawn("hamming.means")["y"]
    visitor.button("the best phasing").click()
    visitor.until(lambda: not np.array_equal(visitor.drawn("hamming.means")["y"], against_truth))
    visitor.button("bases").click()
    visitor.until(lambda: "bp apart" in visitor.drawn("hamming.means")["tip"][-1])
    assert 10 ** visitor.drawn("hamming.means")["x"][-1] > 10_000


def column(visitor, index):
    cells = visitor.page.locator(f"#tabs tbody td:nth-child({index})").all_inner_texts()
    return [int(text.strip("%").replace(",", "")) for text in cells]


def test_the_blocks_table_sorts_and_jumps(demo):
    open_tab(demo, "Blocks")
    rows = demo.page.locator("#tabs tbody tr")
    rows.first.wait_for()
    assert column(demo, 4) == sorted(column(demo, 4))
    for figure in ("N50", "MEC", f"Phased {sum(column(demo, 2)) / len(POSITIONS):.1%}"):
        expect(demo.page.locator("#tabs .bar")).to_contain_text(figure)
    demo.button("Sites").click()
    demo.button("Sites ↑").click()
    demo.button("Sites ↓").wait_for()
    sizes = column(demo, 2)
    assert sizes == sorted(sizes, reverse=True)

    name = rows.nth(1).locator("button").first.inner_text()
    ends = [int(text.replace(",", "")) - 1 for text in name.split("–")]
    rows.nth(1).locator("td").nth(2).click()
    selected_everywhere(demo, "block", np.searchsorted(POSITIONS, ends))
    expect(rows.nth(1)).to_have_class("current")
    start, end = demo.x_range()
    assert start < ends[0] < ends[1] < end < start + 1.2 * (ends[1] - ends[0])
    open_tab(demo, "SNP graph")
    shows(demo, "snp_graph.band", left=[ends[0] + 0.5], right=[ends[1] + 0.5])
    open_tab(demo, "Similarity", "similarity.cells")
    assert f"of {sizes[1]} at {name} (the selected block)" in caption(demo, "similarity")


def test_a_pair_chosen_in_the_matrix_shows_in_every_tab(near):
    sites = open_tab(near, "SNP graph", "snp_graph.sites")
    first = sites["site"][roomiest(sites["x"][:-1])]
    pair = [first, first + 1]
    for kind, site in zip(("site", "pair"), pair, strict=True):
        near.click_at("tracks", POSITIONS[site] + 0.5, near.lane("Haplotype 2"))
        near.selection(kind)
    shows(near, "snp_graph.selected_sites", site=pair)
    for tab, figure in (("Line graph", "line_graph"), ("Pair confidence", "pair_heatmap")):
        open_tab(near, tab)
        shows(near, f"{figure}.selected", left=pair[:1], right=pair[1:])
    bars = open_tab(near, "Uncertainty", "genotype_pairs.bars")
    shows(near, "hamming.selected", x=[0])
    outlined = filled(near, "genotype_pairs.selected")["x"][0]
    assert bars["tip"][outlined].startswith("dosages {} and {}".format(*sorted(DOSAGES[pair])))
    open_tab(near, "Blocks")
    expect(near.page.locator("#tabs tr.current")).to_contain_text(f"{POSITIONS[0] + 1}–")


def test_similarity_shows_identical_haplotypes(demo):
    assert open_tab(demo, "Similarity", "similarity.cells")["count"].min() > 0
    demo.go_to("chr1:4,800-6,400")
    demo.until(lambda: (demo.drawn("similarity.cells")["count"] == 0).sum() == 2)


def test_a_view_with_nothing_to_draw_says_why(visit):
    gap = int(np.diff(POSITIONS).argmax())
    visitor = visit().open(view=f"{POSITIONS[gap] + 20}-{POSITIONS[gap + 1] - 20}")
    figures = {
        "SNP graph": "snp_graph",
        "Line graph": "line_graph",
        "Pair confidence": "pair_heatmap",
        "Similarity": "similarity",
    }
    for tab, figure in figures.items():
        assert "in view" in open_tab(visitor, tab, f"{figure}.message")["text"][0]
    visitor.go_to("chr1")
    shows(visitor, "similarity.message", text=[])
    assert len(visitor.drawn("similarity.cells")["count"]) == 12
