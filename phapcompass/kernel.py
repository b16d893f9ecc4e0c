"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that a server stays live."""
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """Compile a helper that only kernels call; without Python wrappers it compiles sooner."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]
