"""Puts spans in rows so that none overlap."""

import numpy as np

from phapcompass.core.arrays import Int64s


def pack(starts: Int64s, ends: Int64s, lanes: Int64s, rows: list[int]) -> Int64s:
    """The first row of its lane in which each half-open span is free, or -1. Earlier ones win.

    `rows` has the number of rows of each lane.
    """
    width = int(ends.max(initial=0))
    taken = [[bytearray(width) for _ in range(count)] for count in rows]
    placed = [-1] * len(starts)
    spans = zip(starts.tolist(), ends.tolist(), lanes.tolist(), strict=True)
    for index, (start, end, lane) in enumerate(spans):
        for row, used in enumerate(taken[lane]):
            if used.find(1, start, end) < 0:
                used[start:end], placed[index] = b"\1" * (end - start), row
                break
    return np.array(placed, np.int64)
