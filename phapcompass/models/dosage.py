"""Genotypes from the reads, for sites that have no call of the sample's ploidy."""

from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.sites import Sites

_MIN_ERROR = 0.005  # misplaced reads, which qualities do not know of
# In nats. The site was called as a variant, so a few reads alike do not make it homozygous.
HOMOZYGOUS_COST = 2.0
# In nats. A site that was called homozygous, at another ploidy, yields to two good reads, not one.
HETEROZYGOUS_COST = 4.0


def estimate_dosages(sites: Sites, fragments: Fragments) -> Sites:
    """Give each uncalled site its likeliest genotype, or a row of -1 if no read covers it.

    A homozygous first guess is the file's own call, and stays unless the reads contradict it.
    """
    if sites.called.all():
        return sites
    uncalled = np.flatnonzero(~sites.called)
    width = int(sites.allele_counts[uncalled].max())
    wanted = ~sites.called[fragments.sites]
    cells = np.searchsorted(uncalled, fragments.sites[wanted]) * width + fragments.alleles[wanted]
    size = len(uncalled) * width
    counts = np.bincount(cells, minlength=size).reshape(-1, width)
    wrong = np.bincount(cells, 10 ** (fragments.qualities[wanted] / -10), size).reshape(-1, width)
    depths = counts.sum(axis=1)
    errors = np.clip(wrong.sum(axis=1) / np.maximum(depths, 1), _MIN_ERROR, 0.4)
    genotypes = sites.genotypes.copy()
    likeliest = _likeliest(counts, errors, sites.allele_counts[uncalled], sites.ploidy)
    guessed = genotypes[uncalled]
    gains = _fit(counts, errors, likeliest) - _fit(counts, errors, guessed)
    stays = (guessed[:, 0] == guessed[:, -1]) & (gains < HETEROZYGOUS_COST)
    genotypes[uncalled[~stays]] = np.where(depths[:, None] > 0, likeliest, -1)[~stays]
    return replace(sites, genotypes=genotypes)


def _fit(counts: Int64s, errors: Floats, genotypes: Int8s) -> Floats:
    """(L,) the log likelihood of (L, A) allele counts under (L, K) genotypes."""
    shares = (genotypes[:, :, None] == np.arange(counts.shape[1])).mean(axis=1)
    return (counts * np.log(shares + errors[:, None] * (1 - 2 * shares))).sum(axis=1)


def _likeliest(counts: Int64s, errors: Floats, allele_counts: Int8s, ploidy: int) -> Int8s:
    """(L, K) genotypes from (L, A) allele counts.

    The multinomial log likelihood is a sum of concave terms, one an allele, so handing out the
    copies one at a time to the allele that gains most finds its maximum.
    """
    noise = (errors / np.maximum(allele_counts - 1, 1))[:, None]
    step = (1 - errors[:, None] - noise) / ploidy
    copies = np.zeros(counts.shape)
    genotypes = np.empty((len(counts), ploidy), np.int8)
    for copy in range(ploidy):
        gains = counts * np.log1p(step / (noise + copies * step))
        gains -= HOMOZYGOUS_COST * (copies == ploidy - 1)
        gains[np.arange(counts.shape[1]) >= allele_counts[:, None]] = -np.inf
        genotypes[:, copy] = gains.argmax(axis=1)
        copies[np.arange(len(counts)), genotypes[:, copy]] += 1
    return np.sort(genotypes, axis=1)
