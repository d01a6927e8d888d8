"""The way from a transfer and a response to a result."""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._data.derived import Derived
from .._data.layout import Layout
from .._data.settings import Progress, native_noise, native_settings
from .._data.transfer import SINE_POWER
from .._errors import DoubtWarning
from .._messages import gathered_notes
from .._methods.automatic import Automatic
from .._methods.method import Method, plain
from .._results.result import Doubt, Event, Result, Source, Status
from .._results.wording import channel_name
from .inputs import Inputs, as_transfer, gather


def reconstruct(
    transfer: ArrayLike,
    response: ArrayLike,
    method: Method | None = None,
    *,
    noise: ArrayLike | None = None,
    noise_covariance: ArrayLike | None = None,
    threads: int | None = None,
    solver: str = "auto",
    memory_limit: float | str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the forces behind a measured response.

    Args:
        transfer: H, as a `Transfer`, an `ImpulseResponse` or an array (lines, sensors, points).
            A 2-D array is one line.
        response: X, as an array (lines, sensors), or as a `Response`, which is matched by label.
        method: By default `Automatic()`, which has nothing to tune.
        noise: The noise's standard deviation, if known: a number, (sensors,), (lines, 1) or
            (lines, sensors).
        noise_covariance: Or its covariance: (sensors, sensors) or (lines, sensors, sensors).
        threads: By default as many as the process may use. The answer does not depend on it.
        solver: "auto", "lanes", "dense" or "low-rank". All give the same forces.
        memory_limit: Working memory, in bytes or as text such as "4 GB".
        progress: Called with (stage, done, total); total is 0 when it is not known.

    Raises:
        InputError: An argument is wrong, or the work would not fit in memory.

    Warns:
        DoubtWarning: For each entry of `Result.warnings`.
    """
    chosen = checked_method(method)
    with gathered_notes() as notes:
        inputs = gather(transfer, response)
    reconstructor = _core.Reconstructor(
        inputs.transfer._native(),
        native_settings(threads, solver, memory_limit, progress),
        native_noise(noise, noise_covariance),
    )
    result = run(reconstructor, inputs, chosen)
    if notes:
        result = replace(result, notes=tuple(notes))
    result = with_line_power(result, response)
    for doubt in result.warnings:
        warnings.warn(doubt.message, DoubtWarning, stacklevel=2)
    return result


def with_line_power(result: Result, response: object) -> Result:
    """Record how the lines add up to an overall level, if not as plain peak amplitudes do."""
    power = getattr(response, "_line_power", SINE_POWER)
    if power == SINE_POWER:
        return result
    return replace(result, details=result.details | {"line_power": np.full((1, 1), power)})


def estimate_memory(
    transfer: ArrayLike,
    *,
    threads: int | None = None,
    solver: str = "auto",
    memory_limit: float | str | None = None,
) -> int:
    """The bytes that `reconstruct` expects to need with these options, beside its inputs."""
    settings = native_settings(threads, solver, memory_limit)
    return _core.estimate_memory(as_transfer(transfer)._native(), settings)


def checked_method(method: object) -> Method:
    """The method, or the default for None."""
    if method is None:
        return Automatic()
    if not isinstance(method, Method):
        raise _checks.refuse(
            "method", method, "a method such as Automatic() or Multiplicative(MixedNorm(2, 0.5))"
        )
    return method


def run(reconstructor: _core.Reconstructor, inputs: Inputs, method: Method) -> Result:
    """One reconstruction, whose doubts are on the result but are not issued as warnings."""
    layout: Layout = inputs.transfer.layout
    raw = reconstructor.run(inputs.response, method._native_for(inputs.transfer))
    in_time = layout.time_step is not None

    def shaped(values: NDArray[Any]) -> NDArray[Any]:
        if in_time:
            return np.ascontiguousarray(values.real)
        return values[0] if inputs.flat else values

    def source(point: int, level: float, share: float, alone: NDArray[Any], *spot: Any) -> Source:
        contribution = shaped(alone) if alone.size else None
        found = Source(*_place(layout, point), level, share, contribution)
        position, deviation = spot
        if not position:
            return found
        return replace(found, position=tuple(position), position_deviation=deviation)

    sources = [source(*found) for found in raw["sources"]]
    if (own := raw["details"].pop("source_forces", None)) is not None:
        columns = own.reshape(len(own), -1, 3).transpose(1, 2, 0)
        sources = [
            replace(each, force=real + 1j * imaginary, deviation=deviation.copy())
            for each, (real, imaginary, deviation) in zip(sources, columns, strict=True)
        ]
    transfer = _calibrated(inputs.transfer, raw)
    statuses = tuple(Status)
    return Result(
        forces=shaped(raw["forces"]),
        deviation=shaped(raw["deviation"]),
        uncertainty=raw["uncertainty"],
        response=shaped(inputs.response.astype(np.complex128)),
        fitted=shaped(raw["fitted"]),
        residual=raw["residual"],
        status=Status(raw["status"]),
        iterations=raw["iterations"],
        line_status=tuple(map(statuses.__getitem__, raw["line_status"].tolist())),
        line_iterations=raw["line_iterations"],
        sources=tuple(sources),
        events=tuple(Event(*_place(layout, point), *pulse) for point, *pulse in raw["events"]),
        warnings=tuple(_doubt(layout, *warning) for warning in raw["warnings"]),
        details=raw["details"],
        method=plain(method),
        solver=raw["solver"],
        instruction_set=raw["instruction_set"],
        layout=layout,
        transfer=transfer,
    )


def _calibrated(given: Any, raw: dict[str, Any]) -> Any:
    values = raw["details"].pop("impulse_response", None)
    if values is not None:
        return given._laid_out(values.reshape(given.shape), given.time_step, given.layout)
    return given if raw["transfer"] is None else Derived(raw["transfer"], given)


def _place(layout: Layout, point: int) -> tuple[int, str | None, tuple[float, ...] | None]:
    label = None if layout.point_labels is None else layout.point_labels[point]
    position = None if layout.positions is None else tuple(layout.positions[point].tolist())
    return point, label, position


def _doubt(layout: Layout, code: str, message: str, sensors: list[int], points: list[int]) -> Doubt:
    """The core knows channels by index alone; a person reads labels, or counts from 1."""
    labels = {"sensor": layout.sensor_labels, "point": layout.point_labels}
    about = {"sensor": sensors, "point": points}

    def named(found: re.Match[str]) -> str:
        kind, index = found[1], int(found[2])
        return channel_name(kind, index, labels[kind]) if index in about[kind] else found[0]

    text = re.sub(r"\b(sensor|point) (\d+)\b", named, message)
    return Doubt(code, text, tuple(sensors), tuple(points))
