"""A solver-free test of number conservation, by the rule's multilinear polynomial."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, subtract
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule


@dataclass(frozen=True)
class Violation:
    """A configuration whose particle count changes in one step."""

    grid: NDArray[np.uint8]
    """A torus wide enough that the particles do not meet themselves around it."""
    before: int
    after: int


def polynomial(rule: Rule) -> NDArray[np.int64]:
    """The c_S of f = Σ c_S ∏_{i∈S} x_i, indexed like patterns: the table's Möbius transform."""
    coefficients = rule.table.astype(np.int64)
    for bit in rule.neighborhood.bits.values():
        halves = coefficients.reshape(-1, 2, bit)
        halves[:, 1] -= halves[:, 0]
    return coefficients


@cache
def shapes(neighborhood: Neighborhood) -> NDArray[np.int64]:
    """For each pattern, the least pattern that is a translate of it."""
    least: dict[tuple[Offset, ...], int] = {}
    found = []
    for pattern in range(neighborhood.patterns):
        cells = neighborhood.occupied(pattern)
        found.append(least.setdefault(tuple(subtract(c, cells[0]) for c in cells), pattern))
    return np.array(found, np.int64)


def _excess(rule: Rule) -> NDArray[np.int64]:
    """By how much the coefficients of each shape miss their sum: 1 for one cell, else 0."""
    excess = np.zeros(rule.neighborhood.patterns, np.int64)
    np.add.at(excess, shapes(rule.neighborhood), polynomial(rule))
    excess[1] -= 1
    return excess


def conserves(rule: Rule) -> bool:
    """Whether the number of particles never changes."""
    return not _excess(rule).any()


def violation(rule: Rule) -> Violation | None:
    """A configuration of the fewest particles whose count changes; None if there is none."""
    excess = _excess(rule)
    if not excess.any():
        return None
    pattern = min(np.flatnonzero(excess).tolist(), key=int.bit_count)
    reach = np.ptp(np.array(rule.neighborhood.cells), axis=0)
    if pattern == 0:
        empty = np.zeros(np.where(reach, 3, 1), np.uint8)
        return Violation(empty, 0, empty.size)
    cells = np.array(rule.neighborhood.occupied(pattern))
    cells -= cells.min(axis=0)
    sides = np.maximum(cells.max(axis=0) + 1 + reach, np.where(reach, 3, 1))
    grid = np.zeros(sides, np.uint8)
    grid[tuple((cells + reach // 2).T)] = 1
    return Violation(grid, len(cells), len(cells) + int(excess[pattern]))
