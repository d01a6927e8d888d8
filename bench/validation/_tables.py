"""Markdown for the studies' tables."""

import numpy as np
from numpy.typing import ArrayLike

from timing import table

__all__ = ["spread", "table"]


def spread(values: ArrayLike, form: str = ".1f", between: tuple[float, float] = (10, 90)) -> str:
    """The median, and in brackets the percentiles `between`."""
    middle, low, high = np.percentile(np.asarray(values, dtype=float), [50, *between])
    return f"{middle:{form}} [{low:{form}}, {high:{form}}]"
