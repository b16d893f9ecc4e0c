"""The plots that users call. Each gives a HoloViews overlay, styled for the backends in use.

Arguments that they share:
    region: part of the result, as "chr1:1,000-2,000" or a Region. None is all of it.
    min_confidence: where the blocks are cut. None is the run's own.
    at: the 1-based position of an uncertain place, whose deciding pair is then marked.
    truth: a phased VCF. Without one, draws are compared with the best phasing.
    compare: another model's result on the same contig, which is laid over this one.
"""

import sys
import textwrap
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import holoviews as hv
import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath
from phapcompass.core.region import Region
from phapcompass.io.locus import parse_locus
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.plots import (
    by_distance,
    by_genotypes,
    haplotypes,
    heat_map,
    layers,
    likeness,
    line_nodes,
    snp_arcs,
)
from phapcompass.plots.drawing import NO_AXIS, Drawing, title_of
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.summaries import Scope
from phapcompass.uncertainty.compare import match_phasing

AnyRegion = Region | str | None


def matrix(
    result: Result, region: AnyRegion = None, *, min_confidence: float | None = None
) -> hv.Overlay:
    """The haplotypes: a row each, a column a site, and colour for the allele."""
    return _show(haplotypes.draw_matrix, _focus(result, region, min_confidence))


def blocks(
    result: Result, region: AnyRegion = None, *, min_confidence: float | None = None
) -> hv.Overlay:
    """The blocks, over the confidence of each junction."""
    return _show(haplotypes.draw_blocks, _focus(result, region, min_confidence))


def snp_graph(result: Result, region: AnyRegion = None, *, at: int | None = None) -> hv.Overlay:
    """Sites, and an arc where reads cover two of them, with doubt on top."""
    return _show(snp_arcs.draw, _focus(result, region, at=at))


def line_graph(result: Result, region: AnyRegion = None, *, at: int | None = None) -> hv.Overlay:
    """A node for each pair of sites that a read covers, joined where two share a site."""
    return _show(line_nodes.draw, _focus(result, region, at=at))


def pair_confidence(
    result: Result, region: AnyRegion = None, *, at: int | None = None
) -> hv.Overlay:
    """A heat map of the share of draws that phase each pair of sites as the best phasing does."""
    return _show(heat_map.draw, _focus(result, region, at=at))


def similarity(
    result: Result, region: AnyRegion = None, *, min_confidence: float | None = None
) -> hv.Overlay:
    """At how many sites each two haplotypes differ, in the region's largest block."""
    return _show(likeness.draw, _focus(result, region, min_confidence))


def hamming_by_distance(
    result: Result,
    region: AnyRegion = None,
    *,
    truth: AnyPath | None = None,
    compare: Result | None = None,
    in_bases: bool = False,
) -> hv.Overlay:
    """Hamming distance of the draws by how far apart two sites are, in SNPs or `in_bases`."""
    focus = _focus(result, region)
    scope = replace(_scope(focus, truth, compare), in_bases=in_bases)
    return _show(lambda focus: by_distance.draw(focus, scope), focus)


def hamming_by_genotypes(
    result: Result,
    region: AnyRegion = None,
    *,
    truth: AnyPath | None = None,
    compare: Result | None = None,
    spanned: bool = False,
) -> hv.Overlay:
    """Hamming distance of the draws by two sites' dosages.

    It is over all pairs that reads connect or, if `spanned`, only those that one read covers.
    """
    focus = _focus(result, region)
    scope = replace(_scope(focus, truth, compare), spanned=spanned)
    return _show(lambda focus: by_genotypes.draw(focus, scope), focus)


def _focus(
    result: Result, region: AnyRegion, min_confidence: float | None = None, at: int | None = None
) -> Focus:
    sites = result.sites
    if isinstance(region, str):
        region = parse_locus(region, [sites.contig], sites.contig)
    focus = Focus.on(result, region, min_confidence)
    if at is None:
        return focus
    site, (start, stop) = int(np.searchsorted(sites.positions, at - 1)), focus.bounds
    if not start <= site < stop or at - 1 < sites.positions[start]:
        raise InputError(f"at={at} is outside {focus.locus}. Give a position in the plot.")
    confidence = result.confidence
    on_site = sites.positions[site] == at - 1
    if site == 0 or (on_site and confidence.sites[site] < confidence.junctions[site]):
        return replace(focus, kind="site", selected=(site,))
    return replace(focus, kind="junction", selected=(site - 1, site))


def _scope(focus: Focus, truth: AnyPath | None, compare: Result | None) -> Scope:
    result = focus.result
    if compare and (compare.sites.contig != result.sites.contig or not compare.has_draws):
        raise InputError(f"compare must be a model's result on {result.sites.contig}, with draws.")
    scope = Scope(result, focus.sites, "region shown", compared=compare)
    if truth is None:
        return scope
    sample = result.variants.sample if len(VariantFile(Path(truth)).samples) > 1 else None
    known = next(read_phasings(Path(truth), sample, Region(result.sites.contig)), None)
    if known is None:
        raise InputError(
            f"{truth} has no sites on {result.sites.contig}. Give this sample's truth."
        )
    return replace(scope, truth=match_phasing(result.sites, result.posterior.best, known).own)


def _in_jupyter() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _show(draw: Callable[[Focus], Drawing], focus: Focus) -> hv.Overlay:
    try:
        drawing = draw(focus)
    except NothingToDraw as reason:
        text = {"x": 0.5, "y": 0.5, "text": textwrap.fill(str(reason), 80)}
        words = layers.labels({**text, "colour": focus.theme.muted})
        drawing = Drawing("Nothing to draw", [words], NO_AXIS, NO_AXIS, (focus.size[0], 60))
    if _in_jupyter() and not hv.extension._loaded:
        hv.extension("bokeh", inline=True, logo=False)  # or the plot would be shown as text
    overlay, title = drawing.overlay(), title_of(drawing, focus)
    if "matplotlib" in hv.Store.renderers:
        from phapcompass.plots import matplotlib_style

        overlay = matplotlib_style.style(overlay, drawing, title)
    from phapcompass.plots import bokeh_style

    return bokeh_style.standing_alone(overlay, drawing, focus.theme, title)
