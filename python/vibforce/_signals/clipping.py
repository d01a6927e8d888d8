"""Records that ran into the limit of a sensor or of its converter."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import DoubtWarning


def clipped_samples(record: NDArray[Any]) -> tuple[int, float]:
    """How many samples sit on a limit, and its level.

    A limit collects many samples while the levels just inside it hold few. So does the crest of
    a quantized wave, but a record climbs onto that by single steps of the converter.
    """
    peak = float(np.abs(record).max())
    count, level = 0, 0.0
    for sign in (1, -1) if 0 < peak < np.inf else ():
        scaled = np.round(sign * record / peak, 7)
        levels, counts = np.unique(scaled[scaled > 0.25], return_counts=True)
        if len(levels) < 2 or levels[-1] < 0.5 or counts[-1] < 3 * counts[-4:-1].max():
            continue
        on_limit = scaled == levels[-1]
        climb = np.abs(np.diff(scaled))[on_limit[1:] | on_limit[:-1]].max()
        if climb > 4 * np.diff(levels).min() or counts[-1] >= 8 * counts[-4:-1].max():
            count += int(counts[-1])
            level = max(level, float(record[on_limit][0]), key=abs)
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
