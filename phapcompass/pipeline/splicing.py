"""Phase one stretch of a result again, and put it back between the sites on either side."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites
from phapcompass.pipeline.joining import join_windows
from phapcompass.pipeline.window_result import WindowResult, concatenate
from phapcompass.pipeline.windows import Window


def splice(
    sites: Sites, old: Posterior, core: slice, flank: int, phase: Callable[[slice], Posterior]
) -> Posterior:
    """A posterior whose `core` is from `phase`, which is called once, with the core's flanks too.

    The three parts are joined as windows are. Scores and statistics stay those of the whole run.
    """
    before, parts = WindowResult.of(sites, old), []
    for start, stop in ((0, core.start), (core.start, core.stop), (core.stop, len(sites))):
        if start == stop:
            continue
        span = slice(max(start - flank, 0), min(stop + flank, len(sites)))
        if start == core.start:
            part = WindowResult.of(sites[span], phase(span))
        else:
            part = _copy(before[span], old.model)
        window = Window("", (sites[span],), slice(start - span.start, stop - span.start), start)
        parts.append((window, part))
    joined = concatenate([core for _, core in join_windows(parts)]).posterior(old.model)
    _keep_row_order(joined, old, core)
    return replace(joined, scores=old.scores, statistics=old.statistics)


def _copy(part: WindowResult, model: str) -> WindowResult:
    """With its components numbered from its own first site, and arrays that joining may change."""
    own = part.posterior(model)
    diagnostics = replace(own.diagnostics, shares=own.diagnostics.shares.copy())
    return WindowResult.of(part.sites, replace(own, diagnostics=diagnostics))


def _keep_row_order(new: Posterior, old: Posterior, core: slice) -> None:
    """Reorder, in place, the rows of the blocks in the core, so that the fewest alleles move."""
    from scipy.optimize import linear_sum_assignment  # too slow an import for the command line

    haplotypes, shares = new.best.haplotypes, new.diagnostics.shares
    labels = np.unique(new.best.blocks[core])
    for label in labels[labels >= 0]:
        members = np.flatnonzero(new.best.blocks == label)
        differ = old.best.haplotypes[members, :, None] != haplotypes[members, None, :]
        rows = linear_sum_assignment(differ.sum(axis=0))[1]
        haplotypes[members] = haplotypes[members][:, rows]
        shares[members, :-1] = shares[members][:, rows]
