"""How the reads fit the ploidy at some sites: warnings, read shares and dosages."""

import numpy as np

from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from explorer.views.tracks.warnings import NAMES, warning_colour
from phapcompass.api.analysis import Cause
from phapcompass.core.arrays import Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots.alleles import missing_cells

MEANINGS = {
    SiteWarning.EXTRA: "The reads show more haplotypes than the ploidy, as where a paralog maps.",
    SiteWarning.MISSING: "A haplotype has no reads, as with a deletion or a dropped allele.",
    SiteWarning.ARTEFACT: "An allele follows one strand, or no haplotype, and may be an error.",
}


def warning_name(warning: SiteWarning) -> Html:
    """A warning beside its colour."""
    return join(elements.swatch(warning_colour(warning)), NAMES[warning].capitalize())


def warnings(report: Report, sites: Int64s, told: Cause | None = None) -> Html:
    """A box for each warning that some of these sites have, but for one `told` as a cause."""
    bits, boxes = report.result.posterior.diagnostics.warnings[sites], []
    for warning in report.summary.warnings:
        if (count := np.count_nonzero(bits & warning)) and Cause[str(warning.name)] != told:
            where = f" at {count:,} of {len(sites):,} sites" * (len(sites) > 1)
            style = f"border-color:{warning_colour(warning)}"
            name = tag("b", NAMES[warning].capitalize())
            text = f"{where}. {_meaning(report, sites, warning)}"
            boxes.append(tag("p", name, text, class_="warning", style=style))
    return join(*boxes)


def _meaning(report: Report, sites: Int64s, warning: SiteWarning) -> str:
    rows = np.flatnonzero(missing_cells(report.result.posterior.diagnostics, sites).any(axis=0))
    if warning != SiteWarning.MISSING or not len(rows):
        return MEANINGS[warning]
    names = " and ".join(f"H{row + 1}" for row in rows)
    return (
        f"{names} {'has' if len(rows) == 1 else 'have'} no reads, as with a deletion or a dropped "
        "allele. Exports fill in the alleles from the calls: do not rely on them."
    )


def read_shares(report: Report, sites: Int64s) -> dict[str, Html]:
    """A fact: each haplotype's mean share at sites of one block, if the model fitted shares."""
    if not report.summary.has_shares:
        return {}
    *own, extra = report.result.posterior.diagnostics.shares[sites].mean(axis=0)
    shares = {f"H{row + 1}": share for row, share in enumerate(own)}
    shares |= {"extra": extra} if extra > 0.005 else {}
    chips = [elements.chip(tag("b", name), f"{share:.0%}") for name, share in shares.items()]
    return {"Read share": tag("span", *chips, class_="chips")}


def dosages(report: Report, sites: Int64s, revised: int) -> dict[str, Html]:
    """A fact: the least sure dosage of some sites, and how many overrule the calls."""
    if not report.result.has_draws:
        return {}
    shares = report.result.confidence.dosages[sites]
    text = join(elements.confidence(shares.min()), " at all sites")
    if shares.min() < 1:
        link = report.site_link(int(sites[shares.argmin()]))
        text = join(elements.confidence(shares.min()), " at the least sure, ", link)
    if revised:
        text = join(text, tag("div", tag("b", f"{revised:,} revised"), " against the calls"))
    return {"Dosages": text}
