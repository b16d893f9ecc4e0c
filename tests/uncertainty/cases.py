"""Posteriors for tests, made without a model."""

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.counts import Counts
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.uncertainty import confidence


def assess(posterior):
    """With the sites 100 bases apart."""
    return confidence.assess(posterior, 100 * np.arange(len(posterior.converged)))


def make_result(sites, fragments, posterior):
    """A result that came from no files."""
    assessed = confidence.assess(posterior, sites.positions)
    return Result(None, Settings(), None, sites, fragments, posterior, assessed, Counts())


def make_posterior(best, draws, blocks=None):
    """A posterior with these (D, L, K) draws; all sites are in one block unless told."""
    blocks = np.zeros(len(best), np.int64) if blocks is None else label_blocks(np.array(blocks))
    draws = np.ascontiguousarray(draws, np.int8)
    return Posterior(
        "joint", Phasing(best, blocks), draws, np.zeros(len(draws)), np.ones(len(best), bool)
    )


def random_posterior(seed, ploidy, alleles, length=7, count=12):
    """Draws that shuffle some columns of the best phasing, revise a few, and reorder rows."""
    rng = np.random.default_rng(seed)
    best = rng.integers(alleles, size=(length, ploidy)).astype(np.int8)
    best[:, :2] = 0, 1
    best = rng.permuted(best, axis=1)
    draws = np.repeat(best[None], count, axis=0)
    shuffled = rng.random((count, length, 1)) < 0.25
    draws = np.where(shuffled, rng.permuted(draws, axis=2), draws)
    draws = np.where(rng.random(draws.shape) < 0.02, rng.integers(alleles, size=draws.shape), draws)
    return make_posterior(best, [draw[:, rng.permutation(ploidy)] for draw in draws])


def unordered(haplotypes):
    """(n, K) haplotypes as a value that ignores the order of the rows."""
    return tuple(sorted(map(tuple, haplotypes.T.tolist())))
