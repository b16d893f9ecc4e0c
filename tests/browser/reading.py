"""Reading what the tracks show and what a download holds."""

import numpy as np
import pysam

from explorer.ui import theme
from explorer.ui.resources import DEMO


def covers(boxes, position):
    """Which of a source's boxes lie over a 0-based position."""
    return (boxes["left"] <= position + 0.5) & (position + 0.5 <= boxes["right"])


def has_colour(boxes, colour):
    """Which marks have this "#rrggbb", at any opacity."""
    return boxes["colour"].astype(np.int64) >> 8 == int(colour[1:], 16)


def drawn_alleles(visitor, position, ploidy=4):
    """The allele that the matrix shows on each haplotype; None where it is grey."""
    boxes, alleles = visitor.drawn("matrix.boxes"), []
    for row in range(ploidy):
        y = visitor.lane(f"Haplotype {row + 1}")
        cell = covers(boxes, position) & (boxes["top"] < y) & (y < boxes["bottom"])
        shown = [(cell & has_colour(boxes, colour)).any() for colour in theme.ALLELE_COLOURS]
        alleles.append(shown.index(True) if any(shown) else None)
    return tuple(alleles)


def block_count(visitor):
    """How many bars the block track has."""
    boxes = visitor.drawn("blocks.boxes")
    colours = (*theme.CONFIDENCE_COLOURS, theme.UNPHASED)  # grey where confidence is not measured
    return sum(int(has_colour(boxes, colour).sum()) for colour in colours)


def phased_calls(path, sample=0):
    """The phase set and genotype of each phased record, by 0-based position."""
    with pysam.VariantFile(str(path)) as file:
        calls = ((record.start, record.samples[sample]) for record in file)
        return {at: (call["PS"], call["GT"]) for at, call in calls if call.get("PS")}


def demo_positions():
    """The 0-based positions of the demo's records."""
    with pysam.VariantFile(str(DEMO / "calls.vcf")) as file:
        return np.array([record.start for record in file])


def roomy_sites(start, end):
    """The demo's sites in a stretch that stand far enough from others to be clicked."""
    positions = demo_positions()
    gaps = np.diff(positions)
    roomy = positions[1:-1][(gaps[:-1] > 25) & (gaps[1:] > 25)]
    return roomy[(roomy > start) & (roomy < end)].tolist()
