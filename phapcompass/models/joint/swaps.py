"""Disjoint pairs of haplotypes to exchange, packed into one integer, a byte a pair."""

from phapcompass.core.arrays import Int8s
from phapcompass.core.kernel import inner


@inner
def pack(first: int, second: int, others: int) -> int:
    """Add a pair to `others`, which is 0 for none."""
    return first | second << 4 | others << 8


@inner
def unpack(swaps: int) -> tuple[int, int, int]:
    """The pair that was added last, and the others."""
    return swaps & 15, swaps >> 4 & 15, swaps >> 8


@inner
def swap_bits(mask: int, swaps: int) -> int:
    """A set of haplotypes, a bit each, after the exchange."""
    while swaps:
        first, second, swaps = unpack(swaps)
        differ = (mask >> first ^ mask >> second) & 1
        mask ^= differ << first | differ << second
    return mask


@inner
def swap_rows(columns: Int8s, start: int, end: int, swaps: int) -> None:
    """Make the exchange in (sites, K) columns from start to end."""
    while swaps:
        one, two, swaps = unpack(swaps)
        for site in range(start, end):
            columns[site, one], columns[site, two] = columns[site, two], columns[site, one]


@inner
def rows_differ(haplotypes: Int8s, start: int, end: int, first: int, second: int) -> bool:
    """Whether two haplotypes differ at any site from start to end."""
    site = start
    while site < end and haplotypes[site, first] == haplotypes[site, second]:
        site += 1
    return site < end


@inner
def all_alike(haplotypes: Int8s, start: int, end: int) -> bool:
    """Whether no two haplotypes differ from start to end."""
    for row in range(1, haplotypes.shape[1]):
        if rows_differ(haplotypes, start, end, 0, row):
            return False
    return True
