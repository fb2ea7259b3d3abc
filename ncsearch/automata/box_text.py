"""A box of items as one line of text: ``/`` ends a row, ``//`` a layer, and so on."""

import re
from collections.abc import Sequence


def join_box(items: Sequence[str], shape: Sequence[int], comma: str = "") -> str:
    """``comma`` stands between the items of a row."""
    for depth, side in enumerate(reversed(shape)):
        between = "/" * depth or comma
        items = [between.join(items[i : i + side]) for i in range(0, len(items), side)]
    return items[0]


def box_shape(text: str, comma: str = "") -> list[int] | None:
    """The shape that `join_box` was given, less leading sides of 1; None if rows are unequal."""
    shape, parts = [], [text]
    for depth in range(max(map(len, re.findall("/+", text)), default=0), -1, -1):
        between = "/" * depth or comma
        pieces = [part.split(between) if between else list(part) for part in parts]
        if len(set(map(len, pieces))) > 1:
            return None
        shape.append(len(pieces[0]))
        parts = [part for piece in pieces for part in piece]
    return shape
