from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from explorer.notebook import view
from phapcompass import InputError

ROOT = Path(__file__).parents[2]


def test_the_example_runs_and_shows_its_table_plots_and_views(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples" / "explore.ipynb", as_version=4)
    NotebookClient(notebook, timeout=None, startup_timeout=600).execute(cwd=tmp_path)
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert [out.text for outputs in cells for out in outputs if out.output_type == "stream"] == []
    summary, table, graph, both, _, views = (out[-1].data.get("text/html") for out in cells)
    assert "Phasing of" in summary and "junction_confidence" in table
    assert "deciding pair" in graph
    assert "Uncertainty by distance" in both and "Uncertainty by genotypes" in both
    assert all(name in views for name in ("Next uncertain", '"tracks"', '"snp_graph.points"'))


def test_only_a_result_can_be_viewed():
    with pytest.raises(InputError, match="not a str"):
        view("run.phap")
