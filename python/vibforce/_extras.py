"""Imports of optional libraries."""

import importlib
from types import ModuleType

from ._errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]} ({error}). "
            f'Install it with: pip install "vibforce[{extra}]" '
            f'(in a checkout: pip install ".[{extra}]")'
        ) from error
