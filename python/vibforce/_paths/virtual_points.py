"""Hits and sensors around a rigid interface, as its three forces and three moments."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._data import labels
from .._data.labels import channels_named
from .._data.layout import Layout
from .._data.matching import match
from .._data.transfer import Response, Transfer
from .._errors import DoubtWarning, InputError
from .._messages import listing
from .._results.result import Doubt
from .targets import point_places

#: A degree of freedom counts as determined from this share on.
_DETERMINED = 0.99
#: Errors that grow by this factor turn the usual 3 % of a hit's position into the load itself.
_MOST_AMPLIFICATION = 30
#: Good hits on a stiff bracket differ from a rigid body by about a tenth.
_MOST_MISFIT = 0.3


@dataclass(frozen=True, eq=False)
class Interface:
    """The hits, or the sensors, around one virtual point.

    Attributes:
        name: The virtual point's.
        kind: "hits" or "sensors".
        centre: Its position, in m.
        dofs: Those of "X", "Y", "Z", "RX", "RY" and "RZ" that it has.
        channels: The indices of the hits or sensors in the transfer that was given.
        labels: Their labels.
        modes: (channels, dofs), each channel's motion under each rigid motion.
        matrix: (dofs, channels), the pseudo-inverse of `modes`.
        consistency: (lines, channels), 1 where a channel agrees with a rigid interface.
        misfit: (channels,), the part of each channel that the others cannot explain. Both mean
            something only with more channels than `dofs`.
        undetermined: The `dofs` that the geometry cannot determine.
    """

    name: str
    kind: str
    centre: NDArray[np.float64]
    dofs: tuple[str, ...]
    channels: NDArray[np.intp]
    labels: tuple[str, ...]
    modes: NDArray[np.float64]
    matrix: NDArray[np.float64]
    consistency: NDArray[np.float64]
    misfit: NDArray[np.float64]
    undetermined: tuple[str, ...]


class VirtualPoints(Transfer):
    """A transfer from the forces and moments of virtual points, labelled "NAME:+X" to "NAME:+RZ".

    Points and sensors that belong to no virtual point follow them unchanged.

    Attributes:
        interfaces: The hits of each virtual point, and then any sensors.
        warnings: Reasons to doubt them.
    """

    interfaces: tuple[Interface, ...]
    warnings: tuple[Doubt, ...]
    _given: Layout

    def apply(self, transfer: Any) -> Transfer:
        """Other FRFs of the same hits, such as those to the targets, at the same virtual points."""
        other = transfer if isinstance(transfer, Transfer) else Transfer(transfer)
        places, signs = point_places(self._given, other.layout, "transfer")
        other, hits = other.select(points=places), self._of("hits")
        given = np.asarray(other) * signs
        values, deviation = _reduced(given, hits), _deviation(given, other.deviation, hits, [])
        out, ours = Transfer(values, deviation=deviation), self.layout
        out.layout = replace(
            other.layout,
            shape=values.shape,
            point_labels=ours.point_labels,
            positions=ours.positions,
            cells=None,
        )
        return out

    def are_points_of(self, transfer: Transfer) -> bool:
        """Whether other FRFs already start from these virtual points."""
        known = transfer.layout.point_labels
        if known is None:
            return self.shape[2] == transfer.shape[2] != self._given.shape[2]
        return None not in labels.find(self.layout.point_labels or (), known)

    def motions(self, response: Any) -> Response:
        """A response at the given transfer's sensors, as one at this transfer's."""
        layout, step = self._given, getattr(response, "time_step", None)
        if isinstance(response, Response):
            channels = Transfer(np.broadcast_to(1.0, (*response.shape[:1], layout.shape[1], 1)))
            channels.layout = replace(channels.layout, sensor_labels=layout.sensor_labels)
            bare = Response(response.values, sensor_labels=response.sensor_labels)
            values = match(channels, bare)[1]
        else:
            response = Response(response, frequencies=layout.frequencies, quantity=layout.quantity)
            values = response.values
        if values.shape[1] != layout.shape[1]:
            raise InputError(
                f"response has {values.shape[1]} of the sensors; expected all {layout.shape[1]}"
            )
        return Response(
            _reduced(values, self._of("sensors")),
            frequencies=response.frequencies,
            time_step=step,
            quantity=response.quantity,
            sensor_labels=self.layout.sensor_labels,
            unit=response.unit,
        )

    def _of(self, kind: str) -> list[Interface]:
        return [each for each in self.interfaces if each.kind == kind]


def _others(count: int, interfaces: Sequence[Interface]) -> list[int]:
    taken = {int(channel) for each in interfaces for channel in each.channels}
    return [channel for channel in range(count) if channel not in taken]


def _reduced(values: NDArray[Any], interfaces: Sequence[Interface]) -> NDArray[Any]:
    """Along the last axis."""
    parts = [values[..., each.channels] @ each.matrix.T for each in interfaces]
    return np.concatenate([*parts, values[..., _others(values.shape[-1], interfaces)]], axis=-1)


def _both_reduced(
    values: NDArray[Any], hits: Sequence[Interface], sensors: Sequence[Interface]
) -> NDArray[Any]:
    return np.ascontiguousarray(
        _reduced(_reduced(values, hits).swapaxes(1, 2), sensors).swapaxes(1, 2)
    )


def _scatter(values: NDArray[Any], hits: Sequence[Interface]) -> NDArray[np.float64] | None:
    """The variance of the FRFs' error, from what spare hits leave of a rigid interface. So few
    residuals need pooling: it is a level for each line times one for each sensor."""
    spare = sum(len(each.channels) - round(np.trace(each.matrix @ each.modes)) for each in hits)
    if not spare:
        return None
    power = np.zeros(values.shape[:2])
    for each in hits:
        own = values[..., each.channels]
        power += np.sum(np.abs(own - own @ (each.modes @ each.matrix).T) ** 2, axis=2) / spare
    by_line = power.mean(axis=1, keepdims=True)
    by_sensor = np.mean(power / np.where(by_line > 0, by_line, 1), axis=0)
    return np.broadcast_to((by_line * by_sensor)[..., None], values.shape)


def _deviation(
    values: NDArray[Any], stated: Any, hits: Sequence[Interface], sensors: Sequence[Interface]
) -> Any:
    """Independent errors add up in power."""
    variances = _scatter(values, hits) if stated is None else stated**2
    if variances is None:
        return None
    squared = ([replace(each, matrix=each.matrix**2) for each in side] for side in (hits, sensors))
    return np.sqrt(_both_reduced(variances, *squared))


@dataclass(frozen=True)
class _Side:
    """The hits or the sensors of a transfer."""

    kind: str
    count: int
    labels: tuple[str, ...] | None
    positions: NDArray[np.float64] | None
    directions: Any

    def names(self, channels: Sequence[int]) -> tuple[str, ...]:
        word = "point" if self.kind == "hits" else "sensor"
        return tuple(self.labels[k] if self.labels else f"{word} {k}" for k in channels)

    def placed(self) -> NDArray[np.float64]:
        if self.positions is None:
            key = "positions" if self.kind == "hits" else "sensor_positions"
            raise InputError(f"the {self.kind} have no positions; expected {key}=, in m")
        return self.positions

    def vectors(self, channels: Sequence[int]) -> NDArray[np.float64]:
        """(channels, 6): the direction of each, or the axis about which it turns."""
        key = "directions" if self.kind == "hits" else "sensor_directions"
        if self.directions is not None:
            given = _checks.real_array(key, self.directions)
            if given.shape not in ((self.count, 3), (self.count, 6)):
                raise InputError(f"{key} has shape {given.shape}; expected ({self.count}, 3)")
            return np.pad(given, ((0, 0), (0, 6 - given.shape[1])))[list(channels)]
        parsed = [labels.parse(name) for name in self.names(channels)]
        if bare := [label.node for label in parsed if not label.axis]:
            raise InputError(
                f"{listing(bare, 4)} have no direction; expected labels such as '12:+Z', or {key}="
            )
        return np.array([label.sign * np.eye(6)[labels.AXES.index(label.axis)] for label in parsed])

    def members(self, given: Any, centres: dict[str, NDArray[np.float64]]) -> dict[str, list[int]]:
        """Each virtual point's channels. "nearest" gives every channel to the nearest."""
        if isinstance(given, str) and given == "nearest":
            distances = [np.linalg.norm(self.placed() - at, axis=1) for at in centres.values()]
            nearest = np.argmin(distances, axis=0)
            found = {name: np.flatnonzero(nearest == k).tolist() for k, name in enumerate(centres)}
            if empty := [name for name, channels in found.items() if not channels]:
                raise InputError(
                    f"none of the {self.kind} is nearest to {listing(empty)}; "
                    "expected positions in m"
                )
            return found
        if not isinstance(given, Mapping):
            if not isinstance(given, Sequence | np.ndarray) or len(given) != len(centres):
                raise _checks.refuse(self.kind, given, f"a list for each of {listing(centres)}")
            given = dict(zip(centres, given, strict=True))
        found = {
            _checks.choice(self.kind, str(name), list(centres)): channels_named(
                self.kind, chosen, self.count, self.labels
            )
            for name, chosen in given.items()
        }
        numbers, counts = np.unique(
            [k for each in found.values() for k in each], return_counts=True
        )
        if (counts > 1).any():
            twice = listing(self.names(numbers[counts > 1].tolist()))
            raise InputError(f"{self.kind} has {twice} twice; expected each at one virtual point")
        return {name: found[name] for name in centres if name in found}

    def layout_after(self, interfaces: Sequence[Interface]) -> tuple[Any, Any]:
        """The labels and positions."""
        if not interfaces:
            return self.labels, self.positions
        rest = _others(self.count, interfaces)
        names = [f"{each.name}:+{dof}" for each in interfaces for dof in each.dofs]
        places = [each.centre for each in interfaces for _ in each.dofs]
        return (*names, *self.names(rest)), np.vstack([places, self.placed()[rest]])


