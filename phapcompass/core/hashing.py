"""The one integer hash, for kernels and for numpy."""

from typing import TypeVar

from phapcompass.core.arrays import Int64s
from phapcompass.core.kernel import inner

Integers = TypeVar("Integers", int, Int64s)


@inner
def scramble(value: Integers) -> Integers:
    """Mix the bits of 64-bit integers with the SplitMix64 generator's output function.

    It takes an integer inside a kernel, and an int64 array outside one. The masks make the shifts
    of signed integers logical.
    """
    value = value + -0x61C8864680B583EB
    value = (value ^ (value >> 30 & 0x3FFFFFFFF)) * -0x40A7B892E31B1A47
    value = (value ^ (value >> 27 & 0x1FFFFFFFFF)) * -0x6B2FB644ECCEEE15
    return value ^ (value >> 31 & 0x1FFFFFFFF)
