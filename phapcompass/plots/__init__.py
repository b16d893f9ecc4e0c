"""HoloViews plots of a Result.

The names in __all__ are public. They load on first use, because HoloViews takes a second to import
and the explorer's first page needs only `colours`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phapcompass.plots.public import (
        blocks,
        hamming_by_distance,
        hamming_by_genotypes,
        line_graph,
        matrix,
        pair_confidence,
        similarity,
        snp_graph,
    )

__all__ = [
    "blocks",
    "hamming_by_distance",
    "hamming_by_genotypes",
    "line_graph",
    "matrix",
    "pair_confidence",
    "similarity",
    "snp_graph",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'phapcompass.plots' has no attribute '{name}'")
    return getattr(importlib.import_module("phapcompass.plots.public"), name)


def __dir__() -> list[str]:
    return __all__
