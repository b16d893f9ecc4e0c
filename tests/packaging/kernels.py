"""Prints the kernels that `phapcompass compile` does not reach. Run it as a process of its own."""

import importlib
import sys
import tempfile
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import phapcompass
from phapcompass.api.compiling import PARTS

PACKAGE = Path(phapcompass.__file__).parent


def kernel_files():
    return [path for path in PACKAGE.rglob("*.py") if "core.kernel import" in path.read_text()]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def kernels():
    for name in map(module_name, kernel_files()):
        for value in vars(importlib.import_module(name)).values():
            if isinstance(value, Dispatcher) and value.__module__ == name:
                yield value


def is_called_by_a_kernel(kernel):
    """Such a kernel is part of its caller's machine code."""
    return any(kernel.__name__ in other.py_func.__code__.co_names for other in kernels())


if __name__ == "__main__":
    for rehearse in PARTS.values():
        with tempfile.TemporaryDirectory() as folder:
            rehearse(Path(folder))
    missed = [each for each in kernels() if not each.signatures and not is_called_by_a_kernel(each)]
    sys.stdout.writelines(f"{each.__module__}.{each.__name__}\n" for each in missed)
