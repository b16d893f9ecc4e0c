"""How many draws phase a few sites as the best phasing does, counted 63 draws at a time.

Each allele of each row is a word with a bit for each draw, and with the best phasing in bit 0.
Rows are counted in all draws at once, by a binary counter whose digits are such words.
"""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int8s, Int16s, Int64s
from phapcompass.core.kernel import inner, lean_kernel

# Sites. Every pair up to this far apart is counted. At 64, sets left out all the sites that showed
# a switch and joined across it; 1,000 gave the same sets as this, and time grows with it.
PAIR_REACH = 256
_DRAWS_A_WORD = 63

Counter = tuple[int, int, int, int]  # binary digits, lowest first: it counts up to 15 rows


class PackedDraws(NamedTuple):
    """The draws at L sites, in W words. A site has a column for each of its ALT alleles."""

    offsets: Int64s  # (L + 1,) each site's first column
    rows: Int64s  # (C, W, K) who has the column's allele on each row
    unused: Int64s  # (W,) the bits that are no draw
    revised: Int64s  # (L, W) draws with another genotype than the best phasing's
    same_genotype: Int64s  # (L,) how many draws are not among those
    draw_count: int  # D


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
        count,
    )
    _pack(np.ascontiguousarray(best), np.ascontiguousarray(draws), order, packed)
    return packed


def count_pairs(packed: PackedDraws, starts: Int64s) -> Int16s:
    """(N, PAIR_REACH) the draws that agree on each of the first N sites and an earlier one.

    Site j's count with site i is at [j, i - j + PAIR_REACH], for i from (N,) `starts[j]` on.
    """
    count = len(starts)
    pairs = np.zeros((count, PAIR_REACH), np.int16)
    first_alleles = np.ascontiguousarray(packed.rows[packed.offsets[:count]].transpose(1, 2, 0))
    revised = np.ascontiguousarray(packed.revised[:count].T)
    scratch = np.empty((3, PAIR_REACH), np.int64)
    _count_biallelic(first_alleles, revised, ~packed.unused, starts, scratch, pairs)
    if (multiallelic := np.flatnonzero(np.diff(packed.offsets[: count + 1]) > 1)).size:
        _count_multiallelic(packed, multiallelic, starts, pairs)
    return pairs


@lean_kernel
def _count_biallelic(
    rows: Int64s, revised: Int64s, used: Int64s, starts: Int64s, digits: Int64s, pairs: Int16s
) -> None:
    """As agree_on_pair, from (W, K, N) rows, in loops over the earlier sites that vectorise."""
    ones, twos, fours = digits[0], digits[1], digits[2]  # two counts of a pair differ by under 8
    for site in range(len(starts)):
        first = max(starts[site], site - PAIR_REACH)
        agreeing = pairs[site, first - site + PAIR_REACH :]
        for word in range(len(used)):
            for index in range(len(agreeing)):
                ones[index] = twos[index] = fours[index] = 0
            for row in range(rows.shape[1]):
                own, earlier = rows[word, row, site], rows[word, row, first:site]
                for index in range(len(earlier)):
                    counter = ones[index], twos[index], fours[index], 0
                    ones[index], twos[index], fours[index], _ = _add(counter, own & earlier[index])
            same, others = used[word] & ~revised[word, site] & ~1, revised[word, first:site]
            for index in range(len(others)):
                differing = _unlike_best((ones[index], twos[index], fours[index], 0))
                agreeing[index] += _count_bits(same & ~(differing | others[index]))


@lean_kernel
def _count_multiallelic(packed: PackedDraws, sites: Int64s, starts: Int64s, pairs: Int16s) -> None:
    for site in sites:
        for other in range(max(starts[site], site - PAIR_REACH), site + PAIR_REACH + 1):
            if other != site and other < len(starts) and starts[other] == starts[site]:
                later, distance = max(site, other), abs(site - other)
                pairs[later, PAIR_REACH - distance] = agree_on_pair(packed, site, other)


@inner
def agree_on_pair(packed: PackedDraws, one: int, two: int) -> int:
    """The draws in which two sites' alleles combine as in the best phasing."""
    agreeing = packed.draw_count
    for word in range(len(packed.unused)):
        differing = packed.revised[one, word] | packed.revised[two, word]
        for left in range(packed.offsets[one], packed.offsets[one + 1]):
            for right in range(packed.offsets[two], packed.offsets[two + 1]):
                both = 0, 0, 0, 0
                for row in range(packed.rows.shape[2]):
                    both = _add(both, packed.rows[left, word, row] & packed.rows[right, word, row])
                differing |= _unlike_best(both)
        agreeing -= _count_bits(differing & ~packed.unused[word])
    return agreeing


@inner
def agree_on_all(packed: PackedDraws, sites: Int64s, start: int, stop: int) -> int:
    """The draws that equal the best phasing at `sites[start:stop]`, in some order of rows."""
    agreeing, ploidy = packed.draw_count, packed.rows.shape[2]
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
                    dosage = _add(dosage, bits)
                packed.revised[site, word] |= _unlike_best(dosage) & ~packed.unused[word]
            packed.same_genotype[site] -= _count_bits(packed.revised[site, word])
