"""Drawings as files, made by Matplotlib with no browser and no display."""

import io
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import holoviews as hv
import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from phapcompass.plots import matplotlib_style
from phapcompass.plots.drawing import Drawing

DPI = 300
# The first that is installed is used, and later ones for the letters that it lacks.
FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans CJK JP")
_SETTINGS = {
    "svg.fonttype": "none",  # text stays text, which can be searched and edited
    "pdf.fonttype": 42,  # TrueType, as journals ask
    "svg.hashsalt": "phapcompass",  # with no dates, the same drawing gives the same bytes
    "text.usetex": False,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}

# Matplotlib's settings belong to the process, and the explorer has threads.
_lock = threading.Lock()


def render(drawing: Drawing, title: str, formats: Sequence[str]) -> dict[str, bytes]:
    """The drawing as "svg", "pdf" or "png"."""
    settings: Any = {**_SETTINGS, "font.family": [*_installed_fonts(), "sans-serif"]}
    with _lock, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(dpi=DPI)  # not by pyplot, which may open a window and keeps figures
        overlay = matplotlib_style.style(drawing.overlay(), drawing, title)
        renderer = hv.Store.renderers["matplotlib"]
        renderer.get_plot(overlay, fig=figure, axis=figure.add_subplot()).cleanup()
        box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer()).padded(0.04)
        return {name: _save(figure, name, box) for name in formats}


def _save(figure: Figure, name: str, box: Bbox) -> bytes:
    file = io.BytesIO()
    figure.savefig(
        file, format=name, metadata=_UNDATED[name], dpi=DPI, bbox_inches=box, facecolor="white"
    )
    return file.getvalue()


@cache
def _installed_fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in FONTS if name in installed]
