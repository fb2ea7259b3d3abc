"""Grids: their axes, their limits, their checks, and random starts."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.directions import spread
from ncsearch.automata.neighborhood import MAX_DIMENSION
from ncsearch.automata.rule import check_states
from ncsearch.automata.tiling import Layout, Tiling
from ncsearch.automata.weights import Weights
from ncsearch.errors import InputError, quoted, whole_number
from ncsearch.simulation.stepper import Grid

MAX_GRID_CELLS = 100_000_000
MIN_SIDE = 3

Size = str | int | Sequence[int]
"""Width first: ``"30x20"``, ``(30, 20)``, or a line's length."""


def size_text(shape: Sequence[int]) -> str:
    return "x".join(map(str, reversed(shape)))


def axis_names(dimension: int) -> list[str]:
    return [*"xyz", *(f"x{k}" for k in range(4, dimension + 1))][:dimension]


def cartesian(along_axes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Displacements along the array's axes (the last index), as x to the right, y up, z…"""
    turned = along_axes[..., ::-1].copy()
    turned[..., 1:2] *= -1
    return turned


def check_shape(shape: Sequence[int]) -> None:
    """Refuse a grid that is empty or too large, before it is allocated."""
    if not 1 <= len(shape) <= MAX_DIMENSION:
        raise InputError(f"a grid has 1 to {MAX_DIMENSION} dimensions, not {len(shape)}")
    if min(shape) < 1:
        raise InputError(f"a grid of {size_text(shape)} has no cells")
    if math.prod(shape) > MAX_GRID_CELLS:
        raise InputError(f"a grid has at most {MAX_GRID_CELLS:,} cells, not {size_text(shape)}")


def parse_size(size: Size) -> tuple[int, ...]:
    """The array shape of a size. A lone number is one row."""
    text = str(size) if isinstance(size, str | int | np.integer) else "x".join(map(str, size))
    sides = re.split(r"\s*[xX×]\s*", text.strip())
    if not all(re.fullmatch("[0-9]{1,30}", side) for side in sides):
        raise InputError(f"{quoted(text)} is no size; write width x height, as in 64x48")
    shape = (1,) * (len(sides) == 1) + tuple(map(int, reversed(sides)))
    check_shape(shape)
    return shape


def requested_shape(size: Size | None, shape: Sequence[int] | None) -> tuple[int, ...] | None:
    """The array shape that ``size`` (width first) or ``shape`` (NumPy's order) asks for."""
    if shape is None:
        return None if size is None else parse_size(size)
    if size is not None:
        raise InputError("give either size, width first, or shape, in NumPy's order; not both")
    if isinstance(shape, str):
        raise InputError(f"shape is a tuple, as grid.shape is; {quoted(shape)} goes to size")
    sides = tuple(shape) if np.iterable(shape) else (shape,)
    sides = tuple(whole_number("each side of a shape", side) for side in sides)
    check_shape(sides)
    return sides


def as_grid(cells: ArrayLike, states: int = 2) -> Grid:
    """A checked array of states."""
    try:
        array = np.asarray(cells)
    except ValueError:
        raise InputError("the rows of the grid differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"a grid holds numbers, not values of type {array.dtype}")
    check_shape(array.shape)
    check_states(array, states, "grid")
    return np.ascontiguousarray(array, np.uint8)


def torus_shape(neighborhood: Layout, shape: Sequence[int]) -> tuple[int, ...]:
    """The shape with one axis for each of the neighborhood's, if the rule can run on it."""
    dimension = neighborhood.dimension
    fitted = ((1,) * dimension + tuple(shape))[-dimension:]
    if math.prod(fitted) != math.prod(shape):
        raise InputError(
            f"a rule of {neighborhood} runs in {dimension} dimensions, not on {size_text(shape)}"
        )
    least = [MIN_SIDE if wide else 1 for wide in spread(neighborhood.cells)]
    if any(side < wanted for side, wanted in zip(fitted, least, strict=True)):
        raise InputError(
            f"a rule of {neighborhood} needs a torus of at least {size_text(least)}, "
            f"not {size_text(fitted)}"
        )
    if isinstance(neighborhood, Tiling):
        neighborhood.require_divides(fitted)
    return fitted


def generator(seed: int) -> np.random.Generator:
    check_at_least(seed=(seed, 0))
    return np.random.default_rng(seed)


def check_density(density: float) -> None:
    if not 0 <= density <= 1:
        raise InputError(f"a density lies between 0 and 1, not {density}")


def random_grid(
    shape: Sequence[int],
    density: float,
    random: np.random.Generator,
    states: int = 2,
    weights: Weights | None = None,
) -> Grid:
    """A random grid with the whole number of particles nearest the density.

    The density is the share of the room that is taken: a cell has room for ``states`` − 1. With
    two states the choice is uniform. With more, the grid is the sum of ``states`` − 1 such binary
    grids, which share the particles equally, so a cell's state is close to binomial.

    Under other ``weights`` than the sum, the density is the share of occupied cells. These are
    divided equally among the occupied states, and the other cells among the empty states.
    """
    check_density(density)
    cells, layers = math.prod(shape), capacity(states, weights)
    particles = round(density * (cells * layers))
    grid = _scattered(particles // layers, cells, random)
    for layer in range(1, layers):
        grid += _scattered((particles + layer) // layers, cells, random)
    if weights and not weights.is_sum:
        occupied, full = weights.array.any(axis=0), grid > 0
        for kinds, where in ((occupied, full), (~occupied, ~full)):
            among = np.flatnonzero(kinds).astype(np.uint8)
            count = np.count_nonzero(where)
            grid[where] = random.permutation(np.tile(among, count // len(among) + 1)[:count])
    return grid.reshape(shape)


def capacity(states: int, weights: Weights | None) -> int:
    """The room in a cell, of which a density is a share."""
    return states - 1 if weights is None or weights.is_sum else 1


def density_of(grid: Grid, states: int, weights: Weights | None) -> float:
    """A state is occupied if it differs from state 0 in some weight."""
    held = grid if weights is None or weights.is_sum else np.take(weights.array.any(axis=0), grid)
    return float(held.mean()) / capacity(states, weights)


def _scattered(left: int, cells: int, random: np.random.Generator) -> Grid:
    grid = np.empty(cells, np.uint8)
    # Block by block, so that Ctrl-C is heard and a shuffle stays in the cache.
    for first in range(0, cells, 1 << 18):
        block = grid[first : first + (1 << 18)]
        share = random.hypergeometric(left, cells - first - left, block.size)
        block[:] = random.permutation(block.size) < share
        left -= share
    return grid


def check_at_least(**values: tuple[int, int]) -> None:
    """Each keyword is an option's name, with its value and the least that is allowed."""
    for name, (value, least) in values.items():
        whole_number(f"--{name}", value, least)
