"""A read's error rates, learnt from its own gaps and qualities so that technologies can mix."""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Int64s, UInt8s
from phapcompass.core.kernel import inner
from phapcompass.io.reads.gapless import END, IN_READ, START

DEFAULT_QUALITY = 20  # of every base of a read that has no qualities
ERRORS = np.minimum(10 ** (-np.arange(256) / 10), 0.75)  # by Phred quality

_QUALITY_SAMPLES = 32
_MAX_ERROR_GAP = 10  # bases; a longer gap is a variant or an intron
_MAX_GAP_RATE = 0.15


class Rates(NamedTuple):
    """Probabilities a base.

    Attributes:
        extension: that a gap goes on.
        mean_error: what the read's qualities state.
        scale: substitutions for each stated error.
        qualities: the place of the read's qualities in the data, or -1.
    """

    insertion: float
    deletion: float
    extension: float
    mean_error: float
    scale: float
    qualities: int


@inner
def learn_rates(data: UInt8s, record: Any, runs: Int64s, count: int) -> Rates:
    """Estimate a read's rates from its `count` runs, drawn toward those of accurate reads."""
    aligned, insertions, deletions, extra = 100, 0, 0, 0
    for run in range(count):
        size = runs[run, END] - runs[run, START]
        aligned += size
        if run + 1 < count:
            inserted = runs[run + 1, IN_READ] - runs[run, IN_READ] - size
            deleted = runs[run + 1, START] - runs[run, END]
            if inserted + deleted <= _MAX_ERROR_GAP:
                insertions += inserted > 0
                deletions += deleted > 0
                extra += max(inserted, deleted) - 1
    gaps = insertions + deletions
    # Two gaps go uncounted: in a short read they are more likely variants than errors.
    share = max(gaps - 2, 0) / max(gaps, 1)
    insertion = min((insertions * share + 0.01) / aligned, _MAX_GAP_RATE)
    deletion = min((deletions * share + 0.01) / aligned, _MAX_GAP_RATE)
    extension = (extra * share + 4) / ((extra + gaps) * share + 10)

    qualities = record["bases"] + (record["length"] + 1) // 2
    total, samples, bits = 0.0, 0, 0
    for index in range(0, record["length"], 1 + record["length"] // _QUALITY_SAMPLES):
        quality = data[uint64(qualities + index)]
        total += ERRORS[quality]
        bits |= quality
        samples += 1
    mean_error = total / samples
    # 255 is BAM's mark for no qualities; some instruments write zeros instead.
    if bits == 0 or bits == 255:
        mean_error, qualities = ERRORS[DEFAULT_QUALITY], -1
    # Stated errors include gaps. Where gaps alone exceed them, the qualities are too hopeful.
    in_gaps = (insertion + deletion) / max(mean_error, 0.001)
    scale = max(1 - in_gaps, 0.3 * in_gaps)
    return Rates(insertion, deletion, extension, mean_error, scale, qualities)


@inner
def stated_error(data: UInt8s, rates: Rates, index: int) -> float:
    """The chance of an error at a base of the read, by its quality."""
    return ERRORS[data[rates.qualities + index]] if rates.qualities >= 0 else rates.mean_error
