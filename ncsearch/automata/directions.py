"""Offsets and their names.

An offset has one entry per array axis: the last grows to the right, the one before it grows
downward. The paper's y axis grows upward, which shows only in the names.
"""

import re
from collections.abc import Iterable

from ncsearch.errors import InputError, quoted, unknown

Offset = tuple[int, ...]

COMPASS = ("l", "r", "u", "d", "ul", "ur", "dl", "dr")
_STEP = re.compile(r"[udlr]|[fb][0-9]{0,2}")


def add(a: Offset, b: Offset) -> Offset:
    return tuple(x + y for x, y in zip(a, b, strict=True))


def subtract(a: Offset, b: Offset) -> Offset:
    return tuple(x - y for x, y in zip(a, b, strict=True))


def negate(a: Offset) -> Offset:
    return tuple(-x for x in a)


def spread(offsets: Iterable[Offset]) -> list[bool]:
    """For each axis, whether some offset steps along it."""
    return [any(axis) for axis in zip(*offsets, strict=True)]


def _letters(dimension: int) -> list[tuple[str, str]]:
    """For each axis, the names of a step backward and a step forward along it."""
    further = [(f"f{k}", f"b{k}") for k in range(dimension, 3, -1)]
    return [*further, ("f", "b"), ("u", "d"), ("l", "r")][-dimension:]


def direction_name(offset: Offset) -> str:
    """``ul`` for one step up and left, ``rr`` for two to the right, ``none`` for no step."""
    pairs = zip(_letters(len(offset)), offset, strict=True)
    return "".join(names[step > 0] * abs(step) for names, step in pairs) or "none"


def direction_order(offset: Offset) -> tuple[int, int, Offset]:
    """A sort key that gives no step first, then l r u d ul ur dl dr."""
    moving = [axis for axis, step in enumerate(offset) if step]
    return sum(map(abs, offset)), -sum(moving), offset


def parse_direction(name: str, dimension: int) -> Offset:
    """The inverse of `direction_name`."""
    text = name.lower()
    offset = [0] * dimension
    if text == "none":
        return tuple(offset)
    steps = _STEP.findall(text)
    if not text or "".join(steps) != text:
        raise unknown("direction", name, COMPASS)
    axes = {
        letter: (axis, sign)
        for axis, names in enumerate(_letters(dimension))
        for letter, sign in zip(names, (-1, 1), strict=True)
    }
    for step in steps:
        if step not in axes:
            raise InputError(f"direction {quoted(name)} needs more than {dimension} dimensions")
        axis, sign = axes[step]
        if offset[axis] * sign < 0:
            raise unknown("direction", name, COMPASS)
        offset[axis] += sign
    return tuple(offset)


def omega_name(shift: Offset) -> str:
    """``Id``, or ``S`` and a direction."""
    return "S" + direction_name(shift) if any(shift) else "Id"


def parse_omega(name: str, dimension: int) -> Offset:
    """The inverse of `omega_name`."""
    if name.lower() == "id":
        return (0,) * dimension
    if re.fullmatch(f"s({_STEP.pattern})+", name.lower()):
        return parse_direction(name[1:], dimension)
    raise unknown("Ω", name, ["Id", *("S" + direction for direction in COMPASS)])
