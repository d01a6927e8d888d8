"""Before the test: where to put the sensors, and what to expect of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core
from .._data.impulse_response import ImpulseResponse
from .._data.labels import channels_named
from .._data.layout import Layout
from .._data.settings import Progress, native_settings
from .._data.transfer import Transfer
from .._errors import InputError
from .._messages import listing


@dataclass(frozen=True, eq=False)
class SensorPlan:
    """The best places for a number of sensors.

    Attributes:
        sensors: Their indices among the transfer's sensors, ascending.
        error: The forces' expected relative error (root mean square over lines and points).
        point_errors: (points,), the same for each point.
        sources: How many forces were taken to act at once: all, if there are enough sensors.
        confused: Pairs of points whose forces these sensors cannot tell apart, the worst first.
        snr: The response's level above the noise that the errors hold for, in dB.
        layout: The transfer's labels and positions.
    """

    sensors: NDArray[np.intp]
    error: float
    point_errors: NDArray[np.float64]
    sources: int
    confused: tuple[tuple[int, int], ...]
    snr: float
    layout: Layout

    @property
    def sensor_names(self) -> list[str]:
        """The chosen sensors' labels, or their indices in words."""
        known = self.layout.sensor_labels
        return [known[sensor] if known else f"sensor {sensor + 1}" for sensor in self.sensors]

    @property
    def point_names(self) -> list[str]:
        """Likewise for all points."""
        numbered = (f"point {k + 1}" for k in range(self.layout.shape[2]))
        return list(self.layout.point_labels or numbered)

    def __repr__(self) -> str:
        names, worst = self.point_names, int(self.point_errors.argmax())
        acting = "all points" if self.sources == len(names) else f"any {self.sources} points"
        pairs = listing(f"{names[one]} from {names[other]}" for one, other in self.confused)
        return "\n".join(
            [
                f"Put the {len(self.sensors)} sensors at {listing(self.sensor_names, 200)}.",
                f"With noise {self.snr:g} dB below the response and forces at {acting}, expect an "
                f"error of {self.error:.1%}, and at worst "
                f"{self.point_errors[worst]:.1%} at {names[worst]}.",
                f"They cannot tell {pairs}." if pairs else "They tell every pair of points apart.",
            ]
        )


def plan_sensors(
    transfer: Any,
    count: int,
    *,
    snr: float = 30,
    keep: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SensorPlan:
    """Choose sensors, and say what error to expect and which points they cannot tell apart.

    Args:
        transfer: FRFs to every place where a sensor could go, from a model or measured.
        count: How many sensors there are.
        snr: The response's level above the noise, in dB.
        keep: Sensors that must be among them, by index or label.
        threads: As for `reconstruct`, and so is `progress`.
    """
    if isinstance(transfer, ImpulseResponse):
        raise InputError("transfer is an ImpulseResponse; expected one in the frequency domain")
    frfs = transfer if isinstance(transfer, Transfer) else Transfer(transfer)
    layout, level = frfs.layout, _checks.number("snr", snr)
    kept = []
    if keep is not None and np.size(keep):
        kept = channels_named("keep", keep, layout.shape[1], layout.sensor_labels)
    sensors, error, point_errors, sources, confused = _core.paths.plan_sensors(
        frfs._native(),
        _checks.whole("count", count),
        level,
        kept,
        native_settings(threads, progress=progress),
    )
    pairs = tuple((one, other) for one, other in confused)
    return SensorPlan(
        np.array(sensors, np.intp), error, point_errors, sources, pairs, level, layout
    )


def choose_sensors(
    transfer: Any, count: int, *, snr: float = 30, keep: Any = None, threads: int | None = None
) -> NDArray[np.intp]:
    """The indices of the `count` sensors that best tell the points apart. See `plan_sensors`."""
    return plan_sensors(transfer, count, snr=snr, keep=keep, threads=threads).sensors
