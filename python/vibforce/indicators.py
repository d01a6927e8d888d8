"""The errors that the papers report, against known forces. Each is a fraction, not a percentage.

`forces` and `reference` are (lines, points), or (points,) for one line.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks
from ._errors import InputError

__all__ = ["peak_error", "reaction_error", "relative_error", "spectrum_error", "squared_error"]


def _pair(
    forces: ArrayLike, reference: ArrayLike, points: ArrayLike | None
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Both at `points`, in units of the largest reference force there."""
    found = np.atleast_2d(_checks.numeric_array("forces", forces))
    known = np.atleast_2d(_checks.numeric_array("reference", reference))
    if found.shape != known.shape or found.ndim != 2 or found.size == 0:
        raise InputError(
            f"forces has shape {found.shape} and reference {known.shape}; expected the same "
            "(lines, points)"
        )
    _checks.require_finite("forces", found, ("line", "point"))
    _checks.require_finite("reference", known, ("line", "point"))
    chosen = _checks.indices("points", points, known.shape[1])
    unit = float(np.abs(known[:, chosen]).max())
    if unit == 0:
        raise InputError("reference is zero at the chosen points; expected a force to compare with")
    return found[:, chosen] / unit, known[:, chosen] / unit


def _l1_error(found: NDArray[Any], known: NDArray[Any]) -> float:
    return float(np.abs(found - known).sum() / np.abs(known).sum())


def relative_error(forces: ArrayLike, reference: ArrayLike) -> float:
    """RE, or GRE over several lines: the sum of |forces - reference| over that of |reference|."""
    return _l1_error(*_pair(forces, reference, None))


def reaction_error(forces: ArrayLike, reference: ArrayLike, points: ArrayLike) -> float:
    """RERF: the relative error at the `points` of the supports."""
    return _l1_error(*_pair(forces, reference, points))


def spectrum_error(forces: ArrayLike, reference: ArrayLike, point: int) -> float:
    """GPE: the relative error of the spectrum at the `point` of the force."""
    return _l1_error(*_pair(forces, reference, point))


def peak_error(forces: ArrayLike, reference: ArrayLike, point: int) -> float:
    """PE: the signed error of the amplitude at `point`; over several lines, of its sum."""
    found, known = _pair(forces, reference, point)
    return float(np.abs(found).sum() / np.abs(known).sum() - 1)


def squared_error(forces: ArrayLike, reference: ArrayLike) -> float:
    """E: the sum of |forces - reference|^2 over that of |reference|^2."""
    found, known = _pair(forces, reference, None)
    return float((np.abs(found - known) ** 2).sum() / (np.abs(known) ** 2).sum())
