"""`export --figures`: every plot of a region as SVG, PDF and a PNG for print."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from phapcompass.api.subjects import Subject
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.plots import (
    by_distance,
    by_genotypes,
    haplotypes,
    heat_map,
    likeness,
    line_nodes,
    printing,
    snp_arcs,
)
from phapcompass.plots.drawing import Drawing, title_of
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.summaries import Scope
from phapcompass.plots.survey import MAX_PLOTTED, span
from phapcompass.writers.atomic import atomic_path, check_output
from phapcompass.writers.folders import make_folder

EXAMPLE_SITES = 100  # in the region that a refusal suggests; every plot shows that many singly
FILE_TYPES = ("svg", "pdf", "png")
# Frames, in pixels. With their axes they fill two columns of a journal (180 mm) or one (88 mm).
WIDE, NARROW = (760, 220), (340, 240)


class Plot(NamedTuple):
    """A figure, and what it cannot be drawn without."""

    draw: Callable[[Focus], Drawing]
    size: tuple[int, int]
    needs: tuple[str, ...] = ()


def _scope(focus: Focus, spanned: bool = False) -> Scope:
    return Scope(focus.result, focus.sites, "region", spanned=spanned, with_baseline=False)


PLOTS = {
    "matrix": Plot(haplotypes.draw_matrix, WIDE),
    "blocks": Plot(haplotypes.draw_blocks, (WIDE[0], 140)),
    "snp_graph": Plot(snp_arcs.draw, WIDE, ("reads",)),
    "line_graph": Plot(line_nodes.draw, WIDE, ("reads",)),
    "pair_confidence": Plot(heat_map.draw, (WIDE[0], 280), ("draws",)),
    "similarity": Plot(likeness.draw, (NARROW[0], 300)),
    "hamming_by_distance": Plot(lambda f: by_distance.draw(f, _scope(f)), NARROW, ("draws",)),
    "hamming_by_genotypes": Plot(lambda f: by_genotypes.draw(f, _scope(f)), NARROW, ("draws",)),
    "hamming_by_genotypes_spanned": Plot(
        lambda f: by_genotypes.draw(f, _scope(f, spanned=True)), NARROW, ("draws", "reads")
    ),
}


def write_figures(folder: Path, subject: Subject) -> None:
    """Write what can be drawn into a folder, which is made if need be, and note what cannot."""
    if (region := _only_region(subject)) is None:
        subject.notes.append(f"No figures of '{subject.sample}', which has no site to draw there.")
        return
    focus, files = focus_on(subject, region), {}
    left_out: dict[str, list[str]] = {}
    for name in PLOTS:
        try:
            made = render(name, focus, FILE_TYPES)
        except NothingToDraw as reason:
            left_out.setdefault(str(reason), []).append(name)
        else:
            files.update({folder / f"{name}.{kind}": data for kind, data in made.items()})
    make_folder(folder)
    for path in files:
        check_output(path, subject.files)
    for path, data in files.items():
        with atomic_path(path) as partial:
            partial.write_bytes(data)
    subject.notes.extend(
        f"No figure of {', '.join(names)}. {why}" for why, names in left_out.items()
    )


def focus_on(subject: Subject, region: Region) -> Focus:
    """A region of the subject, loaded."""
    return Focus.on(subject.load(region), region, subject.settings.min_confidence)


def render(name: str, focus: Focus, file_types: tuple[str, ...]) -> dict[str, bytes]:
    """One of PLOTS in each type of file; raises NothingToDraw with the reason."""
    plot, result = PLOTS[name], focus.result
    if "draws" in plot.needs and not result.has_draws:
        raise NothingToDraw("A phased VCF has no draws; a run kept with --save has.")
    if "reads" in plot.needs and not result.has_reads:
        raise NothingToDraw("The reads were not given, or have moved.")
    drawing = plot.draw(replace(focus, size=plot.size))
    return printing.render(drawing, title_of(drawing, focus), file_types)


def _only_region(subject: Subject) -> Region | None:
    """Figures are of one stretch of one contig; None if it has no sites."""
    contigs = subject.phased()
    phased = next(contigs, None)
    if phased is None:
        return None
    in_pieces = subject.loci and subject.region is None
    if in_pieces or len(phased) > MAX_PLOTTED or next(contigs, None) is not None:
        example = span(phased, 0, min(len(phased), EXAMPLE_SITES) - 1)
        raise InputError(
            f"Figures are of one region, on one contig, of at most {MAX_PLOTTED:,} sites. "
            f"Give one, as with --region {example}."
        )
    return span(phased, 0, len(phased) - 1)
