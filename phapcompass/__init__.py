"""Polyploid haplotype phasing with calibrated confidence.

The names in __all__ are the public API. They load on first use, so that the command line can
answer --help and refuse bad options without importing numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phapcompass.api import phase
    from phapcompass.errors import Cancelled, InputError
    from phapcompass.io.exports import export
    from phapcompass.metrics.evaluation import evaluate
    from phapcompass.monitor import Monitor
    from phapcompass.region import Region
    from phapcompass.result import Result
    from phapcompass.settings import Settings
    from phapcompass.simulate.dataset import simulate_dataset
    from phapcompass.simulate.simulation import Simulation

__all__ = [
    "Cancelled",
    "InputError",
    "Monitor",
    "Region",
    "Result",
    "Settings",
    "Simulation",
    "evaluate",
    "export",
    "phase",
    "simulate_dataset",
]

_HOMES = {
    "Cancelled": "errors",
    "InputError": "errors",
    "Monitor": "monitor",
    "Region": "region",
    "Result": "result",
    "Settings": "settings",
    "Simulation": "simulate.simulation",
    "evaluate": "metrics.evaluation",
    "export": "io.exports",
    "phase": "api",
    "simulate_dataset": "simulate.dataset",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'phapcompass' has no attribute '{name}'")
    return getattr(importlib.import_module(f"phapcompass.{_HOMES[name]}"), name)
