"""Neighborhoods, and the numbering of their patterns."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ncsearch.automata.box_text import box_shape, join_box
from ncsearch.automata.digits import SYMBOLS, Digits, digit_text, read_digits
from ncsearch.automata.directions import Offset, subtract
from ncsearch.errors import InputError, quoted, unknown, whole_number

MAX_CELLS = 125
MAX_TABLE_CELLS = 12
MAX_ENTRIES = 100_000
"""A search takes tables of at most so many cells and entries. Past them a couple has no table."""
MAX_GIVEN_ENTRIES = 1 << 22
"""Of a rule that a user writes."""
MAX_HELD_ENTRIES = 1 << 25
"""Of any rule: the composition of two Moore rules has so many."""
MAX_STATES = 16
MAX_BOX = 1024
MAX_DIMENSION = 12
_MAX_STAR = 6

TRIANGULAR = "triangular"
_NAMED = {"moore": "111/111/111", "von-neumann": "010/111/010", "hexagonal": "110/111/011"}


class ReadOnlyArrays:
    """NumPy makes an array writable when it is unpickled or copied; this undoes that."""

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True)
class Neighborhood(ReadOnlyArrays):
    """The cells that a rule reads, as offsets from the cell that it updates, in reading order.

    A pattern's index is its cells read as a number in base ``states``, first cell most significant.
    A line such as 1x7 is a plane neighborhood of one row. Make one with `Neighborhood.parse`.
    """

    cells: tuple[Offset, ...]
    shape: tuple[int, ...] = field(compare=False)
    """The box in which it was written, whose middle (rounded up and left) is the origin."""
    states: int = 2
    """A cell holds from 0 to ``states`` − 1 particles."""

    def __post_init__(self) -> None:
        if not self.cells:
            raise InputError("a neighborhood needs at least one cell")
        if len(self.cells) > MAX_CELLS:
            raise _too_many(len(self.cells))
        if not 2 <= self.states <= MAX_STATES:
            raise InputError(f"a cell has 2 to {MAX_STATES} states, not {self.states}")
        if self.states > 2:
            self.require_given()

    @staticmethod
    def parse(text: str | Neighborhood, states: int | None = None) -> Neighborhood:
        """Read a neighborhood.

        Args:
            text: ``moore``, ``von-neumann[:D]``, ``hexagonal``, a box such as ``2x3``, or a mask.
            states: How many states a cell has; by default 2.

        >>> Neighborhood.parse("111/010").cells
        ((0, -1), (0, 0), (0, 1), (1, 0))
        >>> Neighborhood.parse("1x3", states=3).patterns
        27
        """
        if states is not None:
            read, states = Neighborhood.parse(text), whole_number("the number of states", states, 2)
            return read if read.states == states else replace(read, states=states)
        if isinstance(text, Neighborhood):
            return text
        name = re.sub(r"[ _]", "-", str(text).strip().lower()).replace("×", "x")
        name = _NAMED.get(name, name).removeprefix("mask:")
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
        if name == TRIANGULAR:
            raise InputError("this needs one table for all cells, but triangular has 2")
        known = [*_NAMED, TRIANGULAR, "von-neumann:3", "2x3", "111/111/100"]
        raise unknown("neighborhood", str(text), known)

    @staticmethod
    def of(cells: Iterable[Offset], states: int = 2) -> Neighborhood:
        """The neighborhood with these offsets, in the least box around the origin."""
        ordered = tuple(sorted(set(cells)))
        sides = [max(1 - 2 * min(axis), 2 * max(axis)) for axis in zip(*ordered, strict=True)]
        if sides[2:] and sides[0] == 1 and len(ordered) < math.prod(sides):
            sides[0] = 3  # a mask of one layer would be read as a plane
        return Neighborhood(ordered, tuple(sides), states)

    @staticmethod
    def around(cells: Iterable[Offset], states: int) -> Neighborhood:
        """Like `of`, but refused if the box is so wide that its name would not be read back."""
        found = Neighborhood.of(cells, states)
        if math.prod(found.shape) > MAX_BOX:
            raise InputError(f"a rule's cells and its origin must fit a box of {MAX_BOX:,} cells")
        return found

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.cells)

    @property
    def dimension(self) -> int:
        return len(self.shape)

    @property
    def has_table(self) -> bool:
        """Whether its tables are small enough for a search. A given rule may be larger."""
        return self.size <= MAX_TABLE_CELLS and self.states**self.size <= MAX_ENTRIES

    def require_table(self, what: str = "this") -> None:
        if self.states > 2 and not self.has_table:
            raise InputError(
                f"{what} needs a table of at most {MAX_ENTRIES:,} entries, but {self._entries}"
            )
        if not self.has_table:
            raise InputError(
                f"{what} needs a table, and so a neighborhood of at most {MAX_TABLE_CELLS} cells; "
                f"{self} has {self.size}"
            )

    @property
    def takes_given(self) -> bool:
        """Whether a user may write a rule on it."""
        return bool(self.states**self.size <= MAX_GIVEN_ENTRIES)

    def require_given(self, what: str = "a table") -> None:
        if not self.takes_given:
            raise InputError(
                f"{what} has at most {MAX_GIVEN_ENTRIES:,} entries ({MAX_ENTRIES:,} in a search), "
                f"but {self._entries}"
            )

    @property
    def _entries(self) -> str:
        entries = self.states**self.size
        value = f" = {entries:,}" if entries < 10**12 else ""
        return f"one of {self.title} has {self.states}^{self.size}{value}"

    def require_binary(self, what: str) -> None:
        if self.states > 2:
            raise InputError(f"{what} is binary by nature: it needs 2 states, not {self.states}")

    @cached_property
    def patterns(self) -> int:
        """The number of patterns, which is the length of a rule's table."""
        if self.states**self.size > MAX_HELD_ENTRIES:
            self.require_given()
        return int(self.states**self.size)

    @cached_property
    def contents(self) -> Digits:
        """Entry [p, i]: the state of cell i in pattern p; read-only."""
        self.require_given("for this, a table")
        contents = np.indices((self.states,) * self.size, np.uint8).reshape(self.size, -1).T
        contents.flags.writeable = False
        return contents

    @property
    def origin(self) -> Offset:
        return (0,) * self.dimension

    @cached_property
    def bits(self) -> Mapping[Offset, int]:
        """What each cell adds to a pattern's index for each particle that it holds."""
        return {cell: self.states ** (self.size - 1 - i) for i, cell in enumerate(self.cells)}

    def index(self, occupied: Iterable[Offset]) -> int:
        """The pattern with a particle on each of these cells; cells out of sight are ignored."""
        return sum(self.bits.get(cell, 0) for cell in set(occupied))

    def occupied(self, pattern: int) -> tuple[Offset, ...]:
        """The cells that hold a particle in this pattern."""
        return tuple(cell for cell, bit in self.bits.items() if pattern // bit % self.states)

    def pattern_text(self, pattern: int) -> str:
        return digit_text(np.array([pattern // bit % self.states for bit in self.bits.values()]))

    def parse_pattern(self, text: str) -> int:
        """Read one digit per cell, in reading order; slashes between rows are optional."""
        digits = re.sub(r"[/\s]", "", text)
        if len(digits) != self.size or read_digits(digits).max() >= self.states:
            raise InputError(
                f"{quoted(text)} is no pattern of {self.title}: "
                f"give {self.size} of {state_symbols(self.states)}"
            )
        return int(digits, self.states)

    def parse_cells(self, mask: str) -> tuple[Offset, ...]:
        """Read a mask that picks some of the cells: drawn in the box, or one digit per cell."""
        if re.fullmatch(f"[01]{{{self.size}}}", mask):
            return self.occupied(int(mask, self.states))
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
        return join_box(["01"[cell in marked] for cell in box_cells(self.shape)], self.shape)

    @cached_property
    def name(self) -> str:
        """A text that `parse` reads back."""
        mask = self.mask(self.cells)
        for name, known in _NAMED.items():
            if mask == known and self.dimension == 2:
                return name
        if self.size == math.prod(self.shape):
            return "x".join(map(str, self.shape))
        star = self.size == 2 * self.dimension + 1 and self.dimension <= _MAX_STAR
        if star and self.cells == _von_neumann(self.dimension).cells:
            return f"von-neumann:{self.dimension}"
        return mask

    @cached_property
    def column_name(self) -> str:
        """The name for a table. A mask that a spreadsheet would change has ``mask:`` before it."""
        number_or_date = re.fullmatch(r"0[01]*|[01]{16,}|[01]{1,2}(/[01]+){1,2}", self.name)
        return "mask:" * bool(number_or_date) + self.name

    def other_origin(self) -> Neighborhood:
        """The same, but on each even side the origin is the second of the two middle cells."""
        even = tuple(1 - side % 2 for side in self.shape)
        cells = tuple(subtract(cell, even) for cell in self.cells)
        return Neighborhood(cells, tuple(side | 1 for side in self.shape), self.states)

    @property
    def origin_remark(self) -> str:
        """Empty if the box has a middle cell. Otherwise authors differ on where the origin is."""
        if all(side % 2 for side in self.shape):
            return ""
        return (
            f"{self} has no middle cell. Its origin, the cell that is updated, is the 1 in "
            f"{self.mask([self.origin])}; for the other choice give "
            f"--neighborhood {self.other_origin()}"
        )

    @property
    def title(self) -> str:
        """For messages: the name, and the states if they are more than two."""
        return self.name + f" with {self.states} states" * (self.states > 2)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Neighborhood.parse({self.name!r}{f', {self.states}' * (self.states > 2)})"


def state_symbols(states: int) -> str:
    """For messages: ``0 and 1``, or ``0 to 2`` and so on."""
    return f"0 {'and' if states == 2 else 'to'} {SYMBOLS[states - 1]}"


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
    if dimension > _MAX_STAR:
        raise InputError(f"von-neumann:D has at most {_MAX_STAR} dimensions")
    shape = (1, 3) if dimension == 1 else (3,) * dimension
    return Neighborhood(tuple(c for c in box_cells(shape) if sum(map(abs, c)) <= 1), shape)


def _read_mask(text: str) -> tuple[tuple[int, ...], tuple[Offset, ...]]:
    digits = text.replace("/", "")
    if len(text) > 2 * MAX_BOX or len(digits) > MAX_BOX:
        raise InputError(f"a mask has at most {MAX_BOX} digits")
    if not (sides := box_shape(text)):
        raise InputError(f"the rows of mask {quoted(text)} differ in length")
    shape = (1, *sides) if len(sides) == 1 else tuple(sides)
    pairs = zip(box_cells(shape), digits, strict=True)
    return shape, tuple(cell for cell, digit in pairs if digit == "1")


MOORE = Neighborhood.parse("moore")
