"""Which haplotype each read came from."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Floats, Int8s, Int32s, Int64s, UInt8s
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import Phasing

MIN_PROBABILITY = 0.9  # of a read's likeliest haplotype; below it the read is ambiguous
_MIN_SHARE = 0.005  # so that a read which plainly fits a haplotype said to be missing can be its
_ERRORS = np.clip(10 ** (-np.arange(256) / 10), 1e-6, 0.5)
_LOG_ODDS = np.log((1 - _ERRORS) / _ERRORS)


@dataclass(frozen=True, eq=False)
class ReadAssignments:
    """Each fragment's origin, given that the phasing is right.

    Attributes:
        probabilities: (R, K) of each haplotype. What a row lacks of 1 is the extra haplotype's.
        blocks: (R,) the block that they are for: the one with most of the fragment's sites, or -1.
    """

    probabilities: Float32s
    blocks: Int64s

    @property
    def haplotypes(self) -> Int64s:
        """(R,) each fragment's haplotype, or -1 where it is ambiguous."""
        sure = self.probabilities.max(axis=1) >= MIN_PROBABILITY
        return np.where(sure, self.probabilities.argmax(axis=1), -1)

    @property
    def extra(self) -> Bools:
        """(R,) whether a fragment comes from a haplotype beyond the ploidy."""
        return self.probabilities.sum(axis=1) <= 1 - MIN_PROBABILITY


def assign_reads(
    fragments: Fragments, phasing: Phasing, diagnostics: Diagnostics | None = None
) -> ReadAssignments:
    """Weigh each fragment's alleles, by their qualities, against the haplotypes of its block.

    With diagnostics, a haplotype's prior is its share of the reads, and there may be an extra one.
    """
    haplotypes = np.ascontiguousarray(phasing.haplotypes, np.int8)
    labels = np.ascontiguousarray(phasing.blocks, np.int64)[fragments.sites]
    blocks = np.empty(len(fragments), np.int64)
    _choose_blocks(fragments.offsets, labels, np.zeros(len(haplotypes), np.int64), blocks)
    inside = (labels == np.repeat(blocks, fragments.sizes)) & (labels >= 0)
    scores = _log_likelihoods(fragments, fragments.qualities * inside, haplotypes)
    if diagnostics is not None and len(fragments):
        scores += np.log(_priors(fragments, inside, diagnostics))
        if (diagnostics.extra >= 0).any():
            scores = np.hstack([scores, _extra_scores(fragments, inside, haplotypes, diagnostics)])
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    probabilities = weights[:, : haplotypes.shape[1]] / weights.sum(axis=1, keepdims=True)
    return ReadAssignments(probabilities.astype(np.float32), blocks)


def _log_likelihoods(fragments: Fragments, qualities: UInt8s, haplotypes: Int8s) -> Floats:
    scores = np.zeros((len(fragments), haplotypes.shape[1]))
    _score((fragments.offsets, fragments.sites, fragments.alleles), qualities, haplotypes, scores)
    return scores


def _priors(fragments: Fragments, inside: Bools, diagnostics: Diagnostics) -> Floats:
    """(R, K) the shares at a fragment's last site in its block; equal if it has no block."""
    last = np.maximum.reduceat(np.where(inside, fragments.sites, -1), fragments.offsets[:-1])
    shares = diagnostics.shares[np.where(last >= 0, last, fragments.last_sites), :-1].astype(float)
    shares[last < 0] = shares[last < 0].mean(axis=1, keepdims=True)
    return np.maximum(shares, _MIN_SHARE)


def _extra_scores(
    fragments: Fragments, inside: Bools, haplotypes: Int8s, diagnostics: Diagnostics
) -> Floats:
    """(R, 1) the extra haplotype's log prior and likelihood, on the scale of the others' scores.

    Sites outside a fragment's block count too, against a haplotype chosen at random for each:
    an allele that only the extra haplotype has lies at a homozygous site.
    """
    starts, odds = fragments.offsets[:-1], np.exp(_LOG_ODDS)[fragments.qualities]
    carrying = (haplotypes[fragments.sites] == fragments.alleles[:, None]).mean(axis=1)
    at_random = np.log1p(carrying * (odds - 1))
    alleles = diagnostics.extra[fragments.sites]
    own = np.where(alleles < 0, at_random, np.log(odds) * (alleles == fragments.alleles))
    shares = np.maximum.reduceat(diagnostics.shares[fragments.sites, -1] * (alleles >= 0), starts)
    with np.errstate(divide="ignore"):
        return (np.log(shares) + np.add.reduceat(own - at_random * ~inside, starts))[:, None]


@kernel
def _choose_blocks(offsets: Int64s, labels: Int64s, votes: Int64s, blocks: Int64s) -> None:
    for read in range(len(blocks)):
        best, most = -1, 0
        for entry in range(offsets[read], offsets[read + 1]):
            if labels[entry] >= 0:
                votes[labels[entry]] += 1
                if votes[labels[entry]] > most:
                    best, most = labels[entry], votes[labels[entry]]
        for entry in range(offsets[read], offsets[read + 1]):
            votes[labels[entry]] = 0
        blocks[read] = best


@kernel
def _score(
    reads: tuple[Int64s, Int32s, Int8s], qualities: UInt8s, haplotypes: Int8s, scores: Floats
) -> None:
    """Add up (R, K) log likelihoods. An allele left open counts as an even chance of a match."""
    offsets, sites, alleles = reads
    for read in range(len(scores)):
        for entry in range(offsets[read], offsets[read + 1]):
            odds = _LOG_ODDS[qualities[entry]]
            for k in range(haplotypes.shape[1]):
                if haplotypes[sites[entry], k] == alleles[entry]:
                    scores[read, k] += odds
                elif haplotypes[sites[entry], k] < 0:
                    scores[read, k] += np.log(0.5 + 0.5 * np.exp(odds))
