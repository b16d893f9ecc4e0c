"""A drawing as HoloViews shows it with Bokeh: in the explorer and in a notebook."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.core.properties import value
from bokeh.models import HoverTool, Legend, LegendItem, Title

from phapcompass.plots.colours import FONT, Theme, style_figure
from phapcompass.plots.drawing import CHARACTER_WIDTH, Drawing, KeyEntry

Hook = Callable[[Any, Any], None]


def style(
    overlay: hv.Overlay,
    drawing: Drawing,
    theme: Theme,
    hooks: Sequence[Hook],
    tools: Sequence[str],
    **options: Any,
) -> hv.Overlay:
    """Give a drawing's overlay its Bokeh options. `options` are added to those of the frame."""
    hover = {"tools": ["hover"], "hover_tooltips": [("", "@tip")]}
    marks: dict[str, dict[str, Any]] = {
        "Points": {**hover, "fill_color": "colour", "line_color": "edge", "size": "size"},
        "Rectangles": {**hover, "fill_color": "colour"},
        "Contours": {"color": "colour", "line_width": "width", "line_dash": "dash"},
        "Labels": {"text_color": "colour", "text_font": value(FONT), "text_font_size": "11px"},
        "Area": {"fill_alpha": 0.16, "line_alpha": 0},
    }
    marks["Points"].update(line_width=1.5)
    marks["Rectangles"].update(line_width=0 if drawing.name == "Haplotypes" else 0.5)
    specs = {type(layer).__name__: marks[type(layer).__name__] for layer in drawing.layers}
    for kind, spec in specs.items():
        spec.update(themed(kind, theme), show_legend=False, default_tools=list(tools))
        spec.update(apply_ranges=False, framewise=True)  # the frame has its limits, anew each time
    frame = {**drawing.frame_options(), "show_legend": False, "shared_axes": False}
    frame["fontsize"] = {"labels": "11px", "ticks": "11px", "title": "13px"}
    frame.update(
        hooks=[partial(finish, drawing.emptied(), theme), *hooks], framewise=True, **options
    )
    return overlay.opts({**specs, "Overlay": frame}, backend="bokeh")


def standing_alone(overlay: hv.Overlay, drawing: Drawing, theme: Theme, title: str) -> hv.Overlay:
    """The same, with the title, caption and key that the explorer has in its page."""
    hooks = [partial(_add_notes, drawing.emptied(), theme)]
    title = _plain(title).replace("{", "{{").replace("}", "}}")  # HoloViews formats a title
    sizes = {"responsive": True, "height": drawing.size[1] + 110}
    tools = "pan", "box_zoom", "reset", "save"
    return style(overlay, drawing, theme, hooks, tools, title=title, active_tools=["pan"], **sizes)


def _plain(text: str) -> str:
    """Bokeh takes what is between $$, \\[ or \\( for TeX; a zero-width space prevents that."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[\[(])", "\u200b", text)


def themed(kind: str, theme: Theme) -> dict[str, str]:
    """The colours of a kind of element that are the theme's, and in none of its columns."""
    looks = {"Rectangles": {"line_color": theme.background}, "Area": {"fill_color": theme.accent}}
    return looks.get(kind, {})


def finish(drawing: Drawing, theme: Theme, plot: Any, element: Any = None) -> None:
    """A hook that sets what HoloViews has no option for."""
    figure = plot.state
    if plot.handles.get("theme") != theme:
        plot.handles["theme"], figure.grid.visible = theme, False
        figure.output_backend = "canvas"  # WebGL garbles dashes, and is slow without a GPU
        figure.select(HoverTool).limit = 1
        style_figure(figure, theme)
    ticks = drawing.x.ticks
    crowded = sum(len(label) * CHARACTER_WIDTH + 2 for _, label in ticks) > drawing.size[0]
    figure.xaxis.major_label_orientation = "vertical" if crowded else "horizontal"
    figure.xaxis.visible, figure.yaxis.visible = bool(ticks), bool(drawing.y.ticks)


def _add_notes(drawing: Drawing, theme: Theme, plot: Any, element: Any) -> None:
    figure = plot.state
    text = {"text_font": FONT, "text_font_size": "11px", "text_font_style": "normal"}
    for note in filter(None, (drawing.caption, drawing.finding)):
        figure.add_layout(Title(text=note, text_color=theme.muted, **text), "below")
    if drawing.key:
        items = [
            LegendItem(label=e.label, renderers=[_sample(figure, e)], index=0) for e in drawing.key
        ]
        sizes = {"glyph_height": 12, "label_height": 12, "padding": 0, "margin": 2, "spacing": 12}
        figure.add_layout(Legend(items=items, orientation="horizontal", **sizes), "above")
    style_figure(figure, theme)


def _sample(figure: Any, entry: KeyEntry) -> Any:
    """A renderer with no data, from which Bokeh draws an entry of the key."""
    nowhere = [float("nan")]
    if entry.shape in ("line", "dashed"):
        dash = "dashed" if entry.shape == "dashed" else "solid"
        return figure.line(nowhere, nowhere, color=entry.colour, line_width=2, line_dash=dash)
    marker, fill = "square" if entry.shape == "box" else "circle", float(entry.shape != "ring")
    look = {"marker": marker, "size": 9, "color": entry.colour, "fill_alpha": fill}
    return figure.scatter(nowhere, nowhere, **look)
