"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "cache": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that a server stays live."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Let kernels call a helper. It is compiled once, not again for each literal argument."""
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that passing arrays to helpers counts no references."""
    return cast(Function, numba.njit(**_OPTIONS, _nrt=False)(function))
