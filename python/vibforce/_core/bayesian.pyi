import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Method, Noise, Settings, Transfer
from .priors import Region

class GammaPrior:
    def __init__(self, shape: float, rate: float, /) -> None: ...

class Bayesian(Method):
    prior: list[Region]
    shared_precision: bool
    lowest_shape: float
    highest_shape: float
    shape_prior: GammaPrior
    precision_prior: GammaPrior
    noise_prior: GammaPrior
    tolerance: float
    max_iterations: int
    def set_shape(self, shape: int, /) -> None: ...
    def set_start(self, rule: str, /) -> None: ...

class Gibbs(Method):
    model: Bayesian
    chains: int
    draws: int
    burn_in: int
    seed: int

def monte_carlo(
    transfer: Transfer,
    response: ArrayLike,
    method: Method,
    draws: int,
    snr: float | None,
    noise: Noise,
    level: float,
    seed: int,
    settings: Settings,
    first_draw: int,
    /,
) -> tuple[
    NDArray[np.complex128],
    NDArray[np.complex128],
    NDArray[np.complex128],
    NDArray[np.complex128],
    list[int],
    list[str],
]: ...