def _centres(given: Any) -> dict[str, NDArray[np.float64]]:
    named = isinstance(given, Mapping)
    values = np.atleast_2d(_checks.real_array("centres", list(given.values()) if named else given))
    if values.ndim != 2 or values.shape[1] != 3:
        raise InputError(f"centres has shape {values.shape}; expected (virtual points, 3), in m")
    names = [str(name) for name in given] if named else [f"VP{k + 1}" for k in range(len(values))]
    return dict(zip(names, values, strict=True))


def _dofs(given: Any, name: str) -> tuple[str, ...]:
    chosen = given.get(name) if isinstance(given, Mapping) else given
    if chosen is None:
        return labels.AXES
    words = chosen.replace(",", " ").split() if isinstance(chosen, str) else chosen
    if not isinstance(words, Sequence) or not words:
        raise _checks.refuse("dofs", chosen, f"some of {', '.join(labels.AXES)}")
    wanted = {_checks.choice("dofs", str(word).upper(), labels.AXES) for word in words}
    return tuple(axis for axis in labels.AXES if axis in wanted)


def _why(positions: NDArray[np.float64], vectors: NDArray[np.float64], dofs: int) -> str:
    spread = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    if len(positions) > 2 and spread[1] <= 0.01 * spread[0]:
        return "they all lie on one line"
    if len(positions) < dofs:
        return f"there are only {len(positions)}"
    if np.linalg.matrix_rank(vectors[:, :3], tol=0.01) < 3:
        return "they do not point in all three directions"
    return "their lines of action leave no lever"


