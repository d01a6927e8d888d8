"""The default method."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core
from .._data import labels
from .._data.layout import Layout
from .method import Method
from .priors import Prior, as_regions, native_regions

__all__ = ["Automatic"]


@dataclass(frozen=True, eq=False)
class Automatic(Method):
    """Learns the noise, the sources and their spectra, and how the transfer is wrong.

    Points without a source get exactly zero force.

    Attributes:
        prior: Optional regions. One with q above 1, or with a smoothing, carries a distributed
            load; the others carry point forces.
        max_iterations: The number of weighted solves after which no further move is tried.
        calibrate: Whether to correct the transfer where the response shows that it is wrong, and
            to place sources between a model's points. See `Result.transfer`.
        groups: Lists of points, by index or label, whose forces come and go together, such as
            those of one mount. The directions of one node do so anyway, unless they are listed.
    """

    prior: Prior | None = None
    _: KW_ONLY
    max_iterations: int = 5000
    calibrate: bool = True
    groups: Sequence[Any] | Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.prior is not None:
            as_regions(self.prior)
        _checks.whole("max_iterations", self.max_iterations)
        if not isinstance(self.calibrate, bool | np.bool_):
            raise _checks.refuse("calibrate", self.calibrate, "True or False")
        listed = isinstance(self.groups, Sequence | Mapping | np.ndarray | None)
        if isinstance(self.groups, str) or not listed:
            raise _checks.refuse("groups", self.groups, "lists of points")

    def _native(self, layout: Layout, deviation: NDArray[Any] | None = None) -> _core.Method:
        regions = [] if self.prior is None else native_regions(as_regions(self.prior), layout)
        return _core.automatic.Automatic(
            regions,
            layout.positions,
            int(self.max_iterations),
            bool(self.calibrate),
            self._groups(layout),
            [] if layout.frequencies is None else layout.frequencies.tolist(),
            deviation,
        )

    def _native_for(self, transfer: Any) -> _core.Method:
        deviation = getattr(transfer, "_deviation", None)
        if deviation is not None:
            rows = len(deviation)
            if deviation.size > rows:
                deviation = np.broadcast_to(deviation, (rows, *transfer.shape[1:]))
            deviation = deviation.reshape(rows, -1)
        return self._native(transfer.layout, deviation)

    def _groups(self, layout: Layout) -> list[list[int]]:
        """The given groups, and those that the other points' labels imply."""
        nodes: dict[str, list[int]] = {}
        for point, label in enumerate(layout.point_labels or ()):
            nodes.setdefault(labels.parse(label).key[0], []).append(point)

        given = self.groups.values() if isinstance(self.groups, Mapping) else self.groups
        groups = [
            labels.channels_named("groups", members, layout.shape[2], layout.point_labels)
            for members in (() if given is None else given)
        ]
        taken = {point for group in groups for point in group}
        rest = ([point for point in node if point not in taken] for node in nodes.values())
        return groups + [group for group in rest if len(group) > 1]
