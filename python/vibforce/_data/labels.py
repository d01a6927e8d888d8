"""Channel labels: a node and a signed direction, such as ``12:+Z``, in any usual spelling."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .. import _checks
from .._errors import InputError
from .._messages import listing

#: In the order of the direction codes 1 to 6 of UFF, Nastran and Abaqus.
AXES = ("X", "Y", "Z", "RX", "RY", "RZ")

# The axis must follow a digit, a separator or a sign, so that "Box" is not node "Bo".
_DIRECTED = re.compile(
    r"(?P<node>.*?[^\s:._+-])(?:(?<=\d)|[\s:._]+|(?=[+-]))"
    r"(?P<before>[+-]?)\s?(?P<axis>R?[XYZ])(?P<after>[+-]?)",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:(?:node|point|pt)[\s_.#]*)?0*(\d+)(?:\.0)?", re.IGNORECASE)


class Label(NamedTuple):
    """A parsed label. ``axis`` is empty where the text gives no direction."""

    node: str
    axis: str = ""
    sign: int = 1

    def __str__(self) -> str:
        direction = f":{'+' if self.sign > 0 else '-'}{self.axis}" if self.axis else ""
        return self.node + direction

    @property
    def key(self) -> tuple[str, str]:
        """What two labels of one channel share: all but the sign and the letter case."""
        return self.node.casefold(), self.axis

    @property
    def positive(self) -> str:
        """The text of the same channel, counted along the positive axis."""
        return str(self._replace(sign=1))


@lru_cache(maxsize=4096)
def parse(text: str) -> Label:
    """Read ``12:+Z``, ``12Z-``, ``.12.Z``, ``Door:12:-RX`` or a plain name."""
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u2212", "-").split())
    found = _DIRECTED.fullmatch(text) if len(text) < 300 else None
    node = found["node"].lstrip(".") if found else text
    if numbered := _NUMBERED.fullmatch(node):
        node = numbered[1]
    if not found:
        return Label(node)
    return Label(node, found["axis"].upper(), -1 if "-" in found["before"] + found["after"] else 1)


def from_code(node: object, direction: int, component: str = "") -> str:
    """The label of a node and a signed direction code; 0 is a scalar."""
    if not 1 <= abs(direction) <= len(AXES):
        return full(str(node), component)
    return full(
        str(Label(str(node), AXES[abs(direction) - 1], 1 if direction > 0 else -1)), component
    )


def full(text: str, component: str) -> str:
    """A label with its component's name, if it has one."""
    return f"{component}:{text}" if component and text else text


def short(text: str) -> str:
    """A label without its component's name."""
    label = parse(text)
    return str(label._replace(node=label.node.rpartition(":")[2]))


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key under which node 2 comes before node 10."""
    parts = re.split(r"(\d+)", text.casefold())
    return [(len(part), part) if index % 2 else (0, part) for index, part in enumerate(parts)]


def refuse_doubles(texts: Sequence[str], where: str) -> None:
    """Name the channels that occur more than once, whatever their signs."""
    counts = Counter(parse(text).key for text in texts)
    doubled = dict.fromkeys(text for text in texts if counts[parse(text).key] > 1)
    if doubled:
        raise InputError(f"{where} has doubled channels: {listing(doubled)}; expected each once")


def find(wanted: Sequence[str], available: Sequence[str]) -> list[int | None]:
    """Where each wanted label is among the available ones, signs apart, or None.

    A label that leaves out the direction or the component name matches one that has it,
    provided that only one does.
    """
    keys = [parse(text).key for text in available]
    exact = {key: index for index, key in enumerate(keys)}
    by_number = defaultdict(list)
    for index, (node, _) in enumerate(keys):
        by_number[node.rpartition(":")[2]].append(index)

    def place(text: str) -> int | None:
        key = parse(text).key
        if key in exact:
            return exact[key]
        near = [i for i in by_number[key[0].rpartition(":")[2]] if _compatible(key, keys[i])]
        if len(near) > 1:
            raise InputError(
                f"channel {text} could be any of {listing(available[i] for i in near)}; "
                "give it a full label"
            )
        return near[0] if near else None

    return [place(text) for text in wanted]


def _compatible(one: tuple[str, str], other: tuple[str, str]) -> bool:
    nodes_agree = one[0] == other[0] or ":" not in one[0] or ":" not in other[0]
    return nodes_agree and (one[1] == other[1] or not one[1] or not other[1])


def channels_named(name: str, chosen: Any, count: int, known: tuple[str, ...] | None) -> list[int]:
    """As `_checks.indices`, and a node's name stands for all its directions."""
    items = [chosen] if isinstance(chosen, str) else chosen
    if known and isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        at_node: dict[str, list[str]] = {}
        for label in known:
            at_node.setdefault(parse(label).key[0], []).append(label)
        items = [label for item in items for label in at_node.get(item.casefold(), [item])]
    return list(_checks.indices(name, items, count, known).tolist())
