"""Neighborhoods, and the numbering of their patterns."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ncsearch.automata.directions import Offset
from ncsearch.errors import InputError, quoted, unknown

MAX_CELLS = 12
MAX_BOX = 1024
MAX_DIMENSION = 12

_NAMED = {"moore": "111/111/111", "von-neumann": "010/111/010", "hexagonal": "110/111/011"}


@dataclass(frozen=True)
class Neighborhood:
    """The cells that a rule reads, as offsets from the cell that it updates, in reading order.

    A pattern's index is its cells read as a binary number, first cell most significant.
    A line such as 1x7 is a plane neighborhood of one row. Make one with `Neighborhood.parse`.
    """

    cells: tuple[Offset, ...]
    shape: tuple[int, ...] = field(compare=False)
    """The box in which it was written, whose middle (rounded up and left) is the origin."""

    def __post_init__(self) -> None:
        if not self.cells:
            raise InputError("a neighborhood needs at least one cell")
        if len(self.cells) > MAX_CELLS:
            raise _too_many(len(self.cells))

    @staticmethod
    def parse(text: str | Neighborhood) -> Neighborhood:
        """Read ``moore``, ``von-neumann[:D]``, ``hexagonal``, a box ``2x3`` or a mask."""
        if isinstance(text, Neighborhood):
            return text
        name = re.sub(r"[ _]", "-", str(text).strip().lower()).replace("×", "x")
        name = _NAMED.get(name, name)
        if match := re.fullmatch(r"von-neumann:([0-9]{1,9})", name):
            return _von_neumann(int(match[1]))
        if re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})+", name):
            shape = tuple(int(side) for side in name.split("x"))
            if math.prod(shape) > MAX_CELLS:
                raise _too_many(math.prod(shape))
            return Neighborhood(tuple(box_cells(shape)) if all(shape) else (), shape)
        if re.fullmatch(r"[01]+(/+[01]+)*", name):
            shape, cells = _read_mask(name)
            return Neighborhood(cells, shape)
        if re.fullmatch(r"[0-9/]+", name):
            raise InputError(f"{quoted(text)} is no mask: write rows of 0 and 1, as in 111/111/100")
        raise unknown("neighborhood", str(text), [*_NAMED, "von-neumann:3", "2x3", "111/111/100"])

    @staticmethod
    def of(cells: Iterable[Offset]) -> Neighborhood:
        """The neighborhood with these offsets, in the least box around the origin."""
        ordered = tuple(sorted(set(cells)))
        sides = (max(1 - 2 * min(axis), 2 * max(axis)) for axis in zip(*ordered, strict=True))
        return Neighborhood(ordered, tuple(sides))

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.cells)

    @property
    def dimension(self) -> int:
        return len(self.shape)

    @property
    def patterns(self) -> int:
        """The number of patterns, which is the length of a rule's table."""
        return 1 << self.size

    @property
    def origin(self) -> Offset:
        return (0,) * self.dimension

    @cached_property
    def bits(self) -> Mapping[Offset, int]:
        """What each cell adds to a pattern's index when it holds a particle."""
        return {cell: 1 << (self.size - 1 - i) for i, cell in enumerate(self.cells)}

    def index(self, occupied: Iterable[Offset]) -> int:
        """The pattern with particles on these cells; cells out of sight are ignored."""
        return sum(self.bits.get(cell, 0) for cell in set(occupied))

    def occupied(self, pattern: int) -> tuple[Offset, ...]:
        """The cells that hold a particle in this pattern."""
        return tuple(cell for cell, bit in self.bits.items() if pattern & bit)

    def pattern_text(self, pattern: int) -> str:
        return format(pattern, f"0{self.size}b")

    def parse_pattern(self, text: str) -> int:
        """Read one digit per cell, in reading order; slashes between rows are optional."""
        digits = re.sub(r"[/\s]", "", text)
        if not re.fullmatch(f"[01]{{{self.size}}}", digits):
            raise InputError(f"{quoted(text)} is no pattern of {self}: give {self.size} of 0 and 1")
        return int(digits, 2)

    def parse_cells(self, mask: str) -> tuple[Offset, ...]:
        """Read a mask that picks some of the cells: drawn in the box, or one digit per cell."""
        if re.fullmatch(f"[01]{{{self.size}}}", mask):
            return self.occupied(int(mask, 2))
        if re.fullmatch(r"[01]+(/+[01]+)*", mask):
            shape, cells = _read_mask(mask)
            if shape == self.shape:
                if not set(cells) <= set(self.cells):
                    raise InputError(f"mask {quoted(mask)} marks a cell that {self} does not have")
                return cells
        example = self.mask(self.cells)
        raise InputError(f"{quoted(mask)} is no mask of {self}: write 0 and 1 as in {example}")

    def mask(self, cells: Iterable[Offset]) -> str:
        """These cells drawn in the box: ``/`` ends a row, ``//`` a layer."""
        marked = set(cells)
        parts = ["01"[cell in marked] for cell in box_cells(self.shape)]
        for depth, side in enumerate(reversed(self.shape)):
            parts = [("/" * depth).join(parts[i : i + side]) for i in range(0, len(parts), side)]
        return parts[0]

    @cached_property
    def name(self) -> str:
        """A text that `parse` reads back."""
        mask = self.mask(self.cells)
        for name, known in _NAMED.items():
            if mask == known and self.dimension == 2:
                return name
        if self.size == math.prod(self.shape):
            return "x".join(map(str, self.shape))
        if self.size == 2 * self.dimension + 1 and self == _von_neumann(self.dimension):
            return f"von-neumann:{self.dimension}"
        return mask

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Neighborhood.parse({self.name!r})"


def box_cells(shape: tuple[int, ...]) -> list[Offset]:
    """The offsets of a box, in reading order."""
    if len(shape) > MAX_DIMENSION:
        raise InputError(f"a neighborhood has at most {MAX_DIMENSION} dimensions")
    return list(itertools.product(*(range(-((side - 1) // 2), side // 2 + 1) for side in shape)))


def _too_many(cells: int) -> InputError:
    return InputError(f"a neighborhood has at most {MAX_CELLS} cells; this one has {cells}")


def _von_neumann(dimension: int) -> Neighborhood:
    if dimension < 1:
        raise InputError("von-neumann:D needs at least one dimension")
    if 2 * dimension + 1 > MAX_CELLS:
        raise _too_many(2 * dimension + 1)
    shape = (1, 3) if dimension == 1 else (3,) * dimension
    return Neighborhood(tuple(c for c in box_cells(shape) if sum(map(abs, c)) <= 1), shape)


def _read_mask(text: str) -> tuple[tuple[int, ...], tuple[Offset, ...]]:
    digits = text.replace("/", "")
    if len(text) > 2 * MAX_BOX or len(digits) > MAX_BOX:
        raise InputError(f"a mask has at most {MAX_BOX} digits")
    shape: list[int] = []
    parts = [text]
    for depth in range(max(map(len, re.findall("/+", text)), default=1), -1, -1):
        pieces = [part.split("/" * depth) if depth else list(part) for part in parts]
        if len({len(piece) for piece in pieces}) > 1:
            raise InputError(f"the rows of mask {quoted(text)} differ in length")
        shape.append(len(pieces[0]))
        parts = [part for piece in pieces for part in piece]
    pairs = zip(box_cells(tuple(shape)), digits, strict=True)
    return tuple(shape), tuple(cell for cell, digit in pairs if digit == "1")


MOORE = Neighborhood.parse("moore")
