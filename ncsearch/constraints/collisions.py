"""Two configurations that one given rule cannot tell apart, as clauses."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ncsearch.automata.directions import Offset, add
from ncsearch.automata.pattern_sets import Cube, cover
from ncsearch.automata.periodic_rule import AnyRule, tables_of
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.window import Window
from ncsearch.checking.reversibility import rules_on
from ncsearch.constraints.model import Model
from ncsearch.simulation.stepper import Grid, cells_seen

Cell = Sequence[int]
"""A cell's variables: its state if there are two, and else one for each state."""


def collision(rule: AnyRule, shape: tuple[int, ...]) -> Model:
    """A solution is two configurations of the torus, one after the other, with one image.

    They differ in the first cell of some kind, where any collision can be moved.
    """
    size, width = math.prod(shape), _width(rule)
    model = Model(2 * size * width)
    first, second = np.arange(1, model.outputs + 1).reshape(2, size, width).tolist()
    for cell in first + second:
        _one_state(model, cell)
    tiling = tiling_of(rule.neighborhood)
    if len(tiling.sites) == 1:
        _greater(model, first[0], second[0])
    else:
        chosen = [model.new_variable("they differ here") for _ in tiling.sites]
        model.add_clause(chosen)
        for here, place in zip(
            chosen, np.ravel_multi_index(np.transpose(tiling.sites), shape), strict=True
        ):
            _greater(model, first[place], second[place], -here)
    kinds, tables = tiling.kinds_on(shape).ravel(), tables_of(rule)
    for place, seen in enumerate(cells_seen(rule.neighborhood, shape).tolist()):
        image = _new_cell(model, rule, f"image of cell {place}")
        for copy in (first, second):
            _apply(model, tables[kinds[place]], [copy[i] for i in seen], image)
    return model


def colliding_grids(outputs: Sequence[bool], shape: tuple[int, ...]) -> Grid:
    """The two configurations in a solution of `collision`."""
    cells = np.array(outputs).reshape(2, *shape, -1)
    return np.asarray(cells[..., 0] if cells.shape[-1] == 1 else cells.argmax(axis=-1), np.uint8)


def ambiguity(rule: AnyRule, window: Window, site: Offset | None = None) -> Model:
    """Output i says that two configurations which differ at the origin agree next on cell i.

    If some outputs cannot all hold, the new states of those cells decide the origin's old state.
    """
    model, origin = Model(len(window)), rule.neighborhood.origin
    cells = {add(place, cell) for place in window for cell in rule.neighborhood.cells} | {origin}
    copies: list[dict[Offset, Cell]] = [
        {cell: _new_cell(model, rule, f"{name} {cell}") for cell in sorted(cells)}
        for name in ("first", "second")
    ]
    _greater(model, copies[0][origin], copies[1][origin])
    for agree, (place, own) in enumerate(rules_on(rule, window, site), 1):
        images = [_new_cell(model, rule, f"image of {place}") for _ in copies]
        for copy, image in zip(copies, images, strict=True):
            _apply(model, own, [copy[add(place, c)] for c in own.neighborhood.cells], image)
        for first, second in zip(*images, strict=True):
            model.clauses += [(-agree, first, -second), (-agree, -first, second)]
    return model


def _width(rule: AnyRule) -> int:
    return 1 if rule.states == 2 else rule.states


def _new_cell(model: Model, rule: AnyRule, meaning: str) -> Cell:
    _one_state(model, cell := [model.new_variable(meaning) for _ in range(_width(rule))])
    return cell


def _one_state(model: Model, cell: Cell) -> None:
    if len(cell) > 1:
        model.clauses += [tuple(cell), *((-a, -b) for a, b in itertools.combinations(cell, 2))]


def _greater(model: Model, first: Cell, second: Cell, *unless: int) -> None:
    if len(first) == 1:
        model.clauses += [(*unless, first[0]), (*unless, -second[0])]
    else:
        model.clauses += [(*unless, -a, *second[:state]) for state, a in enumerate(first)]


def _apply(model: Model, rule: Rule, seen: Sequence[Cell], image: Cell) -> None:
    """Require image = f(seen)."""
    if rule.states == 2:
        for cubes, outcome in zip(_cubes(rule), (-image[0], image[0]), strict=True):
            for cube in cubes:
                model.add_clause([outcome, *(-seen[i][0] if v else seen[i][0] for i, v in cube)])
        return
    # A variable for each node of the table's decision diagram says that the pattern passes it.
    below = list(image)
    for cell, nodes in zip(reversed(seen), _diagram(rule), strict=True):
        level = []
        for children in nodes:
            if len(set(children)) == 1:
                level.append(below[children[0]])
                continue
            level.append(node := model.new_variable("a pattern passes a node"))
            model.clauses += [(-node, -a, below[c]) for a, c in zip(cell, children, strict=True)]
        below = level
    model.clauses.append((below[0],))


@lru_cache(maxsize=64)
def _cubes(rule: Rule) -> tuple[list[Cube], list[Cube]]:
    size, everything = rule.neighborhood.size, (1 << rule.neighborhood.patterns) - 1
    return cover(everything ^ rule.number, size), cover(rule.number, size)


@lru_cache(maxsize=64)
def _diagram(rule: Rule) -> list[list[list[int]]]:
    """For each cell from the last, its nodes: for each state, a node of the level before."""
    levels, names = [], rule.table.astype(np.intp)
    for _ in rule.neighborhood.cells:
        nodes, names = np.unique(names.reshape(-1, rule.states), axis=0, return_inverse=True)
        levels.append(nodes.tolist())
    return levels
