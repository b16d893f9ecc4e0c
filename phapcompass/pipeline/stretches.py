"""Confidence and phase sets for a stream of segments, in bounded memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.phased_sites import PhasedSites, name_sets
from phapcompass.core.settings import Settings
from phapcompass.core.switches import HORIZON
from phapcompass.pipeline.joining import Segment, concatenate
from phapcompass.uncertainty.confidence import assess, cut, stated_confidence

BODY_SITES = 15_000
CONTEXT_SITES = 3 * HORIZON


@dataclass(frozen=True, eq=False)
class Stretch:
    """Sites ready to be written, with (L,) convergence flags and their share of the (D,) scores."""

    phased: PhasedSites
    converged: Bools
    scores: Floats


def cut_stretches(segments: Iterable[Segment], settings: Settings) -> Iterator[Stretch]:
    """Assess each contig a body at a time, with context on both sides that is not yielded."""
    for _, contig_segments in groupby(segments, key=lambda segment: segment.sites.contig):
        held: list[Segment] = []
        written = np.empty((2, 0), np.int64)  # phase sets of the left context, cut and uncut
        for segment in contig_segments:
            held.append(segment)
            size = sum(len(part.sites) for part in held)
            if size - written.shape[1] >= BODY_SITES + CONTEXT_SITES:
                whole, end = concatenate(held), size - CONTEXT_SITES
                stretch, sets = _finish(whole, written, end, settings)
                yield stretch
                context = whole[end - CONTEXT_SITES :]
                held = [replace(context, scores=np.zeros_like(whole.scores))]
                written = sets[:, end - CONTEXT_SITES : end]
        whole = concatenate(held)
        yield _finish(whole, written, len(whole.sites), settings)[0]


def _finish(
    whole: Segment, written: Int64s, end: int, settings: Settings
) -> tuple[Stretch, Int64s]:
    posterior = whole.posterior(settings.chosen_model)
    confidence = assess(posterior)
    phasing = cut(posterior.best, confidence, settings.min_confidence)
    stated = stated_confidence(phasing, confidence)
    sets = np.array(
        [
            _name_sets(whole.sites.positions, each.blocks, earlier)
            for each, earlier in zip((phasing, posterior.best), written, strict=True)
        ]
    )
    body = slice(written.shape[1], end)
    phased = PhasedSites(whole.sites, phasing, sets[0], stated, posterior.draws, sets[1])[body]
    return Stretch(phased, whole.converged[body], whole.scores), sets


def _name_sets(positions: Int64s, blocks: Int64s, written: Int64s) -> Int64s:
    """Phase sets in which a block that began in an earlier stretch keeps its name."""
    named = np.flatnonzero((written >= 0) & (blocks[: len(written)] >= 0))
    names = np.full(len(blocks), -1)
    names[blocks[named]] = written[named]
    return np.where(
        (blocks >= 0) & (names[blocks] >= 0), names[blocks], name_sets(positions, blocks)
    )
