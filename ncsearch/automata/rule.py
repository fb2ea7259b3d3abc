"""Local rules."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.cubes import having, pack, unpack
from ncsearch.automata.directions import Offset, negate, omega_name
from ncsearch.automata.display import Displayable
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.errors import InputError


@dataclass(frozen=True)
class Rule(Displayable):
    """A local rule f. Its number is Σ f(p)·2^p over the patterns p, as in the paper."""

    neighborhood: Neighborhood
    number: int

    def __post_init__(self) -> None:
        if not 0 <= self.number < 1 << self.neighborhood.patterns:
            raise InputError(
                f"a rule of {self.neighborhood} is a number below 2^{self.neighborhood.patterns}"
            )

    @staticmethod
    def from_table(neighborhood: Neighborhood | str, table: ArrayLike) -> Rule:
        """The rule with f(p) = table[p]."""
        neighborhood = Neighborhood.parse(neighborhood)
        entries = np.asarray(table)
        if entries.shape != (neighborhood.patterns,) or ((entries != 0) & (entries != 1)).any():
            raise InputError(f"a table of {neighborhood} is {neighborhood.patterns} of 0 and 1")
        return Rule(neighborhood, pack(entries))

    @cached_property
    def table(self) -> NDArray[np.uint8]:
        """f(p) for each pattern index p; read-only."""
        table = unpack(self.number, self.neighborhood.size).view(np.uint8)
        table.flags.writeable = False
        return table

    @property
    def hex(self) -> str:
        """The number in upper-case hexadecimal, padded to the table's length."""
        return format(self.number, f"0{hex_digits(self.neighborhood)}X")

    @cached_property
    def support(self) -> tuple[Offset, ...]:
        """The cells on which f really depends."""
        return tuple(
            cell
            for cell, bit in self.neighborhood.bits.items()
            if (self.number ^ self.number << bit) & patterns_with(self.neighborhood, cell)
        )

    def on(self, neighborhood: Neighborhood | str) -> Rule:
        """The same automaton, written on another neighborhood that has the cells it reads."""
        neighborhood = Neighborhood.parse(neighborhood)
        if not set(self.support) <= set(neighborhood.cells):
            raise InputError(f"the rule reads a cell that {neighborhood} does not have")
        patterns = np.arange(neighborhood.patterns)
        seen = np.zeros_like(patterns)
        for cell in self.support:
            seen += (patterns & neighborhood.bits[cell] > 0) * self.neighborhood.bits[cell]
        return Rule.from_table(neighborhood, self.table[seen])

    def __bytes__(self) -> bytes:
        """The number, big-endian: the ``binary`` format."""
        return self.number.to_bytes(byte_length(self.neighborhood), "big")

    def __str__(self) -> str:
        return self.hex

    def __repr__(self) -> str:
        return f"Rule({self.neighborhood!r}, 0x{self.hex})"


def hex_digits(neighborhood: Neighborhood) -> int:
    return (neighborhood.patterns + 3) // 4


def byte_length(neighborhood: Neighborhood) -> int:
    return (neighborhood.patterns + 7) // 8


def patterns_with(neighborhood: Neighborhood, cell: Offset) -> int:
    """The set of patterns with a particle on ``cell``, as a number with one bit per pattern."""
    return having(neighborhood.size)[neighborhood.cells.index(cell)]


def patterns_matching(neighborhood: Neighborhood, partial: Iterable[tuple[Offset, int]]) -> int:
    """The set of patterns that have these values on these cells, one bit per pattern."""
    matching = (1 << neighborhood.patterns) - 1
    for cell, value in partial:
        occupied = patterns_with(neighborhood, cell)
        matching &= occupied if value else ~occupied
    return matching


def members(bitset: int) -> list[int]:
    """The positions of the ones in a number, lowest first."""
    packed = np.frombuffer(bitset.to_bytes(bitset.bit_length() // 8 + 1, "little"), np.uint8)
    positions: list[int] = np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()
    return positions


def shift_rule(neighborhood: Neighborhood, shift: Offset) -> Rule:
    """The rule that moves every particle by ``shift``; no shift is the identity."""
    if negate(shift) not in neighborhood.bits:
        raise InputError(f"{neighborhood} has no {omega_name(shift)}: it lacks the cell to copy")
    return Rule(neighborhood, patterns_with(neighborhood, negate(shift)))


def drift(rule: Rule, *, holes: bool = False) -> Offset | None:
    """How a lone particle (or a lone hole) moves; None if it does not stay alone."""
    flip = rule.neighborhood.patterns - 1 if holes else 0
    sources = [c for c, bit in rule.neighborhood.bits.items() if rule.table[bit ^ flip] != holes]
    return negate(sources[0]) if len(sources) == 1 and rule.table[flip] == holes else None
