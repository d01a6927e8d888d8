import numpy as np
from numpy.typing import NDArray

from . import Method
from .priors import Region

class Automatic(Method):
    def __init__(
        self, prior: list[Region], positions: NDArray[np.float64] | None, max_iterations: int
    ) -> None: ...
