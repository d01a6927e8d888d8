"""Which points make up a path."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._data import labels
from .._data.layout import Layout
from .._errors import InputError
from .._messages import listing

#: Lists of points, each by index or label; a mapping also names them.
Groups = Iterable[Any] | Mapping[str, Any]


def _by_node(layout: Layout) -> list[Any]:
    if layout.point_labels is not None:
        return [labels.parse(label).key[0] for label in layout.point_labels]
    if layout.positions is not None:
        return [tuple(position) for position in layout.positions.tolist()]
    return list(range(layout.shape[2]))


def _name(points: list[int], layout: Layout) -> str:
    if layout.point_labels is None:
        return f"point{'s' * (len(points) > 1)} {listing((k + 1 for k in points), 3)}"
    texts = [layout.point_labels[point] for point in points]
    nodes = dict.fromkeys(labels.parse(text).node for text in texts)
    at_nodes = sum(labels.parse(text).node in nodes for text in layout.point_labels)
    return listing(nodes if 1 < len(points) == at_nodes else texts, 3)


def path_groups(
    given: Groups | None, found: NDArray[Any] | None, layout: Layout
) -> tuple[NDArray[np.intp], tuple[str, ...]]:
    """Each point's group, and the groups' names, in the order of their first points.

    A point that `given` leaves out stays in the group that the method `found`, or with its node.
    """
    count = layout.shape[2]
    keys: list[Any] = _by_node(layout) if found is None else found.ravel().tolist()
    keys = [(False, key) for key in keys]
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise _checks.refuse("groups", given, "lists of points, or a mapping of names to them")
    listed = (
        given.items() if isinstance(given, Mapping) else enumerate(() if given is None else given)
    )
    for name, chosen in listed:
        for point in labels.channels_named("groups", chosen, count, layout.point_labels):
            if keys[point][0]:
                raise InputError(f"groups has {_name([point], layout)} twice; expected each once")
            keys[point] = (True, name)
    members: dict[Any, list[int]] = {}
    for point, key in enumerate(keys):
        members.setdefault(key, []).append(point)
    numbers = {key: number for number, key in enumerate(members)}
    names = (
        str(key[1]) if key[0] and isinstance(given, Mapping) else _name(points, layout)
        for key, points in members.items()
    )
    return np.array([numbers[key] for key in keys], np.intp), tuple(names)
