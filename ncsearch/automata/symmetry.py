"""Rotations, reflections and the swap of particles and holes, and what they do to rules."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, rule_on
from ncsearch.automata.tiling import Layout
from ncsearch.errors import InputError

MAX_AXES = 5
MAX_ORDER = 4000


@dataclass(frozen=True)
class Symmetry:
    """Axis i of the image is ``signs[i]`` times axis ``axes[i]``."""

    axes: tuple[int, ...]
    signs: tuple[int, ...]
    dual: bool = False
    """It also swaps particles and holes: state s becomes Q − 1 − s."""
    places: tuple[tuple[Offset, Offset], ...] = ()
    """In place of the axes, each cell's image. Such a symmetry acts on rules, and on no torus."""

    def __call__(self, offset: Offset) -> Offset:
        if self.places:
            return dict(self.places)[offset]
        return tuple(sign * offset[axis] for axis, sign in zip(self.axes, self.signs, strict=True))

    def preserves(self, neighborhood: Neighborhood) -> bool:
        return all(self(cell) in neighborhood.bits for cell in neighborhood.cells)

    def on_cells(self, neighborhood: Layout) -> list[int]:
        """The place of each cell's image."""
        return [neighborhood.cells.index(self(cell)) for cell in neighborhood.cells]

    def permutation(self, neighborhood: Layout) -> NDArray[np.int64]:
        """The image of each pattern."""
        assert isinstance(neighborhood, Neighborhood), "a tiling has symmetries of its own"
        weights = np.array([neighborhood.bits[self(cell)] for cell in neighborhood.cells], np.int64)
        images: NDArray[np.int64] = neighborhood.contents @ weights
        return neighborhood.patterns - 1 - images if self.dual else images

    def moved(self, grid: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The configuration turned or reflected, up to a translation of its torus."""
        flips = tuple(slice(None, None, sign) for sign in self.signs)
        return np.ascontiguousarray(grid.transpose(self.axes)[flips])

    def image(self, rule: AnyRule) -> AnyRule:
        """The rule that does to moved configurations what ``rule`` does to the originals."""
        table = np.empty_like(rule.table)
        table[self.permutation(rule.neighborhood)] = rule.table
        return rule_on(rule.neighborhood, rule.states - 1 - table if self.dual else table)


PLANE = {
    "rot90": Symmetry((1, 0), (1, -1)),
    "rot180": Symmetry((0, 1), (-1, -1)),
    "mirror-lr": Symmetry((0, 1), (1, -1)),
    "mirror-tb": Symmetry((0, 1), (-1, 1)),
    "mirror-diag": Symmetry((1, 0), (1, 1)),
    "mirror-anti": Symmetry((1, 0), (-1, -1)),
}
_HEXAGONAL: dict[str, Callable[[int, int], Offset]] = {
    "rot60": lambda row, column: (column, column - row),
    "rot120": lambda row, column: (column - row, -row),
}
"""Clockwise turns of the grid in which a cell also touches its upper left and lower right."""
NAMES = (*PLANE, *_HEXAGONAL)


def plane_map(name: str) -> Callable[[Offset], Offset]:
    """A symmetry of the plane, acting on rows and columns and leaving further axes alone."""
    if name in PLANE:
        return lambda cell: cell[:-2] + PLANE[name](cell[-2:])
    return lambda cell: cell[:-2] + _HEXAGONAL[name](*cell[-2:])


def turning(name: str, neighborhood: Neighborhood) -> Symmetry:
    """The named symmetry, if it maps the neighborhood onto itself."""
    images = map(plane_map(name), neighborhood.cells)
    symmetry = Symmetry((), (), places=tuple(zip(neighborhood.cells, images, strict=True)))
    if not symmetry.preserves(neighborhood):
        raise InputError(
            f"{name} has no meaning on {neighborhood}: "
            "about the origin, it does not map the neighborhood onto itself"
        )
    return symmetry


def lattice_symmetries(dimension: int) -> Iterator[Symmetry]:
    """The identity comes first."""
    if dimension > MAX_AXES:
        raise InputError(f"symmetries are listed in at most {MAX_AXES} dimensions")
    for axes in itertools.permutations(range(dimension)):
        for signs in itertools.product((1, -1), repeat=dimension):
            yield Symmetry(axes, signs)


@cache
def symmetry_group(neighborhood: Neighborhood) -> tuple[Symmetry, ...]:
    """One lattice symmetry for each way to map the cells onto themselves; the identity first."""
    found: dict[tuple[Offset, ...], Symmetry] = {}
    for symmetry in lattice_symmetries(neighborhood.dimension):
        if symmetry.preserves(neighborhood):
            found.setdefault(tuple(map(symmetry, neighborhood.cells)), symmetry)
    return tuple(found.values())