def _doubts(found: Interface, amplification: NDArray[Any], why: str) -> Iterator[Doubt]:
    about = f"the {found.kind} of {found.name}"
    if found.undetermined:
        yield Doubt(
            "undetermined",
            f"{about} cannot determine {listing(found.undetermined)}: {why}. Add {found.kind} at "
            "other places or in other directions, or leave these out with dofs=",
        )
    elif weak := [found.dofs[k] for k in np.flatnonzero(amplification > _MOST_AMPLIFICATION)]:
        yield Doubt(
            "weakly_determined",
            f"{about} barely determine {listing(weak)}: "
            f"their errors grow {amplification.max():.0f}-fold. "
            "Spread them farther, and put the centre among them",
        )
    worst = int(found.misfit.argmax())
    if found.misfit[worst] > _MOST_MISFIT:
        yield Doubt(
            "inconsistent",
            f"{about} do not fit a rigid interface; the worst is {found.labels[worst]}, "
            f"{found.misfit[worst]:.0%} off. "
            "Check its position, direction and sign, or lower the band",
        )


def _interfaces(
    side: _Side, values: NDArray[Any], given: Any, centres: dict[str, Any], dofs: Any
) -> tuple[list[Interface], list[Doubt]]:
    """`values` has the side's channels last."""
    interfaces: list[Interface] = []
    doubts: list[Doubt] = []
    for name, channels in ({} if given is None else side.members(given, centres)).items():
        own = _dofs(dofs, name)
        used = np.isin(labels.AXES, own)
        positions, vectors = side.placed()[channels], side.vectors(channels)
        point = _core.paths.VirtualPoint(centres[name].tolist(), positions, vectors, used.tolist())
        modes, matrix, determined, amplification = point.parts()
        _, consistency, misfit = point.reduce(
            values[..., channels].reshape(-1, len(channels)), len(values)
        )
        lacking = (np.array(determined) < _DETERMINED) & used
        interfaces.append(
            Interface(
                name=name,
                kind=side.kind,
                centre=centres[name],
                dofs=own,
                channels=np.array(channels, np.intp),
                labels=side.names(channels),
                modes=modes[:, used],
                matrix=matrix[used],
                consistency=consistency,
                misfit=misfit,
                undetermined=tuple(labels.AXES[k] for k in np.flatnonzero(lacking)),
            )
        )
        doubts += _doubts(
            interfaces[-1], np.array(amplification)[used], _why(positions, vectors, len(own))
        )
    return interfaces, doubts


