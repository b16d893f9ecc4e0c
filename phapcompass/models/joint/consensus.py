"""The phasing that the draws agree on most, and where two chains disagree about it."""

import numpy as np

from phapcompass.arrays import Bools, Int8s, Int64s
from phapcompass.kernel import lean_kernel
from phapcompass.phasing import Phasing
from phapcompass.uncertainty.switches import Trace, make_track, trace


def consensus(start: Phasing, draws: Int8s, rounds: int = 3) -> Int8s:
    """Improve a phasing by taking each switch and flip that the draws prefer to it."""
    haplotypes = start.haplotypes.copy()
    for _ in range(rounds):
        track = make_track(Phasing(haplotypes, start.blocks))
        steps, ploidy = track.haplotypes.shape
        columns = np.empty((len(draws), steps, ploidy), np.int8)
        switches = np.zeros((steps, ploidy, ploidy), np.int32)
        for index, draw in enumerate(draws):
            _record(trace(track, draw), draw, track.sites, columns[index], switches)
        if not _improve(
            track.haplotypes, track.bounds, columns, switches, np.arange(ploidy), np.arange(ploidy)
        ):
            break
        haplotypes[track.sites] = track.haplotypes
    return haplotypes


@lean_kernel
def _record(found: Trace, draw: Int8s, sites: Int64s, columns: Int8s, switches: np.ndarray) -> None:
    for step in range(len(sites)):
        for row in range(draw.shape[1]):
            columns[step, row] = draw[sites[step], found.rows[step, row]]
    for index in range(len(found.switches)):
        step, first, second = (
            found.switches[index, 1],
            found.switches[index, 2],
            found.switches[index, 3],
        )
        switches[step, first, second] += 1
        switches[step, second, first] += 1


@lean_kernel
def _improve(ours, bounds, columns, switches, rows, held) -> int:
    count, ploidy, changes = len(columns), ours.shape[1], 0
    for block in range(len(bounds) - 1):
        for row in range(ploidy):
            rows[row] = row
        for step in range(bounds[block], bounds[block + 1]):
            best, one, two = 0, -1, -1
            for first in range(ploidy):
                for second in range(first + 1, ploidy):
                    both = switches[step, first, second]
                    either = -2 * both
                    for row in range(ploidy):
                        either += switches[step, first, row] + switches[step, second, row]
                    gain = 2 * both - 2 * (count - both - either) - either
                    if gain > best:
                        best, one, two = gain, first, second
            if one >= 0:
                changes += 1
                rows[one], rows[two] = rows[two], rows[one]
            agree = 0
            for draw in range(count):
                same = True
                for row in range(ploidy):
                    same &= columns[draw, step, row] == ours[step, row]
                agree += same
            chosen = -1
            if 2 * agree < count:
                for draw in range(count):
                    votes = 0
                    for other in range(draw, count):
                        same = True
                        for row in range(ploidy):
                            same &= columns[draw, step, row] == columns[other, step, row]
                        votes += same
                    if votes > agree:
                        agree, chosen = votes, draw
            changes += chosen >= 0
            for row in range(ploidy):
                held[rows[row]] = ours[step, row] if chosen < 0 else columns[chosen, step, row]
            for row in range(ploidy):
                ours[step, row] = held[row]
    return changes
