"""The library's palette, under the name that the explorer knows it by."""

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
    style_figure,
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
