"""Grids with several kinds of cell, each of which has a table of its own."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, spread
from ncsearch.automata.neighborhood import MAX_ENTRIES, TRIANGULAR, Neighborhood
from ncsearch.errors import InputError, quoted

MAX_KINDS = 1000
CHECKERBOARD = "checkerboard"
_TRIANGLES = ("000/111/010", "010/111/000")
"""One that points up has a neighbor below it, and one that points down has one above."""

PeriodLike = int | str | Sequence[int] | None
"""``3`` on a line, ``"2x3"`` or ``(2, 3)`` with the rows first, or ``"checkerboard"``."""


@dataclass(frozen=True)
class Tiling:
    """Which kind each cell is, and what each kind reads.

    It stands in for a neighborhood. Its *patterns* are those of kind 0, then those of kind 1, and
    so on, so that the tables of a rule are one long table.
    """

    hull: Neighborhood
    """The cells that some kind reads."""
    box: tuple[int, ...]
    """The kinds repeat after so many cells along each axis."""
    checkered: bool = False
    """There are two kinds, by the parity of a cell. Otherwise each cell of the box is a kind."""
    triangular: bool = False

    @cached_property
    def _kinds(self) -> NDArray[np.int64]:
        if self.checkered:
            return np.asarray(np.indices(self.box).sum(axis=0) % 2)
        return np.arange(math.prod(self.box)).reshape(self.box)

    @cached_property
    def sites(self) -> tuple[Offset, ...]:
        """For each kind, its first cell in the box."""
        places = list(np.ndindex(self.box))
        return tuple(places[:2] if self.checkered else places)

    @cached_property
    def neighborhoods(self) -> tuple[Neighborhood, ...]:
        """What each kind reads. All read equally many cells."""
        if not self.triangular:
            return (self.hull,) * len(self.sites)
        both = [Neighborhood.parse(mask, self.states) for mask in _TRIANGLES]
        return tuple(both[sum(site) % 2] for site in self.sites)

    @property
    def first(self) -> Neighborhood:
        """What kind 0 reads. Every kind numbers its patterns alike."""
        return self.neighborhoods[0]

    def kind_at(self, place: Offset) -> int:
        return int(self._kinds[tuple(x % side for x, side in zip(place, self.box, strict=True))])

    def require_divides(self, shape: Sequence[int]) -> None:
        if len(shape) != len(self.box) or any(np.mod(shape, self.box)):
            torus, box = ("x".join(map(str, reversed(sides))) for sides in (shape, self.box))
            raise InputError(
                f"the period does not divide a torus of {torus}: "
                f"for {self.title}, its sides must be multiples of {box}, width first"
            )

    def kinds_on(self, shape: Sequence[int]) -> NDArray[np.int64]:
        """The kind of each cell of a torus."""
        self.require_divides(shape)
        return np.tile(self._kinds, np.floor_divide(shape, self.box))

    def fitting(self, shape: Sequence[int]) -> tuple[int, ...]:
        """The least torus that holds this shape, and that the period divides."""
        return tuple(
            -(-int(least) // side) * side for least, side in zip(shape, self.box, strict=True)
        )

    @property
    def states(self) -> int:
        return self.hull.states

    @property
    def cells(self) -> tuple[Offset, ...]:
        return self.hull.cells

    @property
    def dimension(self) -> int:
        return self.hull.dimension

    @property
    def origin(self) -> Offset:
        return self.hull.origin

    @property
    def origin_remark(self) -> str:
        return self.hull.origin_remark

    @property
    def block(self) -> int:
        """The length of one kind's table."""
        return self.first.patterns

    @property
    def patterns(self) -> int:
        return len(self.sites) * self.block

    @property
    def has_table(self) -> bool:
        return self.first.has_table and self.patterns <= MAX_ENTRIES

    def require_table(self, what: str = "this") -> None:
        self.first.require_table(what)
        if not self.has_table:
            raise InputError(
                f"{what} needs tables of at most {MAX_ENTRIES:,} entries in all, "
                f"but those of {self.title} have {self.patterns:,}"
            )

    def require_binary(self, what: str) -> None:
        self.hull.require_binary(what)

    def pattern_text(self, pattern: int) -> str:
        kind, own = divmod(pattern, self.block)
        return f"{kind}:{self.neighborhoods[kind].pattern_text(own)}"

    def parse_pattern(self, text: str) -> int:
        """Read a kind, a colon and one of that kind's patterns."""
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*:(.*)", text)
        if not match or (kind := int(match[1])) >= len(self.sites):
            raise InputError(
                f"{quoted(text)} is no pattern of {self.title}: write a kind from 0 to "
                f"{len(self.sites) - 1} before it, as in {self.pattern_text(1)}"
            )
        return kind * self.block + self.neighborhoods[kind].parse_pattern(match[2])

    def own_mask(self, own: Neighborhood, mask: str) -> str:
        """What a mask marks for a kind. One drawn around a triangle has both above and below."""
        if own == self.hull or len(mask) in (0, own.size):
            return mask
        return own.mask(set(self.hull.parse_cells(mask)) & set(own.cells))

    @property
    def name(self) -> str:
        """Of the neighborhood."""
        return TRIANGULAR if self.triangular else self.hull.name

    @property
    def column_name(self) -> str:
        return TRIANGULAR if self.triangular else self.hull.column_name

    @property
    def period(self) -> str:
        """A text that ``--period`` reads back."""
        if self.checkered:
            return CHECKERBOARD
        *outer, along_rows = spread(self.cells)
        in_a_row = along_rows and not any(outer) and len(self.sites) == self.box[-1]
        return str(self.box[-1]) if in_a_row else "x".join(map(str, self.box))

    @property
    def title(self) -> str:
        parts = [f"period {self.period}"] * ("period" in layout_keys(self))
        parts += [f"{self.states} states"] * (self.states > 2)
        return self.name + f" with {' and '.join(parts)}" * bool(parts)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Tiling: {self.title}>"


