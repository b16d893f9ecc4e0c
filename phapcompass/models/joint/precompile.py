"""Compile the sampler's kernels into numba's cache.

numba compiles on one core. Run as a process of its own, this does the later half of a first run's
compiling while that run is busy with the readers and the search.
"""

import numpy as np

from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites
from phapcompass.models.joint.consensus import consensus
from phapcompass.models.joint.evidence import observe
from phapcompass.models.joint.fitting import first_target, fit
from phapcompass.models.joint.sampler import Sampler
from phapcompass.uncertainty.confidence import assess


def compile_sampler() -> None:
    """Sample the phase of two sites from one read."""
    sites = Sites(
        contig="",
        positions=np.arange(2),
        records=np.arange(2),
        alleles=np.array(["A,C"] * 2, object),
        allele_counts=np.full(2, 2, np.int8),
        genotypes=np.array([[0, 1]] * 2, np.int8),
        called=np.ones(2, np.bool_),
        call_qualities=np.full(2, np.nan, np.float32),
        dosage_costs=np.full((2, 3), np.nan, np.float32),
    )
    fragments = Fragments(
        offsets=np.array([0, 2]),
        sites=np.arange(2, dtype=np.int32),
        alleles=np.zeros(2, np.int8),
        qualities=np.full(2, 20, np.uint8),
        extents=np.zeros((1, 4), np.int64),
        keys=np.zeros(1, np.uint64),
    )
    observed = observe(sites, fragments)
    sampler = Sampler(observed, first_target(sites, observed), sites.genotypes, seed=0)
    fit(sites, observed, sampler, True, Monitor())
    draws = sites.genotypes[None]
    best = consensus(sites, fragments, sites.genotypes, draws)
    assess(Posterior("joint", best, draws, np.zeros(1), sites.called))


if __name__ == "__main__":
    compile_sampler()
