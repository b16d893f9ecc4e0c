"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from phapcompass.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that a server stays live."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that passing arrays to helpers counts no references."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Let kernels call a helper. It is compiled once, not again for each literal argument."""
    register = register_jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=True)
    return cast(Function, register(function))


def _compile(function: Function, **options: bool) -> Function:
    chosen: dict[str, Any] = _OPTIONS | options
    compiled: Any = numba.njit(**chosen)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)
