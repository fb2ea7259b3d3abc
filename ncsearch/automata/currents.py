"""The flows across cell borders that every conserving rule has."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.conservation import conserves
from ncsearch.automata.directions import Offset
from ncsearch.automata.rule import Rule
from ncsearch.errors import InputError


@lru_cache(maxsize=64)
def transfers(rule: Rule, order: tuple[Offset, ...]) -> NDArray[np.int8]:
    """Entry [i, p]: what a cell that sees pattern p takes from cell ``order[i]``: −1, 0 or 1.

    It is the change in f when that cell is filled in while those before it are still empty: the
    terms of f's polynomial that begin with it. So what a cell takes adds up to f. If translation
    keeps the order, the terms of one shape all draw on the same particle, and by conservation
    each particle gives 1 in all.
    """
    if not conserves(rule):
        raise InputError("the rule does not conserve particles, so it has no currents")
    masks = np.array([rule.neighborhood.index(order[i:]) for i in range(len(order) + 1)])
    values = rule.table[np.arange(rule.neighborhood.patterns) & masks[:, None]].astype(np.int8)
    taken: NDArray[np.int8] = values[:-1] - values[1:]
    return taken


def currents(rule: Rule, grid: ArrayLike) -> NDArray[np.int64]:
    """Entry [a, *cell]: the net number of particles that cross to the next cell along axis a.

    A cell's new state is its old state plus what flows in, less what flows out. The sum over a
    torus is the particles' total displacement. The first axis has the neighborhood's dimension;
    as in `step`, the neighborhood acts on the grid's last axes.
    """
    cells = rule.neighborhood.cells
    dimension = rule.neighborhood.dimension
    given = np.asarray(grid, np.uint16)
    missing = max(0, dimension - given.ndim)
    if any(any(cell[:missing]) for cell in cells):
        raise InputError(f"{rule.neighborhood} needs a grid of {dimension} dimensions")
    state = given.reshape((1,) * missing + given.shape)
    axes = tuple(range(-dimension, 0))
    seen = np.zeros_like(state)
    for cell in cells:
        seen <<= 1
        seen |= np.roll(state, [-step for step in cell], axes)

    # A border carries at most one unit for each cell and each step of its route.
    flows = np.zeros((dimension, *state.shape), np.int16)
    for cell, taken in zip(cells, transfers(rule, cells), strict=True):
        if not any(cell) or not taken.any():
            continue
        carried = np.roll(taken[seen], cell, axes)
        for axis, offset in zip(axes, cell, strict=True):
            for _ in range(offset):
                carried = np.roll(carried, -1, axis)
                flows[axis] -= carried
            for _ in range(-offset):
                flows[axis] += carried
                carried = np.roll(carried, 1, axis)
    return flows.astype(np.int64).reshape(dimension, *given.shape)
