"""A drawing as HoloViews shows it with Matplotlib: in print, and in a notebook that asks for it."""

import textwrap
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.mpl
from matplotlib.lines import Line2D

from phapcompass.plots.colours import LIGHT
from phapcompass.plots.drawing import CHARACTER_WIDTH, Drawing, KeyEntry

POINTS_A_PIXEL = 0.62  # so that a frame of 730 pixels and its axes are 180 mm wide: two columns
TEXT_SIZE = 7  # points; journals ask for 5 to 8


def style(overlay: hv.Overlay, drawing: Drawing, title: str) -> hv.Overlay:
    """Give a drawing's overlay its Matplotlib options."""
    areas = (hv.dim("size") * POINTS_A_PIXEL) ** 2
    widths = hv.dim("width") * POINTS_A_PIXEL
    rim = 0 if drawing.name == "Haplotypes" else 0.2
    marks = {
        "Points": {"color": "colour", "edgecolors": "edge", "s": areas, "linewidth": 0.9},
        "Rectangles": {"facecolor": "colour", "edgecolor": LIGHT.background, "linewidth": rim},
        "Contours": {"color": "colour", "linewidth": widths, "linestyle": "dash"},
        "Labels": {"color": "colour", "size": TEXT_SIZE},
        "Area": {"facecolor": LIGHT.accent, "alpha": 0.16, "linewidth": 0},
    }
    specs = {type(layer).__name__: marks[type(layer).__name__] for layer in drawing.layers}
    for spec in specs.values():
        spec.update(show_legend=False)
    frame = {**drawing.frame_options(), "show_legend": False, "show_title": False}
    frame.update(hooks=[partial(_finish, drawing.emptied(), title)], aspect="auto")
    return overlay.opts({**specs, "Overlay": frame}, backend="matplotlib")


def _finish(drawing: Drawing, title: str, plot: Any, element: Any) -> None:
    axes, (width, height) = plot.handles["axis"], drawing.size
    axes.figure.set_size_inches(width * POINTS_A_PIXEL / 72, height * POINTS_A_PIXEL / 72)
    axes.set(position=(0, 0, 1, 1), xlim=drawing.x.limits, ylim=drawing.y.limits)
    axes.minorticks_off()
    axes.tick_params(labelsize=TEXT_SIZE, width=0.5, length=2.5, color=LIGHT.muted, pad=2)
    if sum(len(label) * CHARACTER_WIDTH + 2 for _, label in drawing.x.ticks) > width:
        axes.tick_params("x", labelrotation=90)
    for axis, scale, side in ((axes.xaxis, drawing.x, "bottom"), (axes.yaxis, drawing.y, "left")):
        axis.label.set_size(TEXT_SIZE)
        axis.set_visible(bool(scale.ticks))
        axes.spines[side].set(visible=bool(scale.ticks), linewidth=0.5, color=LIGHT.muted)
    axes.spines[["top", "right"]].set_visible(False)

    # From the frame upward, each over the last: the key, the caption, the title.
    below: Any = axes
    columns = int(width / CHARACTER_WIDTH * 1.1)
    if drawing.key:
        longest = max(len(entry.label) for entry in drawing.key) + 5
        fits = sum(len(entry.label) + 4 for entry in drawing.key) <= columns
        below = axes.legend(
            handles=[_sample(entry) for entry in drawing.key],
            loc="lower left",
            bbox_to_anchor=(0, 1.02),
            ncols=len(drawing.key) if fits else max(columns // longest, 1),
            **{"fontsize": TEXT_SIZE, "frameon": False, "borderaxespad": 0, "borderpad": 0},
            **{"handlelength": 1.5, "handletextpad": 0.4, "columnspacing": 1.1},
        )
    notes = [textwrap.fill(note, columns) for note in (drawing.caption, drawing.finding) if note]
    if len(title) > columns / 1.3:
        title = "\n".join(textwrap.fill(part, int(columns / 1.3)) for part in title.split(": ", 1))
    texts = (
        ("\n".join(notes), {"size": TEXT_SIZE, "color": LIGHT.muted}),
        (title, {"size": TEXT_SIZE + 1, "weight": "bold"}),
    )
    for text, look in texts:
        if text:
            place = {"xycoords": ("axes fraction", below), "textcoords": "offset points"}
            below = axes.annotate(
                text, (0, 1), (0, 4), va="bottom", parse_math=False, **place, **look
            )


def _sample(entry: KeyEntry) -> Line2D:
    sample = Line2D([], [], color=entry.colour, label=entry.label)
    if entry.shape in ("line", "dashed"):
        sample.set(linestyle="--" if entry.shape == "dashed" else "-", linewidth=1.1)
    else:
        sample.set(linestyle="", marker="s" if entry.shape == "box" else "o", markersize=4.5)
        sample.set(markerfacecolor="none" if entry.shape == "ring" else entry.colour)
    return sample