Layout = Neighborhood | Tiling
"""What a rule is written on."""


@cache
def tiling_of(layout: Layout) -> Tiling:
    """A neighborhood is a tiling with one kind of cell."""
    return layout if isinstance(layout, Tiling) else Tiling(layout, (1,) * layout.dimension)


def one_table(layout: Layout, what: str) -> Neighborhood:
    """The neighborhood, for something that has no meaning with several kinds of cell."""
    if isinstance(layout, Tiling):
        raise InputError(
            f"{what} needs one table for all cells, but {layout.title} has {len(layout.sites)}"
        )
    return layout


def layout_keys(layout: Layout) -> dict[str, Any]:
    """The arguments of `parse_layout` that are not the default."""
    keys: dict[str, Any] = {"neighborhood": layout.name}
    keys |= {"states": layout.states} if layout.states > 2 else {}
    if isinstance(layout, Tiling) and not (layout.triangular and layout.checkered):
        keys["period"] = layout.period
    return keys


def is_triangular(neighborhood: object) -> bool:
    return str(neighborhood).strip().lower() == TRIANGULAR


def parse_layout(
    neighborhood: str | Layout, states: int | None = None, period: PeriodLike = None
) -> Layout:
    """Read a neighborhood or ``triangular``, with ``--states`` and ``--period``."""
    if isinstance(neighborhood, Tiling):
        tiling = replace(neighborhood, hull=Neighborhood.parse(neighborhood.hull, states))
    elif is_triangular(neighborhood):
        tiling = Tiling(Neighborhood.parse("von-neumann", states), (2, 2), True, True)
    elif period is None:
        return Neighborhood.parse(neighborhood, states)
    else:
        tiling = tiling_of(Neighborhood.parse(neighborhood, states))
    if period is not None:
        tiling = _with_period(tiling, period)
    return tiling if len(tiling.sites) > 1 else tiling.hull


def _with_period(tiling: Tiling, period: PeriodLike) -> Tiling:
    listed = isinstance(period, list | tuple)
    text = ("x".join(map(str, period)) if listed else str(period)).strip().lower()  # type: ignore[arg-type]
    hull = tiling.hull
    axes = np.flatnonzero(spread(hull.cells)).tolist() or [hull.dimension - 1]
    if text == CHECKERBOARD:
        box = tuple(1 + (axis in axes) for axis in range(hull.dimension))
        return replace(tiling, box=box, checkered=len(axes) > 1)
    words = re.split(r"\s*[x×]\s*", text)
    if not all(re.fullmatch("0*[1-9][0-9]{0,30}", word) for word in words):
        raise InputError(
            f"{quoted(text)} is no period; write 3 on a line, rows by columns as in 2x3, "
            f"or {CHECKERBOARD}"
        )
    box = tuple(map(int, words))
    if len(box) == 1 and box != (1,) and len(axes) > 1:
        raise InputError(
            f"{tiling} is no line: its period is rows by columns, as in {text}x{text} or 1x{text}"
        )
    if len(box) > hull.dimension:
        raise InputError(f"{tiling} has {hull.dimension} dimensions, unlike the period {text}")
    if math.prod(box) > MAX_KINDS:
        raise InputError(f"a period has at most {MAX_KINDS:,} cells, unlike {quoted(text)}")
    if len(box) == 1:
        box += (1,) * (hull.dimension - 1 - axes[0])
    box = (1,) * (hull.dimension - len(box)) + box
    if tiling.triangular and any(side % 2 for side in box):
        raise InputError(f"triangles alternate, so a period has two even sides, unlike {text}")
    return replace(tiling, box=box, checkered=False)
