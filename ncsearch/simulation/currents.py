"""The flows across cell borders that every conserving rule has."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.directions import Offset, negate
from ncsearch.automata.motion.transfers import standing_transfers, transfers
from ncsearch.automata.periodic_rule import PeriodicRule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.simulation.couple_step import arrivals
from ncsearch.simulation.stepper import Automaton, patterns_seen, with_all_axes


def currents(rule: Automaton, grid: ArrayLike, weight: Weights | None = None) -> NDArray[np.int64]:
    """Entry [a, *cell]: the net number of particles that cross to the next cell along axis a.

    A cell's new state is its old state plus what flows in, less what flows out. The sum over a
    torus is the particles' total displacement. The first axis has the neighborhood's dimension;
    as in `step`, the neighborhood acts on the grid's last axes. ``weight`` is one quantity.
    """
    neighborhood, cells = rule.neighborhood, with_all_axes(rule.neighborhood, np.asarray(grid))
    axes = tuple(range(-neighborhood.dimension, 0))
    # A border carries at most one full cell for each neighbor and each step of its route.
    full = int(np.ptp((weight or Weights.sum(neighborhood.states)).array))
    most = full * int(np.abs(neighborhood.cells).sum())
    most *= math.prod(tiling_of(neighborhood).box)
    flows = np.zeros((len(axes), *cells.shape), np.min_scalar_type(-most - 1))
    for cell, taken in _taken(rule, cells, weight):
        carried = np.roll(taken, cell, axes)
        for axis, offset in zip(axes, cell, strict=True):
            for _ in range(offset):
                carried = np.roll(carried, -1, axis)
                flows[axis] -= carried
            for _ in range(-offset):
                flows[axis] += carried
                carried = np.roll(carried, 1, axis)
    return flows.astype(np.int64).reshape(len(axes), *np.shape(grid))


def displacement(
    rule: Automaton, grids: ArrayLike, weight: Weights | None = None
) -> NDArray[np.int64]:
    """The sum of `currents` along each axis, which does not need their routes."""
    moved = np.zeros(rule.neighborhood.dimension, np.int64)
    for cell, taken in _taken(rule, with_all_axes(rule.neighborhood, np.asarray(grids)), weight):
        moved -= np.array(cell) * taken.sum(dtype=np.int64)
    return moved


def _taken(
    rule: Automaton, grid: NDArray[Any], weight: Weights | None
) -> Iterator[tuple[Offset, NDArray[Any]]]:
    """For each neighbor but the cell itself, how many particles each cell takes from it."""
    if isinstance(rule, Couple):
        each = 1 if weight is None else weight.array[0, 1]
        for cell, came in arrivals(rule, grid, None).items():
            if any(cell):
                yield cell, came if each == 1 else came * each
        return
    cells, seen = rule.neighborhood.cells, patterns_seen(rule.neighborhood, grid)
    for cell, taken in zip(cells, transfers(rule, cells, weight), strict=True):
        if any(cell) and taken.any():
            yield cell, taken[seen]
    if weight and isinstance(rule, PeriodicRule):
        tiling = rule.neighborhood
        for kind, amount in standing_transfers(rule, weight.array[0]).items():
            yield negate(tiling.sites[kind]), (seen // tiling.block == kind) * np.int16(amount)
