"""The library's palette, and the look that it gives a Bokeh figure."""

from typing import Any

from phapcompass.plots.colours import (
    ALLELE_COLOURS,
    ALLELE_NAMES,
    CONFIDENCE_COLOURS,
    CONFIDENCE_NAMES,
    CONFIDENCE_STEPS,
    DARK,
    FONT,
    HIGHLIGHT,
    LIGHT,
    UNPHASED,
    WARNING_COLOURS,
    Theme,
    allele_colours,
    confidence_colours,
    confidence_levels,
)

__all__ = [
    "ALLELE_COLOURS",
    "ALLELE_NAMES",
    "CONFIDENCE_COLOURS",
    "CONFIDENCE_NAMES",
    "CONFIDENCE_STEPS",
    "DARK",
    "FONT",
    "HIGHLIGHT",
    "LIGHT",
    "UNPHASED",
    "WARNING_COLOURS",
    "Theme",
    "allele_colours",
    "confidence_colours",
    "confidence_levels",
    "style_figure",
]


def style_figure(figure: Any, theme: Theme) -> None:
    """Give a Bokeh figure the look of the page."""
    figure.update(
        background_fill_color=theme.background,
        border_fill_color=None,  # Bokeh never clears a canvas' edge, where a fill would linger
        outline_line_color=None,
    )
    figure.toolbar.logo = None
    for grid in figure.grid:
        grid.update(grid_line_color=theme.line, grid_line_alpha=0.6)
    for axis in figure.axis:
        axis.update(
            axis_line_color=theme.line,
            major_tick_line_color=theme.line,
            minor_tick_line_color=None,
            axis_label_text_font_style="normal",
            **_text("axis_label", theme.muted),
            **_text("major_label", theme.muted),
        )
    for legend in figure.legend:
        legend.update(background_fill_alpha=0, border_line_color=None)
        legend.update(**_text("label", theme.muted), **_text("title", theme.muted))


def _text(part: str, colour: str) -> dict[str, str]:
    return {
        f"{part}_text_color": colour,
        f"{part}_text_font": FONT,
        f"{part}_text_font_size": "11px",
    }
