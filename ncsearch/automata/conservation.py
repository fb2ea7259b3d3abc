"""A solver-free test of number conservation, by the rule's multilinear polynomial.

A *shape* is a pattern up to translation. A rule conserves particles exactly if the coefficients of
each shape sum to 0, but for a lone cell's, which sum to its state. With weights, the
same holds for the weight of f and the weight of that state. With several kinds of cell, a
translation must keep the kinds.
"""

import itertools
from dataclasses import dataclass, field
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import add, subtract
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import Layout, Tiling, tiling_of
from ncsearch.automata.weights import Weights


@dataclass(frozen=True)
class Violation:
    """A configuration whose total weight changes in one step."""

    grid: NDArray[np.uint8]
    """A torus wide enough that the particles do not meet themselves around it."""
    before: int
    after: int
    quantity: int = field(default=0, repr=False)
    """Which of several weights changes."""


def polynomial(rule: AnyRule, weight: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
    """The c_S of f = Σ c_S ∏_{i∈S} x_i, indexed like patterns: the table's Möbius transform.

    With more states, S gives some cells a nonzero state each, and its term tests for those states.
    Given a ``weight`` for each state, it is the polynomial of the weight of f.
    """
    values = rule.table.astype(np.int64) if weight is None else weight[rule.table]
    return _transformed(values, rule.neighborhood)


def _transformed(tables: NDArray[Any], neighborhood: Layout) -> NDArray[Any]:
    """In place, along the first axis."""
    rules = tables[0].size
    for bit in tiling_of(neighborhood).first.bits.values():
        by_state = tables.reshape(-1, neighborhood.states, bit * rules)
        by_state[:, 1:] -= by_state[:, :1]
    return tables


@cache
def shapes(layout: Layout) -> NDArray[np.int64]:
    """For each pattern, the least pattern that is a translate of it."""
    tiling = tiling_of(layout)
    least, states = np.arange(tiling.patterns), np.arange(tiling.states)
    steps = {subtract(a, b) for a in tiling.cells for b in tiling.cells}
    for (kind, site), step in itertools.product(enumerate(tiling.sites), steps):
        if (other := tiling.kind_at(add(site, step)), step) >= (kind, tiling.origin):
            continue
        # The patterns that the cell one step away sees too, and how it sees them.
        fits, moved = np.array([[kind], [other]]) * tiling.block
        for cell, bit in reversed(list(tiling.neighborhoods[kind].bits.items())):
            if after := tiling.neighborhoods[other].index([subtract(cell, step)]):
                fits = np.add.outer(bit * states, fits).ravel()
                moved = np.add.outer(after * states, moved).ravel()
        least[fits] = np.minimum(least[fits], moved)
    least[:: tiling.block] = 0
    return least


@cache
def lone_shapes(layout: Layout) -> NDArray[np.int64]:
    """Entry [k, s − 1]: the shape of a lone cell of kind k in state s."""
    tiling, found, states = tiling_of(layout), {}, np.arange(1, layout.states)
    for kind, (site, own) in enumerate(zip(tiling.sites, tiling.neighborhoods, strict=True)):
        for cell, bit in own.bits.items():
            found[tiling.kind_at(add(site, cell))] = kind * tiling.block + bit * states
    return shapes(layout).take([found[kind] for kind in sorted(found)])


@cache
def _translates(neighborhood: Layout) -> list[tuple[NDArray[np.intp], NDArray[np.int64]]]:
    """The other patterns with their least ones, by first occupied cell, so no shape comes twice."""
    least = shapes(neighborhood)
    others = np.flatnonzero(least != np.arange(len(least)))
    first = tiling_of(neighborhood).first
    blocks = range(0, len(least), first.patterns)
    starts = sorted(start + bit for start in blocks for bit in (0, *first.bits.values()))
    groups = np.split(others, others.searchsorted(starts))
    return [(group, least[group]) for group in groups if len(group)]


def _excess(
    tables: NDArray[np.uint8], neighborhood: Layout, weight: NDArray[np.int64] | None
) -> NDArray[np.signedinteger]:
    """By how much each shape misses its sum, at its least pattern. A second axis is for rules.

    Sums may wrap around. But a smallest wrong shape misses by the weight that it gains or loses
    in a step, and that is small.
    """
    # With the rules along the last axis, every operation runs over long rows.
    entries = np.ascontiguousarray(tables.T)
    values = entries.astype(np.int16) if weight is None else weight.astype(np.int32)[entries]
    excess = _transformed(values, neighborhood)
    for patterns, least in _translates(neighborhood):
        excess[least] += excess[patterns]
        excess[patterns] = 0
    lone = np.arange(neighborhood.states) if weight is None else weight
    if isinstance(neighborhood, Tiling):
        excess.T[..., lone_shapes(neighborhood)] -= lone[1:].astype(excess.dtype)
    else:
        excess.T[..., : neighborhood.states] -= lone.astype(excess.dtype)
    return excess


def conserving(
    tables: NDArray[np.uint8], neighborhood: Layout, weights: Weights | None = None
) -> NDArray[np.bool_]:
    """Whether the table, or each row of tables, conserves the weights; by default the particles."""
    rows = [None] if weights is None or weights.is_sum else weights.array
    misses = [np.bitwise_or.reduce(_excess(tables, neighborhood, row)) for row in rows]
    return np.asarray(reduce(np.bitwise_or, misses) == 0)


def conserves(rule: AnyRule, weights: Weights | None = None) -> bool:
    """Whether the total weight never changes."""
    return bool(conserving(rule.table, rule.neighborhood, weights))


def violation(rule: AnyRule, weights: Weights | None = None) -> Violation | None:
    """A configuration of the fewest occupied cells whose weight changes; None if there is none."""
    weights, tiling = weights or Weights.sum(rule.states), tiling_of(rule.neighborhood)
    excess = np.array([_excess(rule.table, rule.neighborhood, row) for row in weights.array])
    if not excess.any():
        return None
    wrong = np.flatnonzero(excess.any(axis=0))
    size = tiling.first.size
    occupied = reduce(np.add.outer, [np.arange(rule.states, dtype=np.int8).clip(0, 1)] * size)
    least = int(wrong[occupied.ravel()[wrong % tiling.block].argmin()])
    quantity = int(np.flatnonzero(excess[:, least])[0])
    reach, gain = np.ptp(np.array(tiling.cells), axis=0), int(excess[quantity, least])
    kind, pattern = divmod(least, tiling.block)
    if pattern == 0:
        grid = np.zeros(tiling.fitting(np.where(reach, 3, 1).tolist()), np.uint8)
        gain *= grid.size // len(tiling.sites)
    else:
        cells = np.add(tiling.neighborhoods[kind].occupied(pattern), tiling.sites[kind])
        sides = np.maximum(np.ptp(cells, axis=0) + 1 + reach, np.where(reach, 3, 1))
        grid = np.zeros(tiling.fitting(sides), np.uint8)
        cells -= (cells.min(axis=0) - reach // 2) // tiling.box * tiling.box
        states = np.array(np.unravel_index(pattern, (rule.states,) * size))
        grid[tuple((cells % grid.shape).T)] = states[states > 0]
    before = weights.totals(grid)[quantity]
    return Violation(grid, before, before + gain, quantity)
