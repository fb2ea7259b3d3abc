"""What a simulation and a flow measurement give back."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.display import Displayable
from ncsearch.automata.rule import Rule
from ncsearch.simulation.stepper import Grid

Tracking = Literal["couple", "source map", "matching"]


@dataclass(frozen=True, eq=False)
class Simulation(Displayable):
    """A finished run on a torus."""

    rule: Rule
    steps: int
    start: Grid = field(repr=False)
    grid: Grid = field(repr=False)
    """The last grid."""
    seed: int | None = None
    """What repeats the random start and the choice of particles; None if nothing was random."""
    history: Grid | None = field(default=None, repr=False)
    """The grids at steps 0, ``every``, 2·``every``… up to ``steps``, if they were asked for."""
    every: int = 1
    paths: NDArray[np.int64] | None = field(default=None, repr=False)
    """Entry [k, t]: the array index of particle k at step t. It runs on past the torus's edges,
    so differences are true displacements, and ``paths % grid.shape`` gives the cells."""
    tracking: Tracking | None = None
    """How the paths were found. Only a couple's are canonical."""


@dataclass(frozen=True, eq=False)
class FlowDiagram(Displayable):
    """An estimate of mean flow against density: the fundamental diagram."""

    rule: Rule
    size: str
    warmup: int
    steps: int
    runs: int
    seed: int
    densities: NDArray[np.float64] = field(repr=False)
    """The share of occupied cells, as it was on this torus."""
    flows: NDArray[np.float64] = field(repr=False)
    """Entry [i, a]: displacement per cell and step at density i, along x (right), y (up), z…"""
    errors: NDArray[np.float64] = field(repr=False)
    """The standard error of each flow, over the independent runs."""


def axis_names(dimension: int) -> list[str]:
    return [*"xyz", *(f"x{k}" for k in range(4, dimension + 1))][:dimension]


def cartesian(along_axes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Displacements along the array's axes (the last index), as x to the right, y up, z…"""
    turned = along_axes[..., ::-1].copy()
    turned[..., 1:2] *= -1
    return turned
