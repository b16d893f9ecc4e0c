"""`export --report`: one HTML page that needs no network and no server, and runs no script."""

import base64
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from phapcompass.api.subjects import Subject
from phapcompass.core.region import Region
from phapcompass.core.version import VERSION
from phapcompass.plots import colours, figures
from phapcompass.plots.drawing import printable
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.survey import Survey
from phapcompass.uncertainty.blocks import n50
from phapcompass.writers.atomic import write_lines

FORMAT_VERSION = 1
WARNINGS = {
    "extra": "More haplotypes than the ploidy, as where a paralog maps to the same place.",
    "missing": "A haplotype has no reads, as with a deletion or a dropped allele.",
    "artefact": "The allele follows one strand, or no haplotype.",
}


class Picture(NamedTuple):
    """A plot as the address of an image, or else the reason why there is none."""

    name: str
    source: str = ""
    reason: str = ""


def write_report(path: Path, subject: Subject) -> None:
    """The account, blocks, warnings, least certain places and both uncertainty plots."""
    survey = Survey.of(subject)
    focus = survey.plotted and figures.focus_on(subject, survey.plotted)
    account, lengths = subject.account(), np.concatenate([np.empty(0, int), *survey.lengths])
    names = "blocks", "hamming_by_distance", "hamming_by_genotypes"
    page = _template().render(
        subject=subject,
        survey=survey,
        place=_place(subject, survey),
        result=focus and focus.result,
        account=[line.partition(": ")[::2] for line in account.lines()] if account else [],
        blocks=len(lengths),
        n50=n50(lengths),
        pictures={name: _picture(name, focus) for name in names} if focus else {},
        meanings=WARNINGS,
        colours=colours,
        versions=(VERSION, FORMAT_VERSION),
    )
    write_lines(path, [page], subject.files)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(number="{:,}".format, locus=_locus, percent=_percent)
    return environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))


def _picture(name: str, focus: Focus) -> Picture:
    """As an image, an SVG keeps its styles and ids to itself."""
    title = name.replace("_", " ").capitalize()
    try:
        svg = figures.render(name, focus, ("svg",))["svg"]
    except NothingToDraw as reason:
        return Picture(title, reason=str(reason))
    return Picture(title, f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}")


def _place(subject: Subject, survey: Survey) -> str:
    if subject.region:
        return _locus(subject.region)
    if subject.loci:
        return f"{len(subject.loci):,} regions"
    return survey.contigs[0] if len(survey.contigs) == 1 else f"{len(survey.contigs):,} contigs"


def _locus(region: Region) -> str:
    if region.end is None:
        return str(region)
    end = f"–{region.end:,}" if region.end > region.start + 1 else ""
    return f"{region.contig}:{region.start + 1:,}{end}"


def _percent(share: float) -> str:
    if np.isnan(share):
        return "not stated"
    return f"{share:.1%}" if 0.99 < share < 1 else f"{share:.0%}"
