import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import holoviews as hv
import pytest

from explorer.ui.resources import DEMO
from phapcompass import InputError, plots
from tests.plots.cases import LAST_DIFFERENCE, SWITCH, demo, marks, pairs_of, triploid


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_is_a_holoviews_overlay_that_names_the_sample_and_region(name):
    result = replace(triploid(), variants=SimpleNamespace(sample="{a} $$b$$"))
    overlay = getattr(plots, name)(result, "chr1:1,000-5,000")
    assert isinstance(overlay, hv.Overlay)
    figure = hv.render(overlay, backend="bokeh")
    assert figure.title.text.replace("\u200b", "").endswith(": {a} $$b$$, chr1:1,001–4,901")
    assert "$$" not in figure.title.text
    assert any(len(column) for r in figure.renderers for column in r.data_source.data.values())


def test_a_position_chooses_the_place_to_explain():
    for at in (3050, 3101):
        overlay = plots.line_graph(triploid(), at=at)
        assert pairs_of(marks(overlay, "deciding")) == [(LAST_DIFFERENCE, SWITCH)]


def test_a_truth_is_read_from_a_vcf():
    against_best, against_truth = (
        marks(plots.hamming_by_distance(demo(), truth=truth), "mean").y.tolist()
        for truth in (None, DEMO / "truth.vcf")
    )
    assert against_truth != against_best and against_truth[0] < against_truth[-1]


def test_a_plot_with_nothing_to_show_holds_the_reason():
    overlay = plots.snp_graph(triploid(), "chr1:10,000-11,000")
    assert marks(overlay, kind="Labels").text.item().startswith("No sites are in view")
    hv.render(overlay, backend="bokeh")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"region": "chr2:1-5"}, "chr2"), ({"at": 90_000}, "outside chr1:101–6,001")],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plots.snp_graph(triploid(), **arguments)


def test_neither_the_command_nor_the_first_page_imports_holoviews():
    script = (
        "import sys, phapcompass.cli.main, phapcompass.api.exporting, explorer.page\n"
        "from explorer.state.store import Store\n"
        "from explorer.views.charts.tabs import AnalysisTabs\n"
        "AnalysisTabs(Store())\n"
        "print({'holoviews', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == "set()"
