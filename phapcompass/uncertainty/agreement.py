"""How many draws phase a few sites as the best phasing does, counted 63 draws at a time.

Each allele of each row is a word with a bit for each draw, and with the best phasing in bit 0.
Rows are counted in all draws at once, by a binary counter whose digits are such words.
"""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import inner, lean_kernel

_DRAWS_A_WORD = 63
_MAX_MEMO_BITS = 16  # half a megabyte, which stays in the processor's cache

Counter = tuple[int, int, int, int]  # binary digits, lowest first: it counts up to 15 rows


class PackedDraws(NamedTuple):
    """The draws at L sites, in W words. A site has a column for each of its ALT alleles."""

    offsets: Int64s  # (L + 1,) each site's first column
    rows: Int64s  # (C, W, K) who has the column's allele on each row
    unused: Int64s  # (W,) the bits that are no draw
    revised: Int64s  # (L, W) draws with another genotype than the best phasing's
    same_genotype: Int64s  # (L,) how many draws are not among those
    kinds: Int64s  # (L,) a hash, shared by the sites that are alike in every draw
    memo: Int64s  # (2 ** n,) pairs counted so far: the count in 16 bits, under the pair's hash
    count: int  # D


def pack_draws(best: Int8s, draws: Int8s, order: Int64s) -> PackedDraws:
    """Pack (D, L, K) draws and the (L, K) best phasing, with their sites in an (L,) order."""
    count, length, ploidy = draws.shape
    highest = np.maximum(draws.max(axis=0), best).max(axis=1, initial=1)[order]
    offsets = np.concatenate([[0], np.cumsum(highest, dtype=np.int64)])
    words = -(-count // _DRAWS_A_WORD)
    filled = np.minimum(count - _DRAWS_A_WORD * np.arange(words), _DRAWS_A_WORD)
    packed = PackedDraws(
        offsets,
        np.zeros((offsets[-1], words, ploidy), np.int64),
        np.left_shift(-2, filled),
        np.zeros((length, words), np.int64),
        np.full(length, count),
        np.zeros(length, np.int64),
        np.zeros(2 ** min(2 * length.bit_length(), _MAX_MEMO_BITS), np.int64),
        count,
    )
    _pack(np.ascontiguousarray(best), np.ascontiguousarray(draws), order, packed)
    return packed


@inner
def agree_on_pair(packed: PackedDraws, one: int, two: int) -> int:
    """The draws in which two sites' alleles combine as in the best phasing."""
    key = scramble(packed.kinds[one] + packed.kinds[two])
    slot = key & (len(packed.memo) - 1)
    if packed.memo[slot] >> 16 == key >> 16:
        return packed.memo[slot] & 0xFFFF
    agreeing = packed.count
    for word in range(len(packed.unused)):
        differing = packed.revised[one, word] | packed.revised[two, word]
        for left in range(packed.offsets[one], packed.offsets[one + 1]):
            for right in range(packed.offsets[two], packed.offsets[two + 1]):
                both = 0, 0, 0, 0
                for row in range(packed.rows.shape[2]):
                    both = _add(both, packed.rows[left, word, row] & packed.rows[right, word, row])
                differing |= _unlike_best(both)
        agreeing -= _count_bits(differing & ~packed.unused[word])
    packed.memo[slot] = key >> 16 << 16 | agreeing
    return agreeing


@inner
def agree_on_all(packed: PackedDraws, sites: Int64s, start: int, stop: int) -> int:
    """The draws that equal the best phasing at `sites[start:stop]`, in some order of rows."""
    agreeing, ploidy = packed.count, packed.rows.shape[2]
    for word in range(len(packed.unused)):
        differing = 0
        for haplotype in range(ploidy):
            copies = 0, 0, 0, 0
            for row in range(ploidy):
                equal, index = -1, start
                while equal and index < stop:
                    site = sites[index]
                    for column in range(packed.offsets[site], packed.offsets[site + 1]):
                        wanted = -(packed.rows[column, word, haplotype] & 1)
                        equal &= ~(packed.rows[column, word, row] ^ wanted)
                    index += 1
                copies = _add(copies, equal)
            differing |= _unlike_best(copies)
        agreeing -= _count_bits(differing & ~packed.unused[word])
    return agreeing


@inner
def _add(counter: Counter, bits: int) -> Counter:
    ones, twos, fours, eights = counter
    carry = ones & bits
    return ones ^ bits, twos ^ carry, fours ^ (twos & carry), eights ^ (fours & twos & carry)


@inner
def _unlike_best(counter: Counter) -> int:
    """The bits at which the count is not that of bit 0."""
    ones, twos, fours, eights = counter
    low = (ones ^ -(ones & 1)) | (twos ^ -(twos & 1))
    return low | (fours ^ -(fours & 1)) | (eights ^ -(eights & 1))


@inner
def _count_bits(word: int) -> int:
    word -= word >> 1 & 0x5555555555555555
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56


@lean_kernel
def _pack(best: Int8s, draws: Int8s, order: Int64s, packed: PackedDraws) -> None:
    for site in range(len(order)):
        source = order[site]
        for word in range(len(packed.unused)):
            first = word * _DRAWS_A_WORD
            for column in range(packed.offsets[site], packed.offsets[site + 1]):
                allele, dosage = column - packed.offsets[site] + 1, (0, 0, 0, 0)
                for row in range(best.shape[1]):
                    bits = 0
                    for draw in range(first, min(first + _DRAWS_A_WORD, len(draws))):
                        bits |= (draws[draw, source, row] == allele) << (draw - first + 1)
                    bits |= best[source, row] == allele
                    packed.rows[column, word, row] = bits
                    packed.kinds[site] = scramble(packed.kinds[site] ^ bits)
                    dosage = _add(dosage, bits)
                packed.revised[site, word] |= _unlike_best(dosage) & ~packed.unused[word]
            packed.same_genotype[site] -= _count_bits(packed.revised[site, word])