def virtual_points(
    transfer: Any,
    centres: ArrayLike | Mapping[str, ArrayLike],
    *,
    hits: Any = "nearest",
    positions: ArrayLike | None = None,
    directions: ArrayLike | None = None,
    sensors: Any = None,
    sensor_positions: ArrayLike | None = None,
    sensor_directions: ArrayLike | None = None,
    dofs: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
) -> VirtualPoints:
    """Turn the FRFs of hits around rigid interfaces into those of three forces and three moments.

    Args:
        transfer: FRFs whose points are the hits.
        centres: The virtual points' positions in m: (3,), (count, 3), or a mapping from names.
        hits: Each virtual point's, as lists of indices, labels or node names, in order or by name.
            By default every hit belongs to the nearest.
        positions: Of all the hits, (points, 3) in m, unless the transfer has them.
        directions: Of all the hits, (points, 3). By default the global axes that their labels name.
        sensors: As `hits`, for sensors that are to become the interface's six motions. By default
            none, which is best for finding forces: every sensor then counts by itself.
        sensor_positions: As `positions`.
        sensor_directions: As `directions`.
        dofs: Which of "X", "Y", "Z", "RX", "RY" and "RZ" to keep, for all or by name.

    Warns:
        DoubtWarning: The geometry cannot determine one of the six, or a channel is inconsistent.
    """
    frfs = transfer if isinstance(transfer, Transfer) else Transfer(transfer)
    stated: dict[str, Any] = {"positions": positions, "sensor_positions": sensor_positions}
    layout = replace(
        frfs.layout, **{key: value for key, value in stated.items() if value is not None}
    )
    places = _centres(centres)
    for name in dofs if isinstance(dofs, Mapping) else ():
        _checks.choice("dofs", name, list(places))
    values = np.asarray(frfs, np.complex128)
    loads = _Side("hits", layout.shape[2], layout.point_labels, layout.positions, directions)
    motions = _Side(
        "sensors", layout.shape[1], layout.sensor_labels, layout.sensor_positions, sensor_directions
    )
    at_hits, doubts = _interfaces(loads, values, hits, places, dofs)
    at_sensors, more = _interfaces(motions, values.swapaxes(1, 2), sensors, places, dofs)
    deviation = _deviation(values, frfs.deviation, at_hits, at_sensors)
    values = _both_reduced(values, at_hits, at_sensors)
    out = VirtualPoints(values, deviation=deviation)
    out._origin = frfs._origin
    point_labels, hit_places = loads.layout_after(at_hits)
    sensor_labels, sensor_places = motions.layout_after(at_sensors)
    out.layout = replace(
        layout,
        shape=values.shape,
        point_labels=point_labels,
        positions=hit_places,
        sensor_labels=sensor_labels,
        sensor_positions=sensor_places,
        cells=None,
    )
    out.interfaces, out.warnings, out._given = (*at_hits, *at_sensors), (*doubts, *more), layout
    for doubt in out.warnings:
        warnings.warn(doubt.message, DoubtWarning, stacklevel=2)
    return out
