"""Gibbs sampling of the haplotype that each read came from."""

import math

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import lean_kernel
from phapcompass.models.long.chains import Chains, Reads, count_read
from phapcompass.models.long.read_likelihood import (
    Messages,
    log_likelihood,
    make_messages,
    pass_backward,
    pass_forward,
)


class Gibbs:
    """Read assignments, and the chains whose potentials follow them."""

    def __init__(self, chains: Chains, fragments: Fragments, assignments: Int64s) -> None:
        self.chains, self.assignments = chains, assignments
        self._reads = Reads(fragments.offsets, fragments.sites, fragments.alleles)
        self._messages = make_messages(chains)
        _count_all(chains, self._reads, assignments)

    def sweep(self, rng: np.random.Generator) -> None:
        """Draw each read's haplotype in turn, given all the other reads."""
        noise = rng.gumbel(size=(len(self.assignments), len(self.chains.counts)))
        _sweep(self.chains, self._messages, self._reads, self.assignments, noise)

    def log_likelihood(self) -> float:
        """Of all reads, each on its assigned haplotype."""
        return _total(self.chains, self._messages, self._reads, self.assignments)


@lean_kernel
def _count_all(chains: Chains, reads: Reads, assignments: Int64s) -> None:
    for read in range(len(assignments)):
        count_read(chains, reads, read, assignments[read], 1)


@lean_kernel
def _sweep(
    chains: Chains, messages: Messages, reads: Reads, assignments: Int64s, noise: Floats
) -> None:
    """Reads come by first site, so messages stay exact for the cost of about one read's length."""
    forward_known, backward_known = 0, chains.counts.shape[1] - 1
    for read in range(len(assignments)):
        first = reads.sites[reads.offsets[read]]
        last = reads.sites[reads.offsets[read + 1] - 1]
        pass_forward(chains.potentials, messages.forward, forward_known, first)
        pass_backward(chains.potentials, messages.backward, backward_known, last)
        forward_known, backward_known = first, last
        count_read(chains, reads, read, assignments[read], -1)
        best = -math.inf
        for row in range(noise.shape[1]):
            # With Gumbel noise, the highest is a sample in proportion to the likelihoods.
            score = log_likelihood(chains, messages, reads, read, row) + noise[read, row]
            if score > best:
                best, assignments[read] = score, row
        count_read(chains, reads, read, assignments[read], 1)


@lean_kernel
def _total(chains: Chains, messages: Messages, reads: Reads, assignments: Int64s) -> float:
    last = chains.counts.shape[1] - 1
    pass_forward(chains.potentials, messages.forward, 0, last)
    pass_backward(chains.potentials, messages.backward, last, 0)
    total = 0.0
    for read in range(len(assignments)):
        total += log_likelihood(chains, messages, reads, read, assignments[read])
    return total
