"""Colours that mean the same in every view, told apart with any common colour blindness.

The explorer's first page uses them, so this module does not import HoloViews.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

ALLELE_COLOURS = ("#3f7fbf", "#eda020", "#12a37f", "#8c6d31")
ALLELE_NAMES = ("REF", "ALT", "ALT 2", "ALT 3+")

# Doubt draws the eye and certainty recedes. A colour holds from its step up to the next.
CONFIDENCE_STEPS = (0.0, 0.6, 0.9, 0.99)
CONFIDENCE_COLOURS = ("#c2104f", "#d462a6", "#b3a0d6", "#8db5ae")
CONFIDENCE_NAMES = ("< 60%", "60–90%", "90–99%", "≥ 99%")

UNPHASED = "#9aa3ad"
HIGHLIGHT = "#e3c800"
WARNING_COLOURS = {"extra": "#7a4fc9", "missing": "#c8551b", "artefact": "#6b7a1f"}  # by PW's word
WARNING_NAMES = {"extra": "extra haplotype", "missing": "missing haplotype", "artefact": "artefact"}


@dataclass(frozen=True)
class Theme:
    """The colours that differ between light and dark. `ink` also outlines the selection."""

    background: str
    surface: str
    line: str
    faint: str
    muted: str
    ink: str
    accent: str


LIGHT = Theme("#ffffff", "#f5f7f9", "#dde2e8", "#c3cad2", "#5f6b78", "#1b232c", "#1f6f78")
DARK = Theme("#14181d", "#1c2229", "#323b45", "#4a5560", "#9aa6b2", "#e8edf2", "#62c2cb")


def confidence_levels(confidence: ArrayLike) -> NDArray[np.intp]:
    """The index into CONFIDENCE_COLOURS of each probability."""
    # In single precision, as the library stores them, so that 0.9 is not just under its step.
    steps = np.array(CONFIDENCE_STEPS[1:], np.float32)
    return np.digitize(np.asarray(confidence, np.float32), steps)


def confidence_colours(confidence: ArrayLike) -> NDArray[np.str_]:
    """The colour of each probability; NaN is the grey of an unphased site."""
    colours = np.array(CONFIDENCE_COLOURS)[confidence_levels(confidence)]
    return np.where(np.isnan(np.asarray(confidence, float)), UNPHASED, colours)


def allele_colours(alleles: ArrayLike) -> NDArray[np.str_]:
    """The colour of each allele; -1, left open, is grey."""
    return np.array([*ALLELE_COLOURS, UNPHASED])[np.minimum(alleles, len(ALLELE_COLOURS) - 1)]


def blend(colour: str, background: str, opacity: float) -> str:
    """The solid colour that a partly transparent one has on a background."""
    front, back = (np.array(list(bytes.fromhex(text[1:]))) for text in (colour, background))
    return "#{:02x}{:02x}{:02x}".format(*np.rint(back + opacity * (front - back)).astype(int))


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
