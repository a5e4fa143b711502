"""Slipfield's Python interface. Only the names in __all__ are public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fem.errors import NoSolutionError
    from studies.calibration import Model, calibrate, load_model
    from studies.case import Case, load
    from studies.errors import CaseError
    from studies.result import Result, load_result
    from studies.running import run

__all__ = [
    "Case",
    "CaseError",
    "Model",
    "NoSolutionError",
    "Result",
    "calibrate",
    "load",
    "load_model",
    "load_result",
    "run",
]

_HOMES = {
    "Model": "studies.calibration",
    "calibrate": "studies.calibration",
    "load_model": "studies.calibration",
    "Case": "studies.case",
    "load": "studies.case",
    "CaseError": "studies.errors",
    "NoSolutionError": "fem.errors",
    "Result": "studies.result",
    "load_result": "studies.result",
    "run": "studies.running",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `slipfield --help` does not wait for SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module 'studies' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
