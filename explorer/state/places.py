"""The uncertain places of the result on screen, and what explains each."""

from weakref import WeakKeyDictionary

import numpy as np

from explorer.state.breaks import find_breaks
from explorer.state.store import CONTEXT_SITES, Store
from explorer.state.summary import Summary, summarise
from explorer.ui import theme
from phapcompass.api.analysis import Explanation, analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.phasing import Phasing

UNCERTAIN = theme.CONFIDENCE_STEPS[2]  # or the slider's value, if that is higher
SAME_PLACE = 2  # sites; a doubtful site makes the junctions on its two sides doubtful too

_places: WeakKeyDictionary[Phasing, Int64s] = WeakKeyDictionary()


def uncertain_places(store: Store) -> Int64s:
    """A site for each break, weak junction, stretch left unphased, and run of warnings.

    Those that come from one doubt, or lie side by side, are one place. A gap between loci is none.
    """
    if store.result is None or store.phasing is None:
        return np.empty(0, np.int64)
    if store.phasing not in _places:
        _places[store.phasing] = _find_places(store.result, store.phasing, _threshold(store))
    return _places[store.phasing]


def is_junction(store: Store, place: int) -> bool:
    """Whether an uncertain place is the junction on the left of its site, or the site itself."""
    assert store.result is not None and store.phasing is not None
    confidence = store.result.confidence
    weak = confidence.previous[place] >= 0 and confidence.junctions[place] < _threshold(store)
    breaks = find_breaks(store.result, store.phasing)
    return bool(weak) or place in breaks.sites[~breaks.between_loci]


def end_of_warning(store: Store, place: int) -> int:
    """The last site of the run of warnings that is an uncertain place; for any other, the place."""
    assert store.result is not None and store.phasing is not None
    summary = summarise(store.result)
    if summary.heterozygous[place] and store.phasing.blocks[place] < 0:
        return place
    runs = _warned_runs(summary)
    return int(runs[runs[:, 0] == place, 1].max(initial=place))


def explain_junction(store: Store, site: int) -> Explanation:
    """The doubt at the junction on the left of a site; at a break, that which causes the break."""
    assert store.result is not None and store.phasing is not None
    analysis = analyse(store.result)
    if site in find_breaks(store.result, store.phasing):
        return analysis.explain_break(site)
    if store.result.posterior.best.blocks[site] < 0:
        return analysis.explain_site(site)
    return analysis.explain_junction(site)


def _threshold(store: Store) -> float:
    return max(store.min_confidence, UNCERTAIN)


def _warned_runs(summary: Summary) -> Int64s:
    """(n, 2) the first and last site of each run with an extra or a missing haplotype."""
    kinds = summary.warnings.keys() - {SiteWarning.ARTEFACT}
    return np.vstack([np.empty((0, 2), np.int64), *(summary.warnings[kind] for kind in kinds)])


def _find_places(result: Result, phasing: Phasing, threshold: float) -> Int64s:
    summary, breaks = summarise(result), find_breaks(result, phasing)
    confidence, doubted = result.confidence, analyse(result).separations.places
    broken = breaks.sites[~breaks.between_loci]
    weak = np.flatnonzero((confidence.previous >= 0) & (confidence.junctions < threshold))
    left_out = breaks.left_out[~summary.isolated[breaks.left_out]]
    warned = _warned_runs(summary)[:, 0]
    # Of those in one place a break is shown first, and then the weakest junction.
    kinds = [broken, weak, left_out, warned]
    sites = np.concatenate(kinds)
    ranks = 2 * np.repeat(np.arange(4), list(map(len, kinds))) + confidence.junctions[sites]
    origins = np.concatenate([doubted[broken], weak, doubted[left_out], warned])
    origins = np.where(origins >= 0, origins, sites)
    order = np.argsort(origins, kind="stable")
    sites, ranks, origins = sites[order], ranks[order], origins[order]
    apart = np.diff(origins, prepend=-len(doubted) - SAME_PLACE) > SAME_PLACE
    apart[1:] |= np.diff(summary.loci[origins]) > 0
    # A long run of doubt is a place for each screenful.
    steps = (origins - np.maximum.accumulate(origins * apart)) // (2 * CONTEXT_SITES)
    groups = np.cumsum(apart | (np.diff(steps, prepend=0) > 0))
    order = np.lexsort((ranks, groups))
    return np.unique(sites[order[np.diff(groups[order], prepend=0) > 0]])
