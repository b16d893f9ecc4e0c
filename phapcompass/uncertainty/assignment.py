"""Which haplotype each read came from."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Float32s, Floats, Int8s, Int32s, Int64s, UInt8s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import kernel
from phapcompass.core.phasing import Phasing

MIN_PROBABILITY = 0.9  # of a read's likeliest haplotype; below it the read is ambiguous
_ERRORS = np.clip(10 ** (-np.arange(256) / 10), 1e-6, 0.5)
_LOG_ODDS = np.log((1 - _ERRORS) / _ERRORS)


@dataclass(frozen=True, eq=False)
class ReadAssignments:
    """Each fragment's origin, given that the phasing is right.

    Attributes:
        probabilities: (R, K) of each haplotype; all equal for a fragment in no block.
        blocks: (R,) the block that they are for: the one with most of the fragment's sites, or -1.
    """

    probabilities: Float32s
    blocks: Int64s

    @property
    def haplotypes(self) -> Int64s:
        """(R,) each fragment's haplotype, or -1 where it is ambiguous."""
        sure = self.probabilities.max(axis=1) >= MIN_PROBABILITY
        return np.where(sure, self.probabilities.argmax(axis=1), -1)


def assign_reads(fragments: Fragments, phasing: Phasing) -> ReadAssignments:
    """Weigh each fragment's alleles, by their qualities, against the haplotypes of its block."""
    haplotypes = np.ascontiguousarray(phasing.haplotypes, np.int8)
    labels = np.ascontiguousarray(phasing.blocks, np.int64)[fragments.sites]
    blocks = np.empty(len(fragments), np.int64)
    _choose_blocks(fragments.offsets, labels, np.zeros(len(haplotypes), np.int64), blocks)
    qualities = fragments.qualities * (labels == np.repeat(blocks, fragments.sizes)) * (labels >= 0)
    scores = np.zeros((len(fragments), haplotypes.shape[1]))
    _score((fragments.offsets, fragments.sites, fragments.alleles), qualities, haplotypes, scores)
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return ReadAssignments(
        (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32), blocks
    )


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
