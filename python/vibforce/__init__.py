"""Find the forces that shake a structure, from its vibration."""

import importlib
import importlib.util
from typing import Any

from ._errors import DoubtWarning, InputError, MemoryLimitError, MissingExtraError
from ._layout import Layout
from ._reconstruct import estimate_memory, reconstruct
from ._result import Doubt, Event, Result, Source, Status
from ._transfer import Response, Transfer

__version__ = "0.1.0"

__all__ = [
    "Doubt",
    "DoubtWarning",
    "Event",
    "InputError",
    "Layout",
    "MemoryLimitError",
    "MissingExtraError",
    "Response",
    "Result",
    "Source",
    "Status",
    "Transfer",
    "estimate_memory",
    "reconstruct",
]

_PARTS = (
    "_structure _priors _multiplicative _damping _additive _bayesian _sampling _automatic "
    "_diagnostics _time _files _signals _store _report _study _campaign"
)


def __getattr__(name: str) -> Any:
    if name in ("plot", "indicators"):
        return importlib.import_module(f"{__name__}.{name}")
    for part in () if name.startswith("_") else _PARTS.split():
        if importlib.util.find_spec(f"{__name__}.{part}"):
            module = importlib.import_module(f"{__name__}.{part}")
            if name in getattr(module, "__all__", ()):
                return getattr(module, name)
    raise AttributeError(f"module 'vibforce' has no attribute {name!r}")
