"""The window, and the shapes that fit in it. A density is a coefficient for each shape.

A shape is a pattern up to translation, and its term tests the cells that are not 0. Every function
of the window is one sum of such terms, plus a trivial function.
"""

import math
import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.conservation import shapes
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.tiling import Layout, PeriodLike, Tiling, parse_layout, tiling_of
from ncsearch.errors import InputError

MAX_PATTERNS = 4096
WindowLike = int | str | Neighborhood


def parse_window(given: WindowLike, states: int = 2) -> Neighborhood:
    """A neighborhood's spelling, or a number N for 1xN. So 11 and 100 are no masks, but 101 is."""
    text = str(given).strip()
    number = re.fullmatch("[0-9]+", text) and not re.fullmatch("(?!10+$)[01]{3,}", text)
    if not isinstance(given, Neighborhood) and (number or not isinstance(given, str)):
        given = f"1x{text}"
    most = max(size for size in range(1, 13) if states**size <= MAX_PATTERNS)
    limit = f"a window has 1 to {most} cells with {states} states"
    try:
        window = Neighborhood.parse(given)
    except InputError as error:
        if str(error).startswith("a neighborhood"):
            raise InputError(limit) from None
        raise InputError(f"the window is written as 4, 2x2 or 110/011: {error}") from None
    if window.size > most:
        raise InputError(f"{limit}; {window} has {window.size}")
    return Neighborhood.parse(window, states)


def embedded(cells: Neighborhood, dimension: int) -> Neighborhood:
    """The same cells, in a space of more dimensions."""
    more = dimension - cells.dimension
    offsets = tuple((0,) * more + cell for cell in cells.cells)
    return Neighborhood(offsets, (1,) * more + cells.shape, cells.states) if more else cells


def periodic(window: Neighborhood, rule: Layout, period: PeriodLike) -> Layout:
    """The window with the kinds of cell that densities tell apart: the rule's, and those asked."""
    own, cells = tiling_of(rule), Neighborhood.of([*window.cells, *rule.cells])
    asked = tiling_of(parse_layout(cells, None, period))
    both = [each for each in (own, asked) if len(each.sites) > 1]
    if not both:
        return window
    box = tuple(np.lcm(own.box, asked.box).tolist())
    tiling = Tiling(window, box, all(each.checkered and each.box == box for each in both))
    if math.prod(box) > MAX_PATTERNS or tiling.patterns > MAX_PATTERNS:
        raise InputError(
            f"a window's patterns times the kinds of cell may be {MAX_PATTERNS:,}; "
            f"{window} with period {tiling.period} has more"
        )
    return tiling


@cache
def ordered_shapes(window: Layout) -> NDArray[np.int64]:
    """The least pattern of each shape but the empty one: small boxes first, and then few cells."""
    cells, tiling = np.array(window.cells), tiling_of(window)
    own = tiling.hull

    def size(pattern: int) -> tuple[int, ...]:
        held = cells[own.contents[pattern % own.patterns] > 0]
        box = np.ptp(held, axis=0) + 1
        first = tiling.kind_at(tuple(held[0] + tiling.sites[pattern // own.patterns]))
        return box.prod(), *box, len(held), first, pattern

    return np.array(sorted(np.unique(shapes(window))[1:].tolist(), key=size))
