"""Records that ran into the limit of a sensor or of its converter."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import DoubtWarning


def clipped_samples(record: NDArray[Any]) -> tuple[int, float]:
    """How many samples sit on a limit, and its level.

    A limit collects many samples while the levels just inside it hold few. The crest of a sine,
    however it is quantized, holds at most 2.4 times as many samples as the next level.
    """
    peak = float(np.abs(record).max())
    count, level = 0, 0.0
    for sign in (1, -1) if 0 < peak < np.inf else ():
        upper = sign * record[sign * record > 0.25 * peak]
        levels, counts = np.unique(np.round(upper / peak, 7), return_counts=True)
        if len(levels) > 1 and levels[-1] > 0.5 and counts[-1] >= 3 * counts[-4:-1].max():
            count += int(counts[-1])
            level = max(level, sign * float(upper.max()), key=abs)
    return count, level


def warn_of_clipping(
    records: Sequence[NDArray[Any]], names: Sequence[str], units: Sequence[str]
) -> None:
    """One warning for each clipped record."""
    for record, name, unit in zip(records, names, units, strict=True):
        count, level = clipped_samples(record)
        if count:
            warnings.warn(
                f"{name} is clipped: {count} samples sit at its limit of "
                f"{f'{level:.4g} {unit}'.strip()}, so its spectrum and the forces are distorted",
                DoubtWarning,
                stacklevel=3,
            )
