from . import Method
from .priors import Region

class Multiplicative(Method):
    prior: list[Region]
    p: float
    tolerance: float | None
    max_iterations: int
    damping_fraction: float
    damping: float | None
    per_region: bool
    nested: bool
    data_norm: float
    phi: bool
    phi_alphas: list[float]
    condition: bool
    def __init__(self) -> None: ...
    def set_algorithm(self, name: str) -> None: ...
    def set_start(self, start: str | float) -> None: ...
