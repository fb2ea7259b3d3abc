"""Cells as triangles or hexagons. Lengths are in sides of a triangle, or widths of a hexagon."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.tiling import Layout, tiling_of

ROW = math.sqrt(3) / 2
"""From one row to the next."""
MAX_SIDE = 512
"""On a larger torus, a cell is too small for its outline to show."""


@dataclass(frozen=True)
class Polygons:
    """The cells of a torus of rows and columns. A point is x to the right, and y downward."""

    shape: tuple[int, ...]
    triangles: bool

    @staticmethod
    def of(layout: Layout, shape: tuple[int, ...], hexagons: bool = False) -> "Polygons | None":
        """None if the cells are drawn as squares."""
        triangles = tiling_of(layout).triangular
        drawn = (triangles or hexagons) and max(shape) <= MAX_SIDE
        return Polygons(shape[-2:], triangles) if drawn else None

    def centres(self, places: NDArray[Any]) -> NDArray[np.float64]:
        """Of the cells whose rows and columns stand along the last axis."""
        row, column = np.moveaxis(places, -1, 0)
        if self.triangles:
            return np.stack([(column + 1) / 2, (row + (2 - (row + column) % 2) / 3) * ROW], axis=-1)
        # Each row lies half a cell to the left of the one above.
        return np.stack([column + (self.shape[0] - row) / 2, (row + 2 / 3) * ROW], axis=-1)

    @cached_property
    def corners(self) -> NDArray[np.float64]:
        """Entry [c, k]: corner k of cell c of the flat torus."""
        places = np.indices(self.shape).reshape(2, -1).T
        angles = np.arange(0, 6, 1 + self.triangles) * math.pi / 3
        around = np.stack([np.sin(angles), -np.cos(angles)], axis=-1) / math.sqrt(3)
        upright = 1 - 2 * (places.sum(axis=1) % 2) * self.triangles
        return np.asarray(self.centres(places)[:, None] + upright[:, None, None] * around)

    @cached_property
    def extent(self) -> NDArray[np.float64]:
        """The width and the height."""
        return np.asarray(self.corners.max(axis=(0, 1)))

    def pixels(self, wanted: int) -> tuple[int, int]:
        """The height and width at which to show them."""
        width, height = np.ceil(self.extent * np.clip(wanted / self.extent.max(), 3, 60)).tolist()
        return int(height), int(width)
