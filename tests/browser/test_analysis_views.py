"""Selecting in each lower tab updates the other views, and theirs update it."""

import numpy as np
import pytest
from playwright.sync_api import expect

from phapcompass.uncertainty.pairs import pair_confidence
from tests.browser.tabs import at_rest, inspector, marks, open_tab, outlined_in_matrix, shows
from tests.plots.cases import demo as demo_result

FIGURES = {"SNP graph": "snp_graph", "Line graph": "line_graph", "Pair confidence": "pair_heatmap"}


@pytest.fixture
def near(demo):
    """A visitor with some tens of the demo's sites in view."""
    return demo.show(view="1001-2600")


def selected_everywhere(visitor, kind, sites):
    """The address, the matrix and the inspector all show a selection of these site indices."""
    positions = demo_result().sites.positions[list(sites)].tolist()
    visitor.until(lambda: visitor.selection() == (kind, positions))
    outlined_in_matrix(visitor, positions)
    title = {"triple": "Edge"}.get(kind, kind.capitalize())
    expect(inspector(visitor, title).locator(".locus")).to_contain_text(f"{positions[-1] + 1:,}")


def test_a_click_in_each_graph_selects_everywhere(near):
    open_tab(near, "SNP graph", "snp_graph.points")
    assert near.x_range("snp_graph") == near.x_range()
    sites = marks(near, "snp_graph", "site")
    away = np.abs(sites["x"] - sites["x"][:, None]) + np.diag(np.full(len(sites["x"]), np.inf))
    index = away.min(axis=0).argmax()
    near.click_at("snp_graph", sites["x"][index], 0)
    selected_everywhere(near, "site", [sites["site0"][index]])
    shows(near, "snp_graph", "selected site", site0=[sites["site0"][index]])

    open_tab(near, "Line graph", "line_graph.points")
    nodes = marks(near, "line_graph", "node")
    index = len(nodes["x"]) // 2
    pair = nodes["site0"][index], nodes["site1"][index]
    near.click_at("line_graph", nodes["x"][index], nodes["y"][index])
    selected_everywhere(near, "pair", pair)

    cells = open_tab(near, "Pair confidence", "pair_heatmap.rectangles")
    shows(near, "pair_heatmap", "selected", site0=pair[:1], site1=pair[1:])
    index = np.flatnonzero(cells["y0"] == 6.5)[3]
    near.click_at("pair_heatmap", cells["x0"][index] + 0.5, 7)
    selected_everywhere(near, "pair", [cells["site0"][index], cells["site1"][index]])


def test_a_drag_of_the_snp_graph_moves_the_tracks_and_the_line_graph(near):
    open_tab(near, "SNP graph", "snp_graph.points")
    near.drag("snp_graph", (2200, 0.9), (1700, 0.9))
    near.until(lambda: near.x_range()[0] > 1400)
    near.until(lambda: near.x_range("snp_graph") == near.x_range())
    open_tab(near, "Line graph")
    in_view = np.searchsorted(demo_result().sites.positions, near.x_range())
    shows(near, "line_graph", "site", site0=np.arange(*in_view))


def test_each_graph_shows_why_a_junction_is_uncertain(demo):
    result = demo_result()
    confidence, positions = result.confidence, result.sites.positions
    joined = np.flatnonzero(confidence.previous >= 0)
    weakest = joined[confidence.junctions[joined].argmin()]
    gap = np.flatnonzero(confidence.previous < 0)[1]
    visitor = demo
    for site, words in ((weakest, "Deciding pair"), (gap, "Missing link")):
        ends = positions[[max(confidence.previous[site], site - 1), site]] + 1
        view = "{}-{}".format(*positions[[site - 4, site + 4]])
        visitor.show(view=view, select="junction:{}-{}".format(*ends))
        for tab, figure in FIGURES.items():
            open_tab(visitor, tab, f"{figure}.points")
            mark = shows(visitor, figure, "deciding")
            left, right = visitor.x_range(figure)
            assert left < mark["x"][0] < right and mark["site0"][0] < site <= mark["site1"][0]
            assert not pair_confidence(result.posterior, mark["site0"], mark["site1"])[0] >= 0.9
            expect(visitor.page.locator("#tabs .finding:visible")).to_contain_text(words)


def test_the_uncertainty_plots_follow_the_viewport_and_point_out_pairs(near):
    open_tab(near, "Uncertainty", "hamming.points")
    means, baseline = marks(near, "hamming", "mean"), marks(near, "hamming", "baseline")
    assert means["x"].max() < 40 < 100 < baseline["x"].max()
    near.click_at("hamming", means["x"][2], means["y"][2])
    shows(near, "hamming", "marked", x=means["x"][2:3])
    expect(near.page.locator("#inspector")).to_contain_text("pairs 3 SNPs apart")

    near.button("region").click()
    shows(near, "hamming", "mean", y=baseline["y"])
    at_rest(near)
    connected = marks(near, "genotype_pairs", "bar", "rectangles")["y1"]
    near.button("in one read").click()
    near.until(
        lambda: marks(near, "genotype_pairs", "bar", "rectangles")["y1"].sum() < connected.sum()
    )
    near.button("connected").click()
    near.button("viewport").click()


def test_a_tab_shows_that_it_is_working_and_says_why_it_is_blank(demo):
    positions = demo_result().sites.positions
    gap = int(np.diff(positions).argmax())
    visitor = demo.show(view=f"{positions[gap] + 20}-{positions[gap + 1] - 20}")
    reason = visitor.page.locator("#tabs .blank:visible")
    expect(reason).to_contain_text("No sites are in view")
    at_rest(visitor)
    # The sign may come and go between two looks, so the page keeps a record.
    visitor.page.get_by_role("tablist").evaluate(
        """(bar) => new MutationObserver((changes) => {
            window.wasBusy ||= changes.some((change) => change.target.id === "working"
                && !change.target.hidden)
        }).observe(bar.getRootNode(), {subtree: true, attributeFilter: ["hidden"]})"""
    )
    open_tab(visitor, "Similarity")
    expect(reason).to_contain_text("No site in view is phased")
    assert visitor.page.evaluate("window.wasBusy")
    visitor.go_to("chr1")
    assert len(open_tab(visitor, "Similarity", "similarity.labels")["text"]) == 12
    expect(reason).to_have_count(0)
