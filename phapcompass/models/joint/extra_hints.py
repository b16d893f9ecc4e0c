"""Where a fit of K haplotypes suggests looking for one more."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats
from phapcompass.core.sites import Sites
from phapcompass.models.joint.error_rates import repeated_errors
from phapcompass.models.joint.evidence import Observations
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.runs import high_runs

# A false hint costs only time, so these are set low.
_SUSPECT = 3.0  # nats of evidence that errors repeat at a site
_NEAR = 40  # sites within which a second such site must lie
_DENSER, _DENSE_EVIDENCE = 2.5, 8.0  # times the usual density of sites, and nats for a run of that
_FLANK = 40  # sites
_DENSITY_WEIGHT = 0.3  # beside depth; sites cluster far more than by chance
_DEEPER = 1.1  # times the usual depth; one more copy in eight adds 12%


class Hints(NamedTuple):
    """Every array is (L,)."""

    errors: Floats  # reads that fit no haplotype, where they are many and another such site is near
    dense: Bools  # runs in which sites are far denser than elsewhere
    depths: Floats  # the depth of each such run over the usual one; 1 elsewhere

    @property
    def diverged(self) -> Bools:
        """The dense runs in which reads are deeper too."""
        return self.depths > _DEEPER


def find_hints(sites: Sites, observed: Observations, origins: ReadOrigins, length: float) -> Hints:
    """Look at the reads that a phasing leaves unexplained, and at where the sites lie.

    `length` is that of a fragment, in bases.
    """
    repeated = repeated_errors(observed, origins, _SUSPECT)
    suspects = np.flatnonzero(np.maximum.reduceat(repeated, 2 * observed.allele_offsets[:-1]))
    near = (np.diff(suspects) <= _NEAR) & (np.diff(observed.components[suspects, 0]) == 0)
    paired = np.zeros(len(sites), np.bool_)
    paired[suspects[1:][near]] = paired[suspects[:-1][near]] = True
    errors = np.maximum(excess_errors(observed, origins), 0) * paired
    return Hints(errors, *_dense_runs(sites, observed, length))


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
    # Sites a base, from the gap that a random base lies in, on which dense runs have little say.
    density = 2 * gaps.sum() / (gaps @ gaps)
    scores = np.log(_DENSER) - (_DENSER - 1) * density * gaps
    runs = high_runs(scores, _DENSE_EVIDENCE, observed.components)
    for start, end in runs:
        dense[start:end] = True
    usual, sparse = depths @ (gaps * ~dense) / max(gaps @ ~dense, 1), np.flatnonzero(~dense)
    for (start, end), place in zip(runs, np.searchsorted(sparse, runs[:, 0]), strict=True):
        # Loci and stretches of a contig differ in depth, so a run must stand out from its flanks.
        flanks = sparse[max(place - _FLANK, 0) : place], sparse[place : place + _FLANK]
        level = max([usual, *(np.median(depths[flank]) for flank in flanks if len(flank))])
        if not usual or (ratio := depths[start:end].mean() / level) <= _DEEPER:
            continue
        # Its ends are moved to where the depth steps, since true sites may be dense beside it.
        first, last = observed.components[start]
        near = slice(max(start - _FLANK, first), min(end + _FLANK, last))
        ratio = max(ratio, 1 + 1 / sites.ploidy)
        deeper = (depths[near] * np.log(ratio) - level * (ratio - 1)) * np.minimum(
            gaps[near] / length, 1
        )
        sums = np.append(0, np.cumsum(deeper + _DENSITY_WEIGHT * scores[near]))
        end = int((sums - np.minimum.accumulate(sums)).argmax())
        if end:
            part = slice(near.start + max(sums[:end].argmin() - 1, 0), near.start + end)
            deep[part] = depths[part].mean() / level
    return dense, deep
