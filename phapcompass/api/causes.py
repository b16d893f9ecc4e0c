"""The causes of doubt, as far as a Result without reads, or from another tool, can tell them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int8s
from phapcompass.uncertainty.breaks import Place, Separations, explain_break, separations, why_apart
from phapcompass.uncertainty.cause import NO_CAUSE, Cause, describe_misfit
from phapcompass.uncertainty.causes import (
    Explanation,
    explain,
    junction_causes,
)

_WARNED = Cause.EXTRA, Cause.MISSING, Cause.ARTEFACT


def known_junction_causes(result: Result) -> Int8s:
    """`junction_causes`, with -1 for a cause that the result cannot tell."""
    causes = junction_causes(result)
    return np.where(np.isin(causes, _known_causes(result)), causes, NO_CAUSE).astype(np.int8)


def known_separations(result: Result, at_junctions: Int8s) -> Separations:
    """`separations`, with -1 for a cause that the result cannot tell."""
    found = separations(result, at_junctions)
    found.causes[~np.isin(found.causes, _known_causes(result))] = NO_CAUSE
    if result.has_draws and not result.has_reads:
        about_dosage = (
            ~found.at_junction & (found.places >= 0) & _about_dosage(result)[found.places]
        )
        found.causes[about_dosage & (found.causes == NO_CAUSE)] = Cause.DOSAGE
    return found


def _about_dosage(result: Result) -> Bools:
    """(L,) the sites with most of their doubt in their dosage, which the draws alone show."""
    return 2 * (1 - result.confidence.dosages) > 1 - result.confidence.sites


def _known_causes(result: Result) -> list[Cause]:
    """Most causes are told from the reads, and where a file's block ends no cause is given."""
    causes = list(Cause) if result.has_reads else [Cause.NO_READ, *_WARNED]
    return [cause for cause in causes if cause != Cause.NO_READ or result.origin != "file"]


def known_explanation(
    result: Result, ask: Callable[[Result, int], Explanation], site: int
) -> Explanation:
    """What `ask` says of a site, less what would need the reads or the draws."""
    found = ask(result, site)
    if result.origin == "file" and found.cause == Cause.NO_READ:
        text = "The file does not phase this with what lies before it, and gives no reason."
        return replace(found, cause=None, doubt=found.doubt * 0, text=text)
    if not result.has_draws:
        text = "This is as the file has it. Its confidence has not been measured."
        return replace(found, cause=None, text=text)
    if result.has_reads or found.cause == Cause.NO_READ or result.posterior.best.blocks[site] < 0:
        return found
    if found.cause in _WARNED:
        text = describe_misfit(found.cause, result.posterior.diagnostics.shares[site])
        return replace(found, text=text)
    place = why_apart(result, site) if ask is explain_break else Place(site, ask is explain)
    if not place.is_junction and _about_dosage(result)[place.site]:
        share = 1 - result.confidence.dosages[place.site]
        text = f"The dosage is in doubt: {share:.0%} of the draws have another genotype."
        return replace(found, cause=Cause.DOSAGE, text=text)
    text = "Some draws differ here. Telling why takes the reads, which are missing or have changed."
    return replace(
        found, cause=None, text=text if found.cause is not None else "Every draw agrees."
    )
