"""Polyploid haplotype phasing with calibrated confidence.

The names in __all__ are the public API. They load on first use, so that the command line can
answer --help and refuse bad options without importing numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phapcompass.api.exporting import export
    from phapcompass.api.phasing import phase
    from phapcompass.api.result import Result
    from phapcompass.api.saved import load
    from phapcompass.core.errors import Cancelled, InputError
    from phapcompass.core.monitor import Monitor
    from phapcompass.core.region import Region
    from phapcompass.core.settings import Settings
    from phapcompass.metrics.evaluation import evaluate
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
    "load",
    "phase",
    "simulate_dataset",
]

_HOMES = {
    "Cancelled": "core.errors",
    "InputError": "core.errors",
    "Monitor": "core.monitor",
    "Region": "core.region",
    "Result": "api.result",
    "Settings": "core.settings",
    "Simulation": "simulate.simulation",
    "evaluate": "metrics.evaluation",
    "export": "api.exporting",
    "load": "api.saved",
    "phase": "api.phasing",
    "simulate_dataset": "simulate.dataset",
}


def __getattr__(name: str) -> Any:
    if name == "plots":  # HoloViews takes seconds to import
        return importlib.import_module("phapcompass.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'phapcompass' has no attribute '{name}'")
    return getattr(importlib.import_module(f"phapcompass.{_HOMES[name]}"), name)
