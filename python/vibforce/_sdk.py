"""The C and C++ library that pip installs with the package."""

from pathlib import Path

from . import _core
from ._errors import InputError


def cmake_dir() -> Path:
    """The value of `vibforce_DIR` with which CMake's `find_package(vibforce)` finds it."""
    # An editable install keeps the compiled files apart from the Python ones.
    folder = Path(_core.__file__).resolve().parent / "sdk" / "lib" / "cmake" / "vibforce"
    if not (folder / "vibforceConfig.cmake").is_file():
        raise InputError(
            f"this copy of vibforce has no C++ library: {folder} is missing; expected one that "
            "pip installed (in a checkout: pip install .)"
        )
    return folder
