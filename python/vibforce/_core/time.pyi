"""Impulse responses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import FrequencyTransfer, Transfer

class ImpulseResponse(Transfer):
    def __init__(self, values: ArrayLike, time_step: float, /) -> None: ...
    @property
    def time_step(self) -> float: ...
    def values(self) -> NDArray[np.float64]: ...
    def resampled(self, time_step: float, /) -> ImpulseResponse: ...

def from_spectra(
    transfer: FrequencyTransfer, frequencies: Sequence[float], time_step: float, /
) -> ImpulseResponse: ...
def from_hits(
    hits: Sequence[tuple[ArrayLike, ArrayLike]], time_step: float, dynamic_range: float, /
) -> ImpulseResponse: ...
