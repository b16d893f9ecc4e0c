"""The tabs on a bare store, with clicks and drags sent through their HoloViews streams."""

import gc
import weakref
from dataclasses import replace

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from bokeh.document import Document

from explorer.state.store import Other, Store
from explorer.views.charts.tabs import TABS, AnalysisTabs
from phapcompass.api.analysis import analyse
from phapcompass.plots.bokeh_refill import Refill
from tests.plots.cases import LAST_DIFFERENCE, SWITCH, demo, marks, pairs_of, triploid


def open_tab(name, result=None, view=(0, 4100)):
    store = Store()
    store.show(result or triploid())
    store.look_at(*view)
    tabs = AnalysisTabs(store, active=list(TABS).index(name))
    return store, tabs.views[tabs.active]


def click(view, role, index, kind="Points"):
    mark = marks(view.drawing.layers, role, kind).iloc[index]
    x, y = (mark.x, mark.y) if kind == "Points" else (np.mean([mark.x0, mark.x1]), mark.y1 - 0.01)
    view.taps.event(x=float(x), y=float(y))
    return mark


def test_clicks_in_the_snp_graph_select_and_a_drag_pans():
    store, view = open_tab("SNP graph")
    site = click(view, "site", 5).site0
    assert (store.selection.kind, store.selection.sites) == ("site", (site,))
    assert marks(view.drawing.layers, "selected site").site0.tolist() == [site]
    view.taps.event(x=3900.0, y=0.98)
    assert store.selection is None
    click(view, "doubt", -1)
    assert (store.selection.kind, store.selection.last) == ("junction", SWITCH)
    view.ranges.event(x_range=(1000, 3000))
    assert store.viewport == view.drawing.x.limits == (1000, 3000)


def test_clicks_in_the_line_graph_select_two_sites_or_three():
    store, view = open_tab("Line graph", view=(0, 900))
    node = click(view, "node", 2)
    assert store.selection.sites == (node.site0, node.site1)
    assert pairs_of(marks(view.drawing.layers, "selected")) == [store.selection.sites]
    view.taps.event(x=4.0, y=1.0)
    assert (store.selection.kind, store.selection.sites) == ("triple", (3, 4, 5))


def test_a_click_in_the_heat_map_selects_the_pair():
    store, view = open_tab("Pair confidence")
    view.taps.event(x=5.5, y=7.0)
    assert store.selection.sites == (2, 9)


@pytest.mark.parametrize(
    ("plot", "role", "kind"), [(0, "mean", "Points"), (1, "bar", "Rectangles")]
)
def test_a_click_in_an_uncertainty_plot_highlights_its_most_doubtful_pairs(plot, role, kind):
    store, tab = open_tab("Uncertainty")
    click(tab.plots[plot], role, -1, kind)
    found = store.highlight
    assert found.distances[0] == 0.8 and (np.diff(found.distances) <= 0).all()
    assert found.pairs[0, 0] <= LAST_DIFFERENCE and found.pairs[0, 1] >= SWITCH
    assert len(marks(tab.plots[plot].drawing.layers, "marked", kind)) == 1
    store.select("pair", *found.pairs[0])
    for view in tab.plots:
        assert pairs_of(marks(view.drawing.layers, "selected")) == [tuple(found.pairs[0])]


def test_the_uncertainty_plots_cover_the_viewport_the_region_or_the_selection():
    store, tab = open_tab("Uncertainty", view=(0, 1050))

    def pairs():
        return marks(tab.plots[1].drawing.layers, "bar", "Rectangles").tip.item().split("(")[1]

    assert pairs() == "45 pairs)"
    store.look_at(0, 2050)
    assert pairs() == "190 pairs)"
    tab.options.covers = "region"
    assert pairs() == "970 pairs)"
    tab.options.covers = "selection"
    assert tab.plots[1].drawing is None and "Nothing is selected" in tab.plots[1].text
    store.select("range", 3, 7)
    assert pairs() == "10 pairs)"


def test_a_second_model_is_laid_over_ours():
    store, tab = open_tab("Uncertainty")
    other = triploid(8)
    matched = analyse(store.result).compare(store.phasing, other.phased_sites())
    store.comparison = Other("the short model", matched, result=other)
    ours, theirs = (marks(tab.plots[0].drawing.layers, role).y for role in ("mean", "compared"))
    assert theirs.tolist() == pytest.approx((2 * ours).tolist())


@pytest.mark.parametrize(
    ("name", "lacking", "view", "reason"),
    [
        ("SNP graph", {"has_reads": False}, (0, 4000), "without its reads"),
        ("Pair confidence", {"has_draws": False}, (0, 4000), "a phased VCF has none"),
        ("Line graph", {}, (120, 180), "No sites are in view"),
        ("Similarity", {}, (120, 180), "No site in view is phased"),
    ],
)
def test_a_tab_with_nothing_to_draw_says_why(name, lacking, view, reason):
    _, tab = open_tab(name, replace(triploid(), **lacking), view)
    assert tab.drawing is None and reason in tab.text


def test_holoviews_keeps_neither_old_drawings_nor_a_closed_page():
    store, view = open_tab("SNP graph")
    page = pn.panel(view)
    root = page.get_root(Document())
    (figure,) = root.select({"name": "snp_graph"})
    assert {"tap", "rangesupdate"} <= figure.subscribed_events

    def options_after_pans(count):
        for start in range(count):
            store.look_at(100 * start, 100 * start + 2000)
        gc.collect()
        return len(hv.Store.custom_options(backend="bokeh"))

    assert options_after_pans(2) == options_after_pans(4)
    page._cleanup(root)
    reference = weakref.ref(store)
    store = view = page = root = figure = None
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize("name", ["SNP graph", "Similarity"])
def test_the_figures_axes_follow_the_drawing(name):
    store, view = open_tab(name)
    (figure,) = pn.panel(view).get_root(Document()).select({"name": view.figure_name})
    store.show(demo())
    store.param.update(equal_columns=True, viewport=(2000, 3000))
    for axis, scale in ((figure.x_range, view.drawing.x), (figure.y_range, view.drawing.y)):
        assert (axis.start, axis.end) == pytest.approx(scale.limits)


@pytest.mark.parametrize("name", [name for name in TABS if name != "Blocks"])
def test_a_refilled_figure_has_what_holoviews_would_draw(name):
    def painted(figure):
        values = [(r.start, r.end) for r in (figure.x_range, figure.y_range)]
        values += [(a.axis_label, a.major_label_overrides) for a in figure.axis if a.visible]
        for renderer in figure.renderers:
            for key in ("x", "y", "xs", "ys", "left", "top", "text", "line_color", "fill_color"):
                spec = renderer.glyph.properties_with_values().get(key)
                column = renderer.data_source.data.get(getattr(spec, "field", None))
                column = [getattr(spec, "value", spec)] if column is None else column
                if renderer.data_source.length:
                    values.append(np.unique(np.hstack(column) if column[0] is not None else []))
        return values

    store, tab = open_tab(name, demo(), (0, 4000))
    view = getattr(tab, "plots", [tab])[0]
    first = hv.renderer("bokeh").get_plot(view.plot[()])
    store.param.update(viewport=(5000, 9000), dark=True)
    Refill(first).show(view.drawing, store.theme)
    np.testing.assert_equal(
        painted(first.state), painted(hv.render(view.plot[()], backend="bokeh"))
    )
