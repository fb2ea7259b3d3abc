"""Behaviour as a constraint: the rule must turn one grid into another in so many steps.

The grids in between are auxiliary variables, and clauses tie each of their cells to the table
entry that it sees. Conservation keeps that small in two ways. Every grid has the same number of
particles, which bounds those in a pattern. And a particle goes to a cell that sees it: taking it
away lowers the next grid's sum, but changes only those cells. So a cell is empty unless it lies
both downstream of the first grid's particles and upstream of the last's. Weights that
let particles come and go allow neither.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.symmetry import Symmetry
from ncsearch.automata.tiling import Layout, one_table, tiling_of
from ncsearch.constraints.model import Clause, Model, entry
from ncsearch.errors import InputError
from ncsearch.simulation.stepper import Grid, cells_seen, step

MAX_CLAUSES = 10_000_000
_MAX_COUNTED = 400
"""Past this many Booleans in a grid, stating its sum costs more than it helps."""

_Cells = Sequence[int | range]
"""For each cell its state, or the variables for "at least 1", "at least 2", …"""
_View = tuple[int, int, Clause]
"""One way to fill some cells: its part of the pattern, its particles, the literals against it."""


@dataclass(frozen=True, eq=False)
class Reach:
    """A grid, and what it must become after exactly ``steps`` steps on its torus."""

    neighborhood: Layout
    before: Grid
    after: Grid
    steps: int
    keeps_sum: bool = True
    """Whether the rules asked about conserve particles."""
    seen_once: bool = False
    """Take no cell to stand twice in a pattern, as certificates of format 2 did. On a narrow torus
    the model then lacks clauses, and so may have too many solutions."""

    @property
    def key(self) -> tuple[object, ...]:
        return self.before.shape, self.before.tobytes(), self.after.tobytes(), self.steps

    def holds_for(self, rule: AnyRule) -> bool:
        grid = self.before
        for _ in range(self.steps):
            grid = step(rule, grid)
        return np.array_equal(grid, self.after)

    def image(self, symmetry: Symmetry) -> Reach:
        one_table(self.neighborhood, "--up-to with --reaches")
        if symmetry.places:
            raise InputError(
                "--up-to shape would shift or shear the grids of --reaches; use --up-to symmetry"
            )
        before, after = map(symmetry.moved, (self.before, self.after))
        if symmetry.dual:
            before, after = (self.neighborhood.states - 1 - grid for grid in (before, after))
        return replace(self, before=before, after=after)

    @cached_property
    def seen(self) -> NDArray[np.int64]:
        """Entry [c, i]: the cell of the flat grid that cell c sees at place i of its pattern."""
        return cells_seen(self.neighborhood, self.before.shape)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """For each cell of the flat grid, the first pattern of its kind."""
        tiling = tiling_of(self.neighborhood)
        return tiling.kinds_on(self.before.shape).ravel() * tiling.block

    @property
    def own(self) -> Neighborhood:
        return tiling_of(self.neighborhood).first

    @cached_property
    def sightings(self) -> int:
        """The most times that a pattern shows one cell. It is above 1 only on a narrow torus."""
        return 1 if self.seen_once else int(np.bincount(self.seen[0]).max())

    @property
    def _most_seen(self) -> int:
        """No pattern of the run has more particles."""
        if not self.keeps_sum:
            return self.own.size * self.own.states
        return int(self.before.sum()) * self.sightings

    @cached_property
    def possible(self) -> NDArray[np.bool_]:
        """Entry [t, c]: whether cell c can hold a particle at step t, as far as distance tells."""
        downstream = np.zeros((self.steps + 1, self.before.size), bool)
        if not self.keeps_sum:
            return ~downstream
        upstream = downstream.copy()
        downstream[0], upstream[-1] = self.before.ravel(), self.after.ravel()
        for t in range(self.steps):
            downstream[t + 1] = downstream[t][self.seen].any(axis=1)
            upstream[-2 - t, self.seen[upstream[-1 - t]]] = True
        return downstream & upstream

    @cached_property
    def size(self) -> int:
        """About how many clauses `model` has."""
        states, particles = self.neighborhood.states, self._most_seen
        sums = self.own.contents.sum(axis=1)
        views = [
            np.count_nonzero(sums[: states**k] <= particles) for k in range(len(self.seen.T) + 1)
        ]
        unknown = (row[self.seen].sum(axis=1) for row in self.possible[1:-1])
        return 2 * (states - 1) * sum(int(np.take(views, each).sum()) for each in unknown)

    def model(self) -> Model:
        """The conserving solutions are the rules that make this run."""
        if self.size > MAX_CLAUSES:
            raise InputError(
                f"--reaches would take about {self.size:,} clauses here, and the limit is "
                f"{MAX_CLAUSES:,}; use fewer steps or particles, or --engine diagram with no "
                "certificate"
            )
        model = Model.of_tables(self.neighborhood)
        grid: _Cells = self.before.ravel().tolist()
        for t in range(1, self.steps + 1):
            after = self._unknown(model, t) if t < self.steps else self.after.ravel().tolist()
            self._add_step(model, grid, after, self._most_seen)
            grid = after
        return model

    def _unknown(self, model: Model, t: int) -> _Cells:
        grid: list[int | range] = [0] * self.before.size
        for cell in np.flatnonzero(self.possible[t]).tolist():
            for k in range(1, model.levels + 1):
                model.new_variable(f"cell {cell} holds at least {k} at step {t}")
            grid[cell] = own = range(model.variables - model.levels + 1, model.variables + 1)
            model.clauses += [(v, -v - 1) for v in own[:-1]]
        variables = [v for own in grid if isinstance(own, range) for v in own]
        if self.keeps_sum and len(variables) <= _MAX_COUNTED:
            model.add_linear(((v, 1) for v in variables), *[int(self.before.sum())] * 2)
        return grid

    def _add_step(self, model: Model, grid: _Cells, after: _Cells, particles: int) -> None:
        # Cells above each other see the same rows, so one variable stands for each row's content.
        cells, states = self.own.cells, self.own.states
        rows = [list(g) for _, g in itertools.groupby(range(len(cells)), lambda i: cells[i][:-1])]
        known: dict[tuple[int | range, ...], list[_View]] = {}
        for seen, start, new in zip(self.seen.tolist(), self.starts.tolist(), after, strict=True):
            views: list[_View] = [(0, 0, ())]
            for row in rows:
                if (held := tuple(grid[seen[i]] for i in row)) not in known:
                    known[held] = list(_row_views(model, held, states, particles))
                shift = states ** len(row)
                views = [
                    (pattern * shift + part, count + more, unless + other)
                    for pattern, count, unless in views
                    for part, more, other in known[held]
                    if count + more <= particles
                ]
            for pattern, _, unless in views:
                if isinstance(new, int):
                    model.clauses += [
                        (*unless, v) for v in model.equals(entry(start + pattern), new)
                    ]
                    continue
                for given, taken in zip(model.thresholds(entry(start + pattern)), new, strict=True):
                    model.clauses += [(*unless, -given, taken), (*unless, given, -taken)]


def _row_views(
    model: Model, row: tuple[int | range, ...], states: int, particles: int
) -> Iterator[_View]:
    choices = [[cell] if isinstance(cell, int) else range(states) for cell in row]
    for values in itertools.product(*choices):
        literals = {
            literal
            for cell, value in zip(row, values, strict=True)
            if isinstance(cell, range)
            for literal in (*cell[max(value - 1, 0) : value], *(-v for v in cell[value:][:1]))
        }
        if sum(values) > particles or any(-literal in literals for literal in literals):
            continue
        unless = tuple(sorted(-literal for literal in literals))
        if len(unless) > 1:
            shows = model.new_variable(f"a row shows {list(values)}")
            model.clauses += [(shows, *unless), *((-shows, -literal) for literal in unless)]
            unless = (-shows,)
        yield sum(v * states**i for i, v in enumerate(values[::-1])), sum(values), unless
