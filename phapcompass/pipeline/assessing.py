"""Confidence for a stream of joined windows, with only a few of their draws in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from phapcompass.pipeline.joining import Phased
from phapcompass.pipeline.window_result import WindowResult, concatenate, slice_confidence
from phapcompass.uncertainty.confidence import CONTEXT_SITES, assess

# Sites assessed at once. The context on both sides is assessed twice, so more would be quicker,
# but each site holds a byte for every haplotype of every draw.
BATCH_SITES = 15_000


def assess_windows(cores: Iterable[Phased], model: str) -> Iterator[Phased]:
    """Give each core the confidence that it would have if its contig were assessed whole."""
    context: list[WindowResult] = []
    waiting: list[Phased] = []
    for window, core in cores:
        if waiting and not window.start:
            yield from _assessed(context, waiting, model)
            context, waiting = [], []
        waiting.append((window, core))
        end = window.start + len(core)
        ready = sum(each.start + each.core_size + CONTEXT_SITES <= end for each, _ in waiting)
        if sum(each.core_size for each, _ in waiting[:ready]) >= BATCH_SITES:
            yield from _assessed(context, waiting, model)[:ready]
            done = concatenate([*context, *(core for _, core in waiting[:ready])])
            context, waiting = [done[-CONTEXT_SITES:]], waiting[ready:]
    if waiting:
        yield from _assessed(context, waiting, model)


def _assessed(context: list[WindowResult], cores: list[Phased], model: str) -> list[Phased]:
    whole = concatenate([*context, *(core for _, core in cores)])
    confidence = assess(whole.posterior(model), whole.sites.positions)
    first = cores[0][0].start - sum(map(len, context))
    assessed = []
    for window, core in cores:
        rows = slice(window.start - first, window.start - first + len(core))
        assessed.append(
            (window, replace(core, confidence=slice_confidence(confidence, rows, first)))
        )
    return assessed
