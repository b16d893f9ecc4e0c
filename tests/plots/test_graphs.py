from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from phapcompass.core.components import connected_blocks
from phapcompass.core.diagnostics import Diagnostics, SiteWarning
from phapcompass.plots import (
    colours,
    haplotypes,
    heat_map,
    likeness,
    line_nodes,
    snp_arcs,
)
from phapcompass.plots.deciding import uncertain_junctions
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.groups import Groups
from phapcompass.uncertainty.pairs import pair_confidence
from tests.builders import make_fragments, make_sites, matrix, random_fragments, random_haplotypes
from tests.plots import cases
from tests.plots.cases import (
    COUNT,
    GAP,
    LAST_DIFFERENCE,
    SWITCH,
    looking_at,
    marks,
    pairs_of,
    triploid,
)
from tests.uncertainty.cases import make_posterior, make_result

GRAPHS = pytest.mark.parametrize("draw", [snp_arcs.draw, line_nodes.draw, heat_map.draw])


def deciding(drawing):
    """The one mark of the deciding pair, which must lie in the frame."""
    (mark,) = marks(drawing.layers, "deciding").itertuples()
    assert 0 < drawing.x.shares(mark.x) < 1 and 0 < drawing.y.shares(mark.y) < 1
    return mark


@GRAPHS
@pytest.mark.parametrize("first", [0, 25])
def test_the_deciding_pair_is_marked_even_if_one_end_is_out_of_view(draw, first):
    drawing = draw(looking_at(triploid(), first, 36, "junction", SWITCH - 1, SWITCH))
    mark = deciding(drawing)
    assert (mark.site0, mark.site1) == (LAST_DIFFERENCE, SWITCH)
    assert drawing.finding == (
        "Deciding pair: 1,101 and 3,101, phased as shown in 60% of the draws; no read covers both."
    )
    written = [*marks(drawing.layers, kind="Labels").text, *(text for _, text in drawing.x.ticks)]
    assert "deciding pair: 60%" in written
    assert ("← 1,101" in written) == (first > LAST_DIFFERENCE)


@GRAPHS
def test_a_gap_shows_the_link_that_no_read_gives(draw):
    drawing = draw(looking_at(triploid(), 33, 50, "junction", GAP - 1, GAP))
    assert (deciding(drawing).site0, deciding(drawing).site1) == (GAP - 1, GAP)
    assert drawing.finding == "Missing link: no read joins 4,001 and 4,101."


@GRAPHS
def test_weak_places_are_marked_unasked_and_a_click_selects_one(draw):
    drawing = draw(looking_at(triploid(), 0, 59))
    found = marks(drawing.layers, "doubt")
    assert pairs_of(found) == [(GAP - 1, GAP), (LAST_DIFFERENCE, SWITCH)]
    assert drawing.pick(found.x.iloc[1], found.y.iloc[1], drawing.size) == ("junction", [SWITCH])
    sure = draw(looking_at(triploid(0), 0, 35, "junction", SWITCH - 1, SWITCH))
    assert not sure.finding and not {"doubt", "deciding"} & set(marks(sure.layers).role)


def test_every_uncertain_place_of_the_demo_has_a_pair_that_shows_its_doubt():
    result = cases.demo()
    confidence, last = result.confidence, len(result.sites) - 1
    junctions = uncertain_junctions(result, 0.9)
    sites = np.flatnonzero((confidence.sites < 0.9) & (result.posterior.best.blocks >= 0))
    assert len(junctions)
    places = [("junction", s - 1, s) for s in junctions] + [("site", s) for s in sites]
    for kind, *chosen in places:
        site = chosen[-1]
        focus = looking_at(result, max(site - 8, 0), min(site + 8, last), kind, *chosen)
        mark = deciding(snp_arcs.draw(focus))
        (share,) = pair_confidence(result.posterior, np.array([mark.site0]), np.array([mark.site1]))
        assert not share >= 0.99, (kind, site)


