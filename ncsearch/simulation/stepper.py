"""The plain NumPy simulator: the reference against which everything else is checked."""

from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import PeriodicRule
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout, Tiling, tiling_of
from ncsearch.errors import InputError
from ncsearch.simulation.couple_step import arrivals

Grid = NDArray[np.uint8]
"""A configuration on a torus: each cell's state, top row first."""
Automaton = Rule | PeriodicRule | Couple
"""What can be run: tables, or a couple, which needs none."""


def tabulated(rule: Automaton) -> Automaton:
    """The table if there is one, since it is the quicker to run."""
    return rule.rule if isinstance(rule, Couple) and rule.neighborhood.has_table else rule


def patterns_seen(neighborhood: Layout, grid: ArrayLike) -> NDArray[np.unsignedinteger]:
    """The index of the pattern that each cell sees.

    The neighborhood acts on the grid's last axes, so leading axes can hold a batch of grids.
    A grid may lack leading axes along which the neighborhood is flat.
    """
    kind = np.uint16 if neighborhood.patterns <= 1 << 16 else np.uint32
    cells = with_all_axes(neighborhood, np.asarray(grid, kind))
    axes = tuple(range(-neighborhood.dimension, 0))

    def read(own: Neighborhood) -> NDArray[np.unsignedinteger]:
        seen = np.zeros_like(cells)
        for cell in own.cells:
            seen *= own.states
            seen += np.roll(cells, [-step for step in cell], axes)
        return seen

    if isinstance(neighborhood, Neighborhood):
        return read(neighborhood).reshape(np.shape(grid))
    starts, odd = _blocks(neighborhood, cells.shape[-len(axes) :])
    seen = read(neighborhood.first)
    if neighborhood.triangular:
        seen = np.where(odd, read(neighborhood.neighborhoods[1]), seen)
    return np.reshape(seen + starts.astype(kind, copy=False), np.shape(grid))


@lru_cache(maxsize=2)
def _blocks(tiling: Tiling, shape: tuple[int, ...]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """For each cell, where its kind's table begins, and whether the cell is odd."""
    kinds, odd = tiling.kinds_on(shape), np.sum(tiling.sites, axis=1) % 2 > 0
    return (kinds * tiling.block).astype(np.min_scalar_type(tiling.patterns)), odd[kinds]


def cells_seen(layout: Layout, shape: tuple[int, ...]) -> NDArray[np.int64]:
    """Entry [c, i]: the cell of the flat torus that cell c sees at place i of its pattern."""
    tiling = tiling_of(layout)
    steps = np.array([own.cells for own in tiling.neighborhoods])[tiling.kinds_on(shape).ravel()]
    places = np.indices(shape).reshape(len(shape), -1, 1) + steps.transpose(2, 0, 1)
    return np.asarray(np.ravel_multi_index(tuple(places), shape, mode="wrap"))


def with_all_axes(neighborhood: Layout, cells: NDArray[Any]) -> NDArray[Any]:
    """The grid with an axis for each of the neighborhood's."""
    missing = max(0, neighborhood.dimension - cells.ndim)
    if missing and any(any(cell[:missing]) for cell in neighborhood.cells):
        raise InputError(f"{neighborhood} needs a grid of {neighborhood.dimension} dimensions")
    return cells.reshape((1,) * missing + cells.shape)


def step(rule: Automaton, grid: ArrayLike, walls: ArrayLike | None = None) -> Grid:
    """One step. A couple is run by its conditions; walls need one, with no shift."""
    if isinstance(rule, Couple):
        taken = arrivals(rule, with_all_axes(rule.neighborhood, np.asarray(grid)), walls)
        return reduce(np.logical_or, taken.values()).view(np.uint8).reshape(np.shape(grid))
    after: Grid = rule.table[patterns_seen(rule.neighborhood, grid)]
    return after
