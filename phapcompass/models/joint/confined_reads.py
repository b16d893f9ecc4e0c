"""Finding a diverged haplotype whose reads end where it does.

A paralog's reads align only as far as it resembles the reference, whereas those of a true haplotype
run on into the flanks. With long reads, that tells the two apart where the depth cannot.
"""

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int32s
from phapcompass.models.joint.evidence import Evidence, Observations
from phapcompass.models.joint.read_origins import ReadOrigins
from phapcompass.models.joint.runs import best_run

CONFINED_EVIDENCE = 6.0  # nats, which four long reads give
_STRAY = 0.05  # of a paralog's reads, which align beyond its ends all the same
# Sites. So many inside tell a read's haplotype, and so many outside show that it goes on.
_SLACK = 5
_OWN, _NOT_OWN = 1.0, -0.7  # a paralog has an allele of its own at most of the sites


def find_confined(
    observed: Observations, origins: ReadOrigins, haplotypes: Int8s, runs: list[list[int]]
) -> Bools:
    """(L,) marks where such a haplotype lies, within each of the runs, given as start and end."""
    evidence, confined = observed.evidence, np.zeros(len(haplotypes), np.bool_)
    for low, high in runs:
        part = haplotypes[low:high]
        row = int((part > 0).sum(axis=0).argmax())
        alike = part == part[:, [row]]
        copies = alike.mean(axis=0) > 0.8
        own = (part[:, row] > 0) & ~alike[:, ~copies].any(axis=1)
        start, end = (low + place for place in best_run(np.where(own, _OWN, _NOT_OWN)))
        inside = np.minimum(evidence.last + 1, end) - np.maximum(evidence.first, start) >= _SLACK
        weights = evidence.copies * (inside & ~observed.known)
        theirs = (origins.rows[:, :-1][:, copies].sum(axis=1) > 0.5) & (weights > 0)
        # Where true sites are dense too, its own alleles may seem to stop short of its ends.
        spans = (start, end), (low, high)
        if max(_ratio(evidence, weights, theirs, *span) for span in spans) > CONFINED_EVIDENCE:
            within = theirs & (evidence.first > low - _SLACK) & (evidence.last < high + _SLACK)
            confined[evidence.first[within].min() : evidence.last[within].max() + 1] = True
    return confined


def _ratio(evidence: Evidence, weights: Int32s, theirs: Bools, start: int, end: int) -> float:
    """The log likelihood ratio that some reads stop at these ends, and not go on as the rest do."""
    goes_on = (evidence.first <= start - _SLACK) | (evidence.last >= end + _SLACK)
    others_stop, others_go, stop, go = np.bincount(2 * theirs + goes_on, weights, 4)
    usual = (others_go + 1) / (others_stop + others_go + 2)
    return float(go * np.log(_STRAY) + stop * np.log((1 - _STRAY * usual) / (1 - usual)))
