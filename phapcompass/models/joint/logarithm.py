"""Logarithms as integers, for sums over fragments.

With no call and no branch, a loop takes several fragments at a time. Integers have the same sum in
any order, so a seed's draws do not depend on how many a processor takes.
"""

import math

import numpy as np

from phapcompass.core.kernel import inner

# Nats. It is under the search's tolerance for ties, and a sum has room for 10^8 nats.
LOG_UNIT = 2.0**-36

_MANTISSA_BITS = 52
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_LOG_2 = math.log(2)
# Added to this, a number is rounded to whole units, which are the last bits of the sum.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS * LOG_UNIT
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


@inner
def log_units(value: float) -> int:
    """The natural logarithm of a positive normal number, in LOG_UNIT.

    With value = m 2^e and m between √½ and √2, log m = 2 atanh(s) for s = (m - 1) / (m + 1).
    """
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    series = 2 + s2 * (2 / 3) + s4 * (2 / 5 + s2 * (2 / 7))
    series += s4 * s4 * (2 / 9 + s2 * (2 / 11) + s4 * (2 / 13))
    nats = np.int32(exponent) * _LOG_2 + s * series
    return int(np.float64(nats + _ROUNDER).view(np.int64)) - _ROUNDER_BITS
