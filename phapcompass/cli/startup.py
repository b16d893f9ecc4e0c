"""A quicker start. On a region, importing takes as long as phasing."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_BLAS = "scipy.linalg.cython_blas"


@contextmanager
def quick_imports() -> Iterator[None]:
    """Import without collecting garbage, and keep what was imported out of later collections."""
    gc.disable()
    try:
        _skip_linear_algebra()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _skip_linear_algebra() -> None:
    """numba imports all of scipy.linalg to learn whether it has BLAS, which no kernel uses."""
    modules: dict[str, Any] = sys.modules
    if _BLAS not in modules:
        modules[_BLAS] = None  # makes importing it fail
        with suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
        del modules[_BLAS]
