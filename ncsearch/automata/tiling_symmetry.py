"""The symmetries that keep a tiling. Each moves the kinds of cell as well as their neighbors."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, add, subtract
from ncsearch.automata.symmetry import MAX_ORDER, Symmetry, lattice_symmetries, plane_map
from ncsearch.automata.tiling import Layout, Tiling, tiling_of
from ncsearch.errors import InputError

Move = Callable[[Offset], Offset]
"""A map of the grid's cells."""

_TRIANGLE_WORDS = {
    "rot60": "t",
    "rot120": "tt",
    "rot180": "ttt",
    "mirror-lr": "m",
    "mirror-tb": "mttt",
}
"""In the turn t and the mirror m of `_on_triangles`."""


@dataclass(frozen=True)
class TilingSymmetry(Symmetry):
    slots: tuple[int, ...] = ()
    """The image of each kind's each neighbor, where neighbor i of kind k is k·size + i."""

    def permutation(self, neighborhood: Layout) -> NDArray[np.int64]:
        tiling = tiling_of(neighborhood)
        cells = tiling.first
        kinds, orders = np.divmod(np.reshape(self.slots, (-1, cells.size)), cells.size)
        images = np.array(list(cells.bits.values()))[orders] @ cells.contents.T
        images = tiling.block - 1 - images if self.dual else images
        return np.ravel(kinds[:, :1] * tiling.block + images)

    def on_cells(self, neighborhood: Layout) -> list[int]:
        return list(self.slots)


def named_on_tiling(name: str, tiling: Tiling) -> TilingSymmetry:
    """About the cell at the origin; on the triangular grid, about that cell's top corner."""
    move = plane_map(name)
    if tiling.triangular:
        if name not in _TRIANGLE_WORDS:
            raise InputError(
                f"{name} has no meaning on triangular, which has {', '.join(_TRIANGLE_WORDS)}"
            )
        move = partial(_on_triangles, _TRIANGLE_WORDS[name])
    if symmetry := _kept(tiling, move):
        return symmetry
    raise InputError(
        f"{name} has no meaning on {tiling.title}: about the origin, "
        "it does not map the neighborhood and the kinds of cell onto themselves"
    )


@cache
def tiling_group(tiling: Tiling, shape: tuple[Symmetry, ...] = ()) -> tuple[TilingSymmetry, ...]:
    """Those about the origin, the identity first.

    Given the symmetries of the neighborhood's ``shape``, also those, and the translations.
    """
    moves: list[Move] = [*lattice_symmetries(tiling.dimension)]
    if tiling.triangular:
        moves = [partial(_on_triangles, "m" * m + "t" * t) for m in (0, 1) for t in range(6)]
    found = [_kept(tiling, move) for move in moves]
    if shape:
        steps = [
            *np.eye(tiling.dimension, dtype=int).tolist(),
            *[[1, 1], [0, 2]] * tiling.triangular,
        ]
        found += [_kept(tiling, partial(add, tuple(step))) for step in steps]
        found += [_affine(tiling, each) for each in shape if not tiling.triangular]
    return _generated(tiling, filter(None, found))


def _on_triangles(word: str, cell: Offset) -> Offset:
    """Apply each letter: t is a sixth of a turn clockwise, and m swaps left and right.

    A cell's middle is x half sides to the right of the top of cell (0, 0), and y thirds of a row
    below it.
    """
    row, x = cell
    y = 3 * row + 2 - (row + x) % 2
    for letter in word:
        x, y = ((x - y) // 2, (3 * x + y) // 2) if letter == "t" else (-x, y)
    return y // 3, x


def _affine(tiling: Tiling, symmetry: Symmetry) -> TilingSymmetry | None:
    """The cells move by the linear part of a map that takes the neighborhood onto itself."""
    cells, images = np.array(tiling.cells), np.array(list(map(symmetry, tiling.cells)))
    gaps, moved = cells - cells[0], images - images[0]
    linear = np.eye(tiling.dimension) + np.linalg.pinv(gaps) @ (moved - gaps)
    if not np.allclose(linear, matrix := np.rint(linear).astype(int)):
        return None
    shift = tuple((images[0] - cells[0] @ matrix).tolist())
    return _kept(tiling, lambda cell: tuple((cell @ matrix).tolist()), shift)


def _kept(tiling: Tiling, move: Move, shift: Offset | None = None) -> TilingSymmetry | None:
    """None unless the move takes kinds to kinds, and neighbors to neighbors after the ``shift``."""
    slots, periods = [], np.diag(tiling.box).tolist()
    if tiling.checkered:
        units = np.eye(tiling.dimension, dtype=int)[np.greater(tiling.box, 1)]
        periods += [(a - b).tolist() for a, b in itertools.combinations(units, 2)]
    for site, own in zip(tiling.sites, tiling.neighborhoods, strict=True):
        kind = tiling.kind_at(image := move(site))
        if any(tiling.kind_at(move(add(site, tuple(step)))) != kind for step in periods):
            return None
        there, middle = tiling.neighborhoods[kind].cells, subtract(image, shift or tiling.origin)
        seen = [subtract(move(add(site, cell)), middle) for cell in own.cells]
        if set(seen) != set(there):
            return None
        slots += [kind * own.size + there.index(cell) for cell in seen]
    return TilingSymmetry((), (), slots=tuple(slots))


def _generated(tiling: Tiling, generators: Iterable[TilingSymmetry]) -> tuple[TilingSymmetry, ...]:
    known = dict.fromkeys(each.slots for each in generators)
    steps, group = np.array(list(known)), list(known)
    for member in group:
        for product in map(tuple, steps[:, member].tolist()):
            if product not in known:
                known[product] = None
                group.append(product)
        if len(group) > MAX_ORDER:
            raise InputError(f"{tiling.title} has over {MAX_ORDER:,} symmetries")
    return tuple(TilingSymmetry((), (), slots=slots) for slots in group)
