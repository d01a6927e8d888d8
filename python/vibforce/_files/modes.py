"""Mode shapes and operating shapes from a Universal File."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from . import formats, labels
from .messages import doubt, within
from .reading import inventory
from .text import FilePath
from .uff import shapes
from .uff.datasets import read_datasets


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shapes in SI.

    Attributes:
        frequencies: (shapes,), in Hz.
        values: (labels, shapes); real unless the file has imaginary parts.
        labels: The node and direction of each row, such as "12:+Z".
        modal_masses: (shapes,); NaN where the file gives none.
        damping_ratios: (shapes,), viscous; NaN for operating shapes.
    """

    frequencies: NDArray[np.float64]
    values: NDArray[Any] = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)
    modal_masses: NDArray[np.float64] = field(repr=False)
    damping_ratios: NDArray[np.float64] = field(repr=False)


def read_shapes(path: FilePath) -> Shapes:
    """The mode shapes or operating shapes in datasets 55 and 2414."""
    with within(path):
        if (form := formats.identify(path)) != "uff":
            raise InputError(f"its format is {form}; expected a Universal File")
        datasets = read_datasets(path)
        found = [shape for shape in shapes.read_motion(datasets) if shape.kind != "time"]
        if not found:
            raise InputError(f"it holds no shapes of motion at nodes, only {inventory(datasets)}")
        names, values = shapes.stack(found)
    if any(shape.unit_system is None for shape in found):
        doubt(f"{path}: no units are given (dataset 164); SI is assumed")
    length, force = np.array([shape.unit_system or (1.0, 1.0) for shape in found]).T
    is_rotation = np.array([labels.parse(name).axis.startswith("R") for name in names])
    values = values * np.where(is_rotation[:, None], 1.0, length)
    masses = np.array([shape.modal_mass or np.nan for shape in found])
    return Shapes(
        np.array([shape.abscissa for shape in found]),
        values if values.imag.any() else values.real,
        tuple(names),
        masses * force * length,  # Keeps shape^2 / mass, which is a length over a force.
        np.array([shape.damping_ratio for shape in found]),
    )
