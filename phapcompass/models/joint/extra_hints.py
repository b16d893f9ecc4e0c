"""Where a fit of K haplotypes suggests looking for one more."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.sites import Sites
from phapcompass.models.joint.confined_reads import find_confined
from phapcompass.models.joint.error_rates import repeated_errors
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.runs import best_run, high_runs, true_runs

# A false hint costs only time, so these are set low.
_SUSPECT = 3.0  # nats of evidence that errors repeat at a site
_NEAR = 40  # sites within which a second such site must lie
_DENSER, _DENSE_EVIDENCE = 2.5, 8.0  # times the usual density of sites, and nats for a run of that
_FLANK = 40  # sites
_DENSITY_WEIGHT = 0.3  # beside depth; sites cluster far more than by chance
# A run's depth must exceed the usual by this share (one more copy in eight adds 12%), and by this
# many standard deviations of the depth elsewhere.
_DEEPER, _SPREADS = 0.1, 1.0
_DEEPEST = 2.5  # times the usual; a paralog at most doubles the depth, and a target gives more
_FEWEST_USUAL = 20  # sites outside the runs; fewer show no usual depth


class Hints(NamedTuple):
    """Every array is (L,)."""

    errors: Floats  # reads that fit no haplotype, where they are many and another such site is near
    dense: Bools  # runs in which sites are far denser than elsewhere
    depths: Floats  # the depth of each such run over the usual one, if clearly higher; else 1
    confined: Bools  # runs of a diverged haplotype whose reads end with it

    @property
    def diverged(self) -> Bools:
        """The dense runs in which reads are deeper too, or confined."""
        return (self.depths > 1) | self.confined


def find_hints(fit: Fit, origins: ReadOrigins) -> Hints:
    """Look at the reads that the pilot leaves unexplained, and at where the sites lie."""
    sites, observed = fit.sites, fit.observed
    repeated = repeated_errors(observed, origins, _SUSPECT)
    suspects = np.flatnonzero(np.maximum.reduceat(repeated, 2 * observed.allele_offsets[:-1]))
    near = (np.diff(suspects) <= _NEAR) & (np.diff(observed.components[suspects, 0]) == 0)
    paired = np.zeros(len(sites), np.bool_)
    paired[suspects[1:][near]] = paired[suspects[:-1][near]] = True
    errors = np.maximum(excess_errors(observed, origins), 0) * paired
    dense, depths = _dense_runs(sites, observed, fit.fragment_length)
    # Short reads seem to end with any cluster of sites.
    runs = true_runs(dense).tolist() if fit.has_long_reads else []
    confined = find_confined(observed, origins, fit.pilot.chain.haplotypes, runs)
    for start, end in true_runs(depths > 1):  # the ends of confined reads are the more exact
        if confined[start:end].any():
            depths[start:end][~confined[start:end]] = 1
    return Hints(errors, dense, depths, confined)


def excess_errors(observed: Observations, origins: ReadOrigins) -> Floats:
    """(L,) observations that contradict their haplotype, less those that the qualities predict."""
    errors, _, expected = np.add.reduceat(origins.cells, 2 * observed.allele_offsets[:-1], axis=1)
    return errors - expected


def _dense_runs(sites: Sites, observed: Observations, length: float) -> tuple[Bools, Floats]:
    within = observed.components[:, 0] < np.arange(len(sites))
    gaps, depths = np.diff(sites.positions, prepend=0) * within.astype(float), observed.depths
    dense, deep = np.zeros(len(sites), np.bool_), np.ones(len(sites))
    if not gaps.any():
        return dense, deep
    # Sites a base. Dense runs raise the mean, and hardly touch the gap that a random base lies in.
    density = np.sqrt(within.sum() / gaps.sum() * 2 * gaps.sum() / (gaps @ gaps))
    for _ in range(2):
        scores = np.log(_DENSER) - (_DENSER - 1) * density * gaps
        runs, dense[:] = high_runs(scores, _DENSE_EVIDENCE, observed.components), False
        for start, end in runs:
            dense[start:end] = True
        bases = gaps @ ~dense
        if not bases or np.count_nonzero(~dense) < _FEWEST_USUAL:
            return dense, deep
        density = (within & ~dense).sum() / bases
    usual, more = depths @ (gaps * ~dense) / bases, 1 / sites.ploidy
    spread = np.subtract(*np.quantile(depths[~dense], [0.84, 0.16])) / 2 / max(usual, 1)
    for start, end in runs:
        level = max(usual, _flank_depth(depths, gaps / length, dense, start))
        # The run's ends are moved to where the depth steps, since true sites may be dense too.
        first, last = observed.components[start]
        near = slice(max(start - _FLANK, first), min(end + _FLANK, last))
        deeper = depths[near] * np.log1p(more) - level * more
        steps = deeper * np.minimum(gaps[near] / length, 1) + _DENSITY_WEIGHT * scores[near]
        start, end = best_run(steps)
        part = slice(near.start + max(start - 1, 0), near.start + end)
        if level and dense[part].sum() * np.log(_DENSER) > _DENSE_EVIDENCE:
            ratio = depths[part].mean() / level
            deep[part] = ratio if 1 + max(_DEEPER, _SPREADS * spread) < ratio < _DEEPEST else 1
    return dense, deep


def _flank_depth(depths: Int64s, fragments: Floats, dense: Bools, start: int) -> float:
    """The higher depth beside the dense run at `start`, less its standard error.

    Loci and stretches of a contig differ in depth, so a run must stand out from both of its flanks.
    (L,) `fragments` is the gap before each site, in fragment lengths.
    """
    before, after = np.split(np.flatnonzero(~dense), [np.count_nonzero(~dense[:start])])
    levels = [0.0]
    for flank in (before[-_FLANK:], after[:_FLANK]):
        if len(flank):
            depth = np.median(depths[flank])
            levels.append(depth - np.sqrt(depth / (1 + fragments[flank].sum())))
    return max(levels)
