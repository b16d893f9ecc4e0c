"""What a model says of a run of sites, in a form that can be sliced and put end to end."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites, join_sites
from phapcompass.uncertainty.confidence import Confidence

CONFIDENCE_ARRAYS = [each.name for each in fields(Confidence) if each.name != "draws"]


@dataclass(frozen=True, eq=False)
class WindowResult:
    """The posterior at a window's sites, or at some of them.

    Attributes:
        sites: with estimated genotypes where the file has no call.
        phasings: (1 + D, L, K) the best phasing, then the draws.
        components: (L,) a number for each connected component, or -1. Once windows are joined,
            a component has the same number in all of them.
        scores, statistics, counts: of the whole window, also in a slice of it.
        fragments: over `sites`; only a run in memory keeps them.
        confidence: once it is assessed. Its site indices count from the contig's first site.
    """

    sites: Sites
    phasings: Int8s
    components: Int64s
    converged: Bools
    diagnostics: Diagnostics
    scores: Floats
    statistics: dict[str, float] = field(default_factory=dict)
    counts: Counts = field(default_factory=Counts)
    fragments: Fragments | None = None
    confidence: Confidence | None = None

    @classmethod
    def of(cls, sites: Sites, posterior: Posterior) -> "WindowResult":
        """From a model's posterior at these sites."""
        return cls(
            sites,
            np.concatenate([posterior.best.haplotypes[None], posterior.draws]),
            posterior.best.blocks,
            posterior.converged,
            posterior.diagnostics,
            posterior.scores,
            {name: float(value) for name, value in posterior.statistics.items()},
        )

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, part: slice) -> "WindowResult":
        """These sites, without fragments or confidence."""
        return WindowResult(
            self.sites[part],
            self.phasings[:, part],
            self.components[part],
            self.converged[part],
            self.diagnostics[part],
            self.scores,
            self.statistics,
            self.counts,
        )

    def posterior(self, model: str) -> Posterior:
        """These sites taken alone."""
        phasings = np.ascontiguousarray(self.phasings)
        best = Phasing(phasings[0], label_blocks(self.components))
        return Posterior(
            model,
            best,
            phasings[1:],
            self.scores,
            self.converged,
            self.diagnostics,
            self.statistics,
        )


def concatenate(results: Sequence[WindowResult]) -> WindowResult:
    """Consecutive sites of different windows as one result, without fragments or counts."""
    statistics: Counter[str] = Counter()
    for result in results:
        statistics.update(result.statistics)
    assessed = [result.confidence for result in results if result.confidence]
    return WindowResult(
        join_sites([result.sites for result in results]),
        np.concatenate([result.phasings for result in results], axis=1),
        np.concatenate([result.components for result in results]),
        np.concatenate([result.converged for result in results]),
        Diagnostics.join([result.diagnostics for result in results]),
        np.sum([result.scores for result in results], axis=0),
        dict(statistics),
        confidence=_join_confidence(assessed) if len(assessed) == len(results) else None,
    )


def slice_confidence(confidence: Confidence, part: slice, shift: int) -> Confidence:
    """The rows of some sites, with `shift` added to the site indices that they hold."""
    arrays = {name: getattr(confidence, name)[part] for name in CONFIDENCE_ARRAYS}
    for name in Confidence.SITE_INDICES:
        arrays[name] = np.where(arrays[name] >= 0, arrays[name] + shift, -1)
    return replace(confidence, **arrays)


def _join_confidence(parts: Sequence[Confidence]) -> Confidence:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in CONFIDENCE_ARRAYS
    }
    return replace(parts[0], **arrays)
