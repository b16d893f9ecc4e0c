from dataclasses import replace

import numpy as np
import pytest

from phapcompass.core.phasing import Phasing
from phapcompass.plots import by_distance, by_genotypes
from phapcompass.plots.focus import NothingToDraw
from phapcompass.plots.summaries import Scope
from phapcompass.uncertainty.hamming import hamming_by_distance
from tests.plots.cases import LAST_DIFFERENCE, SWITCH, looking_at, marks, triploid

PLOTS = pytest.mark.parametrize("plot", [by_distance, by_genotypes])


def heights(drawing, role):
    if role in ("mean", "compared") or "distance" in drawing.name:
        return marks(drawing.layers, role).y.to_numpy()
    return marks(drawing.layers, role, "Rectangles").y1.to_numpy()


def test_a_part_is_drawn_over_the_whole_region():
    result, focus = triploid(), looking_at(triploid(), 0, 59)
    part = Scope(result, np.arange(11, 30), "viewport")
    curve = by_distance.draw(focus, part)
    assert not heights(curve, "mean").any()
    assert (
        heights(curve, "baseline").tolist() == hamming_by_distance(result.posterior).means.tolist()
    )
    bars = by_genotypes.draw(focus, part)
    # 110 of the 970 connected pairs are off by 2 in 40% of the draws.
    assert heights(bars, "baseline") == pytest.approx([110 * 0.8 / 970])
    assert heights(bars, "bar") == [0]
    assert not len(heights(by_distance.draw(focus, Scope(result, focus.sites)), "baseline"))


def test_pairs_that_a_read_spans_leave_out_the_far_ones():
    scope = Scope(triploid(), spanned=True)
    drawing = by_genotypes.draw(looking_at(triploid(), 0, 59), scope)
    assert "(114 pairs)" in marks(drawing.layers, "bar", "Rectangles").tip.item()
    assert np.ptp(by_genotypes.point_out(scope, [1, 1]).pairs, axis=1).max() <= 2


@PLOTS
def test_a_compared_model_is_measured_against_the_same_truth(plot):
    ours, other = triploid(0), triploid(10)
    truth = Phasing(ours.posterior.best.haplotypes, ours.posterior.best.blocks)
    drawing = plot.draw(looking_at(ours, 0, 59), Scope(ours, truth=truth, compared=other))
    alone = plot.draw(looking_at(other, 0, 59), Scope(other, truth=truth))
    own = "mean" if plot is by_distance else "bar"
    assert heights(drawing, "compared").tolist() == heights(alone, own).tolist()
    assert heights(drawing, "compared").any() and not heights(drawing, own).any()


def test_a_mark_gives_its_pairs_with_the_most_doubtful_first():
    scope = Scope(triploid(), np.arange(40))
    found = by_distance.point_out(scope, [20, 20])
    assert found.label == "pairs 20 SNPs apart" and len(found.pairs) == 20
    assert found.pairs[0].tolist() == [LAST_DIFFERENCE, SWITCH]
    assert found.distances.tolist() == [0.8] + [0] * 19
    found = by_genotypes.point_out(scope, [1, 1])
    assert found.label.startswith("the most doubtful") and set(found.distances) == {0.8}


@PLOTS
@pytest.mark.parametrize("selection", [("pair", LAST_DIFFERENCE, SWITCH), ("junction", 29, SWITCH)])
def test_a_chosen_pair_is_marked_in_both_plots(plot, selection):
    drawing = plot.draw(looking_at(triploid(), 0, 59, *selection), Scope(triploid()))
    (mark,) = marks(drawing.layers, "selected").itertuples()
    assert (mark.site0, mark.site1, mark.tip) == (LAST_DIFFERENCE, SWITCH, "1,101 and 3,101: 0.80")
    assert mark.x == (20 if plot is by_distance else 0) and mark.y < drawing.y.limits[1]


@PLOTS
def test_a_plot_with_no_pairs_or_no_draws_says_so(plot):
    result = triploid()
    with pytest.raises(NothingToDraw, match="viewport"):
        plot.draw(looking_at(result, 3, 3), Scope(result, np.array([3]), "viewport"))
    result = replace(result, has_draws=False)
    with pytest.raises(NothingToDraw, match="a phased VCF has none"):
        plot.draw(looking_at(result, 0, 59), Scope(result))
