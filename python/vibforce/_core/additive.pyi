from . import Method
from .priors import Region

class Additive(Method):
    prior: list[Region]
    tolerance: float
    max_iterations: int
    def set_parameter(self, parameter: float | str, /) -> None: ...

class PseudoInverse(Method):
    cutoff: float | None

class TruncatedSVD(Method):
    def set_rank(self, rank: int | str, /) -> None: ...
