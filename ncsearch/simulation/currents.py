"""The flows across cell borders that every conserving rule has."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.currents import transfers
from ncsearch.automata.rule import Rule
from ncsearch.simulation.stepper import patterns_seen


def currents(rule: Rule, grid: ArrayLike) -> NDArray[np.int64]:
    """Entry [a, *cell]: the net number of particles that cross to the next cell along axis a.

    A cell's new state is its old state plus what flows in, less what flows out. The sum over a
    torus is the particles' total displacement. The first axis has the neighborhood's dimension;
    as in `step`, the neighborhood acts on the grid's last axes.
    """
    cells = rule.neighborhood.cells
    dimension = rule.neighborhood.dimension
    seen = patterns_seen(rule.neighborhood, grid)
    shape = seen.shape
    seen = seen.reshape((1,) * (dimension - seen.ndim) + shape)
    axes = tuple(range(-dimension, 0))

    # A border carries at most one unit for each cell and each step of its route.
    flows = np.zeros((dimension, *seen.shape), np.int16)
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
    return flows.astype(np.int64).reshape(dimension, *shape)
