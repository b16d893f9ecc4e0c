"""An integer hash for kernels."""

from phapcompass.core.kernel import inner


@inner
def scramble(value: int) -> int:
    """Mix the bits of a 64-bit integer, after the SplitMix64 generator's output function."""
    value += -0x61C8864680B583EB
    value = (value ^ (value >> 30 & 0x3FFFFFFFF)) * -0x40A7B892E31B1A47
    value = (value ^ (value >> 27 & 0x1FFFFFFFFF)) * -0x6B2FB644ECCEEE15
    return value ^ (value >> 31 & 0x1FFFFFFFF)
