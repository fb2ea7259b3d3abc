"""A conserving rule's currents, as a sum of small tables that a person can read.

Each term of the rule's polynomial draws on the first of its cells, as in `transfers`. It is carried
from there to the cell that is updated, along one axis after the other. The current across a border
is the sum of the terms that pass it, each seen from that border.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.conservation import polynomial
from ncsearch.automata.directions import (
    Offset,
    add,
    direction_name,
    direction_order,
    negate,
    subtract,
)
from ncsearch.automata.motion.transfers import standing_transfers
from ncsearch.automata.periodic_rule import AnyRule, tables_of
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.automata.window import Window

_ONE_TABLE = 100
"""The tables of a direction are joined into one if that has at most so many entries."""


@dataclass(frozen=True, eq=False)
class CurrentTable:
    """The net flow from a cell to the next in ``direction`` is the sum of such tables' entries."""

    direction: Offset
    cells: Window
    """As offsets from the cell that the flow leaves."""
    table: NDArray[np.int64]
    """One axis for each cell, indexed by its state."""
    quantity: int | None = None
    """Which of several weights flows, counted from 0."""
    kind: int | None = None
    """That of the cell that the flow leaves, if there are several kinds."""

    def to_json(self) -> dict[str, object]:
        which = {"quantity": self.quantity, "kind": self.kind}
        return {
            "direction": direction_name(self.direction),
            "cells": [list(cell) for cell in self.cells],
            "table": self.table.tolist(),
        } | {key: value for key, value in which.items() if value is not None}


def current_tables(rule: AnyRule, weights: Weights | None = None) -> tuple[CurrentTable, ...]:
    """For a conserving rule. A direction with no current has no table."""
    rows = (weights or Weights.sum(rule.states)).array
    return tuple(
        table
        for k, row in enumerate(rows)
        for table in _of_one(rule, row, k if len(rows) > 1 else None)
    )


def _of_one(
    rule: AnyRule, weight: NDArray[np.int64], quantity: int | None
) -> Iterator[CurrentTable]:
    tiling, standing = tiling_of(rule.neighborhood), standing_transfers(rule, weight)
    terms: dict[tuple[int, Offset], dict[Window, NDArray[np.int64]]] = {}
    for kind, (site, own) in enumerate(zip(tiling.sites, tables_of(rule), strict=True)):
        constant = [((), np.array(standing[kind]))] if kind in standing else []
        for cells, term in (*_terms(own, weight), *constant):
            for direction, border, sign in _route(cells[0] if cells else negate(site)):
                seen = tuple(subtract(cell, border) for cell in cells)
                crossing = terms.setdefault((tiling.kind_at(add(site, border)), direction), {})
                crossing[seen] = crossing.get(seen, 0) + sign * term
    return (
        CurrentTable(way, cells, table, quantity, kind if len(tiling.sites) > 1 else None)
        for kind, way in sorted(terms, key=lambda key: (key[0], direction_order(key[1])))
        for cells, table in sorted(_gathered(terms[kind, way], rule.states, tiling.origin).items())
    )


def _terms(rule: Rule, weight: NDArray[np.int64]) -> Iterator[tuple[Window, NDArray[np.int64]]]:
    """For each set of cells, the coefficients of its terms, by the cells' nonzero states."""
    cells = rule.neighborhood.cells
    coefficients = polynomial(rule, weight).reshape((rule.states,) * len(cells))
    for chosen in np.ndindex((2,) * len(cells)):
        term = coefficients[tuple(slice(1, None) if taken else 0 for taken in chosen)]
        if any(chosen) and term.any():
            yield tuple(cell for cell, taken in zip(cells, chosen, strict=True) if taken), term


def _route(cell: Offset) -> Iterator[tuple[Offset, Offset, int]]:
    """The borders from a cell to the origin: each one's direction, the cell before it, and ±1."""
    for axis in range(len(cell)):
        forward = tuple(int(other == axis) for other in range(len(cell)))
        while cell[axis] > 0:
            cell = subtract(cell, forward)
            yield forward, cell, -1
        while cell[axis] < 0:
            yield forward, cell, 1
            cell = add(cell, forward)


def _gathered(
    terms: dict[Window, NDArray[np.int64]], states: int, origin: Offset
) -> dict[Window, NDArray[np.int64]]:
    """Each term added to the first table that has all its cells."""
    present = sorted((cells for cells in terms if terms[cells].any()), key=len, reverse=True)
    everything = tuple(sorted({cell for cells in present for cell in cells}))
    tables: dict[Window, NDArray[np.int64]] = {}
    for cells in present:
        home = next((other for other in tables if set(cells) <= set(other)), cells)
        home = (everything if states ** len(everything) <= _ONE_TABLE else home) or (origin,)
        table = tables.setdefault(home, np.zeros((states,) * len(home), np.int64))
        place = tuple(slice(int(cell in cells), None) for cell in home)
        table[place] += terms[cells].reshape([states - 1 if c in cells else 1 for c in home])
    return tables
