"""The base of the reconstruction methods."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._data.layout import Layout

# Larger arrays, such as a smoothing matrix, are recorded by their shape.
_MOST_RECORDED_VALUES = 100_000


class Method(ABC):
    """What `reconstruct` takes as its method. Not for subclassing outside the package."""

    @abstractmethod
    def _native(self, layout: Layout) -> _core.Method:
        """The options as the core takes them, with labels and positions resolved."""

    def _native_for(self, transfer: Any) -> _core.Method:
        """The same, with whatever else the transfer knows of itself."""
        return self._native(transfer.layout)


def plain(value: Any) -> Any:
    """Options as text, numbers, lists and dicts, the way a result records them."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if dataclasses.is_dataclass(value):
        options = {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"name": type(value).__name__, **options}
    if isinstance(value, np.ndarray | np.generic) and value.size <= _MOST_RECORDED_VALUES:
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, bool | int | float | str):
        return value
    if hasattr(value, "shape"):
        return f"matrix of shape {tuple(value.shape)}"
    return getattr(value, "__qualname__", type(value).__name__)