@GRAPHS
def test_a_site_revised_to_homozygous_is_in_no_pair_and_no_break(draw):
    result = triploid(0)
    best = result.posterior.best.haplotypes.copy()
    best[5] = 0
    blocks = np.where(np.arange(len(best)) == 5, -1, result.posterior.best.blocks)
    result = result.with_posterior(make_posterior(best, [best], blocks))
    drawing = draw(looking_at(result, 0, 12, "site", 5))
    assert drawing.finding == "601 is homozygous as shown, so it is in no pair."
    (pairs,) = (targets.values for targets in drawing.targets if targets.action == "pair")
    assert 5 not in pairs and [4, 6] in pairs.tolist()
    assert not len(marks(drawing.layers, "doubt"))


def long_reads(count):
    rng = np.random.default_rng(0)
    best = random_haplotypes(rng, count, 4)
    switched = best.copy()
    switched[count // 2 :] = np.roll(best[count // 2 :], 1, axis=1)
    fragments = random_fragments(rng, best, depth=8, span=40)
    return make_result(make_sites(best), fragments, make_posterior(best, [best, switched]))


@pytest.mark.parametrize("sites", [8, 40, 120, 3000])
def test_the_graphs_cover_the_viewport_and_stay_sparse_at_any_zoom(sites):
    first = 1500 - sites // 2
    focus = looking_at(long_reads(3000), first, first + sites - 1)
    arcs, nodes = snp_arcs.draw(focus), line_nodes.draw(focus)
    for drawing in (arcs, nodes):
        columns = marks(drawing.layers, "site")
        assert (columns.site0.min(), columns.site1.max()) == (first, first + sites - 1)
        assert len(columns) <= focus.size[0] / 6
        assert marks(drawing.layers).role.iloc[-1] == "doubt"
    paths = arcs.layers[0].data
    assert sum(np.isnan(path["x"]).sum() + 1 for path in paths) <= 150
    assert paths[-1]["colour"] == colours.CONFIDENCE_COLOURS[0]
    assert np.nanmax(paths[-1]["y"]) > max(np.nanmax(path["y"]) for path in paths[:-1])
    assert len(marks(nodes.layers, "node")) <= 250


def test_the_graph_of_groups_equals_brute_force():
    result = long_reads(200)
    focus = looking_at(result, 13, 170)
    groups = Groups.of(focus, 20, 12)
    counts = np.zeros((len(groups), len(groups)), int)
    for seen in np.split(result.fragments.sites, result.fragments.offsets[1:-1]):
        touched = np.unique(groups.holding(seen[(seen >= 13) & (seen <= 170)]))
        for pair in combinations(touched, 2):
            counts[pair] += 1
    graph = groups.graph(focus)
    assert groups.step > 1 and len(graph.left) == np.count_nonzero(counts)
    assert graph.reads.tolist() == counts[graph.left, graph.right].tolist()


def test_the_line_graph_has_the_pairs_that_reads_cover_and_edges_that_share_a_site():
    drawing = line_nodes.draw(looking_at(triploid(), 2, 7))
    covered = [(a, b) for a, b in combinations(range(2, 8), 2) if b - a <= 2]
    assert pairs_of(marks(drawing.layers, "node")) == covered
    (edges,) = (targets for targets in drawing.targets if targets.action == "triple")
    meeting = [sorted({*p, *q}) for p, q in combinations(covered, 2) if len({*p, *q}) == 3]
    assert sorted(edges.values.tolist()) == sorted(meeting)
    assert (edges.x[:, 0] < edges.x[:, -1]).all()


def test_the_heat_map_has_each_pairs_confidence():
    cells = marks(heat_map.draw(looking_at(triploid(), 8, 42)).layers, "cell", "Rectangles")
    assert pairs_of(cells) == list(combinations(range(8, 43), 2))
    for (left, right), tip in zip(pairs_of(cells), cells.tip, strict=True):
        switched = left <= LAST_DIFFERENCE and right >= SWITCH
        expected = "not connected" if left < GAP <= right else "60%" if switched else "100%"
        assert tip.endswith(f": {expected}")


def test_similarity_counts_differences_in_one_block():
    drawing = likeness.draw(looking_at(triploid(0), 5, 45))
    assert "of 35 at 601–4,001" in drawing.caption
    assert sorted(marks(drawing.layers, kind="Labels").text) == ["16", "16", "19", "19", "35", "35"]


def test_the_matrix_and_blocks_are_the_cut_phasing():
    result = triploid()
    focus = looking_at(result, 0, 59)
    cells = marks(haplotypes.draw_matrix(focus).layers, "cell", "Rectangles")
    alleles = [int(tip.endswith("C")) for tip in cells.tip]
    assert alleles == result.posterior.best.haplotypes.ravel().tolist()
    bars = marks(haplotypes.draw_blocks(focus).layers, "block", "Rectangles")
    assert bars.site0.tolist() == np.unique(result.cut().blocks).tolist()


def test_blocks_that_interleave_do_not_cover_each_other():
    focus = looking_at(triploid(), 0, 59)
    labels = np.where((focus.sites >= 20) & (focus.sites < 25), 20, 0)
    focus = replace(focus, phasing=replace(focus.phasing, blocks=labels))
    outer, inner = marks(haplotypes.draw_blocks(focus).layers, "block", "Rectangles").itertuples()
    assert outer.x0 < inner.x0 < inner.x1 < outer.x1 and outer.y1 < inner.y0


@pytest.mark.parametrize(
    ("draw", "lacking", "reason"),
    [
        (snp_arcs.draw, {"has_reads": False}, "without its reads"),
        (line_nodes.draw, {"has_reads": False}, "without its reads"),
        (heat_map.draw, {"has_draws": False}, "a phased VCF has none"),
    ],
)
def test_a_plot_says_what_it_lacks(draw, lacking, reason):
    with pytest.raises(NothingToDraw, match=reason):
        draw(looking_at(replace(triploid(), **lacking), 0, 59))


@pytest.mark.parametrize("draw", [snp_arcs.draw, line_nodes.draw])
def test_without_draws_no_confidence_is_claimed(draw):
    drawing = draw(looking_at(replace(triploid(0), has_draws=False), 0, 59))
    points = marks(drawing.layers)
    assert not set(points.colour) & set(colours.CONFIDENCE_COLOURS)
    assert not any("%" in tip for tip in points.tip)


def test_merged_nodes_never_join_the_two_sides_of_a_gap():
    focus = looking_at(triploid(), 0, 59)
    groups = Groups.of(focus, most_sites=10, most_groups=9)
    graph = groups.graph(focus)
    left, right = groups.firsts[graph.left], groups.lasts[graph.right]
    assert groups.step == 7 and len(left) == len(groups) - 2
    assert not ((left < GAP) & (right >= GAP)).any()


def test_the_matrix_shows_homozygous_sites_warnings_and_a_missing_haplotype():
    result, diagnostics = triploid(0), Diagnostics.even(COUNT, 3)
    diagnostics.warnings[5:9], diagnostics.shares[5:9] = SiteWarning.MISSING, [0.5, 0.5, 0, 0]
    best = result.posterior.best.haplotypes.copy()
    best[2] = 1
    posterior = make_posterior(best, [best], connected_blocks(result.fragments, best))
    focus = looking_at(result.with_posterior(replace(posterior, diagnostics=diagnostics)), 0, 12)
    drawing = haplotypes.draw_matrix(focus)
    cells = marks(drawing.layers, "cell", "Rectangles")
    assert set(cells.colour[cells.site0 == 2]) == {colours.ALLELE_COLOURS[1]}
    missing = marks(drawing.layers, "missing", "Rectangles")
    assert set(pairs_of(missing)) == {(5, 8)} and missing.y1.max() < 1
    letters = marks(drawing.layers, kind="Labels")
    assert letters.x[letters.text == ""].tolist() == [5, 6, 7, 8]
    for each in (drawing, haplotypes.draw_blocks(focus)):
        assert pairs_of(marks(each.layers, "warning", "Rectangles")) == [(5, 8)]
        assert each.key[-1].label == "missing haplotype"


def test_a_blocks_bar_thins_over_the_sites_that_it_leaves_out():
    best = matrix("00000000 11111111")
    posterior = make_posterior(best, [best, matrix("00011100 11100011")])
    result = make_result(make_sites(best), make_fragments("00000000"), posterior)
    for draw in (haplotypes.draw_matrix, haplotypes.draw_blocks):
        layers = draw(Focus.on(result)).layers
        assert pairs_of(marks(layers, "block", "Rectangles")) == [(0, 7), (3, 5)]
        assert set(pairs_of(marks(layers, "passed over", "Rectangles"))) == {(2, 6)}
