"""The densities that no torus has refuted yet: a null space modulo a prime.

One step on a torus changes how often each shape occurs, and an invariant is orthogonal to that
change. The null space is kept in reduced echelon form: each *free* shape has a density, which is
that shape plus multiples of earlier *pivots*. This basis does not depend on the tori.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import Layout, tiling_of
from ncsearch.budget import Budget
from ncsearch.errors import InputError
from ncsearch.invariance.shapes import ordered_shapes
from ncsearch.jit import inlined, kernel
from ncsearch.simulation.stepper import cells_seen

Integers = NDArray[np.int64]
Residues = NDArray[np.uint32]

_MAX_TORUS = 1 << 17
_BETWEEN_CHECKS = 128


class Tori(NamedTuple):
    """Configurations of one torus, ready for any rule of a neighborhood."""

    seen: NDArray[np.uint32]
    """Entry [t, i]: the pattern that the rule reads at cell i of configuration t."""
    before: NDArray[np.uint32]
    """Entry [t, i]: the pattern in the window there."""
    windows: NDArray[np.uint32]
    """Entry [k, i]: which cell is the kth of the window at cell i."""
    kinds: NDArray[np.uint32]
    """Of each cell, for the window."""

    @staticmethod
    def of(grids: NDArray[np.uint8], neighborhood: Layout, window: Layout) -> "Tori":
        sides, flat = grids.shape[1:], grids.reshape(len(grids), -1)

        def around(cells: Layout) -> NDArray[np.uint32]:
            return np.ascontiguousarray(cells_seen(cells, sides).T, np.uint32)

        def kinds(cells: Layout) -> NDArray[np.uint32]:
            return tiling_of(cells).kinds_on(sides).ravel().astype(np.uint32)

        def patterns(cells: Layout) -> NDArray[np.uint32]:
            index = np.tile(kinds(cells), (len(flat), 1))
            for where in around(cells):
                index *= cells.states
                index += flat[:, where]
            return index

        return Tori(patterns(neighborhood), patterns(window), around(window), kinds(window))


def wide_torus(neighborhood: Layout, window: Layout) -> tuple[int, ...]:
    """Sides on which no pattern that a window's next state depends on meets itself."""
    reach = np.ptp(neighborhood.cells, axis=0) + np.ptp(window.cells, axis=0)
    sides = tiling_of(window).fitting(2 * reach + 1)
    if math.prod(sides) > _MAX_TORUS:
        raise InputError(
            f"the window {window} under {neighborhood} is too wide: it needs a torus of "
            f"{math.prod(sides):,} cells, and the limit is {_MAX_TORUS:,}"
        )
    return sides


@lru_cache(maxsize=4)
def _random_tori(neighborhood: Layout, window: Layout) -> list[Tori]:
    """Of all densities. More shapes get larger tori, since a rare pattern may refute one."""
    shapes, sides = len(ordered_shapes(window)), np.array(wide_torus(neighborhood, window))
    while 1 < sides.prod() < min(max(2 * shapes, 48), 400):
        sides[sides > 1] += 1
    random, sides = np.random.default_rng(0), np.array(tiling_of(window).fitting(sides.tolist()))
    count = min(2 * shapes + 200, (1 << 22) // sides.prod())
    shares = random.dirichlet([2.0] * window.states, count)
    grids = np.array([random.choice(window.states, sides, p=share) for share in shares], np.uint8)
    parts = np.split(grids, range(_BETWEEN_CHECKS, count, _BETWEEN_CHECKS))
    return [Tori.of(part, neighborhood, window) for part in parts]


class Candidates:
    """Every invariant is a combination of these. At first they are all the shapes."""

    def __init__(self, rule: AnyRule, window: Layout, prime: int, budget: Budget) -> None:
        self._rule, self._window, self._prime, self._budget = rule, window, prime, budget
        self._shapes = ordered_shapes(window)
        count = len(self._shapes)
        self._order = np.arange(count)  # the pivots as they were found, and then the free shapes
        self._multiples = np.zeros((count, count), np.uint32)  # by free shape and pivot
        self._rank = 0

    def __len__(self) -> int:
        return len(self._shapes) - self._rank

    def try_random_tori(self) -> None:
        """Until many in a row have refuted nothing."""
        patience = 16 if len(self._shapes) < 16 else 64
        for tori in _random_tori(self._rule.neighborhood, self._window):
            if self._try(tori, patience):
                break

    def try_grids(self, grids: NDArray[np.uint8]) -> None:
        self._try(Tori.of(grids, self._rule.neighborhood, self._window), len(grids))

    def basis(self) -> Residues:
        """A row for each density, with a coefficient for each shape."""
        return _basis(self._order, self._multiples, self._rank)

    def _try(self, tori: Tori, patience: int) -> bool:
        self._budget.check()
        self._rank, settled = _eliminate(
            self._rule.table,
            *tori,
            self._window.states,
            self._window.patterns,
            self._shapes,
            self._order,
            self._multiples,
            self._rank,
            self._prime,
            patience,
        )
        return settled


@kernel
def _basis(order: Integers, multiples: Residues, rank: int) -> Residues:
    rows = np.zeros((len(order) - rank, len(order)), np.uint32)
    for row in range(len(rows)):
        free = order[rank + row]
        rows[row, free] = 1
        for i in range(rank):
            rows[row, order[i]] = multiples[free, i]
    return rows


@kernel
def _eliminate(
    table: NDArray[np.uint8],
    seen: NDArray[np.uint32],
    before: NDArray[np.uint32],
    windows: NDArray[np.uint32],
    kinds: NDArray[np.uint32],
    states: int,
    patterns: int,
    shapes: Integers,
    order: Integers,
    multiples: Residues,
    rank: int,
    prime: int,
    patience: int,
) -> tuple[int, bool]:
    """The new rank, and whether the tori have stopped telling anything new."""
    count, cells, idle = len(shapes), seen.shape[1], 0
    after, index = np.empty(cells, np.uint8), np.empty(cells, np.uint32)
    change, block = np.empty(patterns, np.int32), states ** len(windows)
    at_pivots, gains = np.empty(count, np.int32), np.empty(count, np.int64)
    for torus in range(len(seen)):
        for i in range(cells):
            after[i], index[i] = table[seen[torus, i]], kinds[i]
        for k in range(len(windows)):
            for i in range(cells):
                index[i] = index[i] * states + after[windows[k, i]]
        change.fill(0)
        for i in range(cells):
            change[index[i]] += 1
            change[before[torus, i]] -= 1
        _patterns_to_terms(change, states, block)
        for i in range(rank):
            at_pivots[i] = change[shapes[order[i]]]
        first = -1
        for j in range(count - 1, rank - 1, -1):
            gain, row = np.int64(change[shapes[order[j]]]), multiples[order[j]]
            for i in range(rank):
                gain += np.int64(np.int32(row[i])) * at_pivots[i]
            gains[j] = gain % prime if gain else 0
            if gains[j]:
                first = j
        idle = idle + 1 if first < 0 else 0
        if first >= 0:
            # The first density that changes is lost, and mends the others.
            pivot, factor = order[first], prime - _inverse(gains[first], prime)
            multiples[pivot, rank] = 1
            for j in range(first + 1, count):
                if gains[j]:
                    times = gains[j] * factor % prime
                    _add(multiples[order[j]], multiples[pivot], rank + 1, times, prime)
            for j in range(first, rank, -1):
                order[j] = order[j - 1]
            order[rank] = pivot
            rank += 1
        if rank == count or idle == patience:
            return rank, True
    return rank, False


@inlined
def _patterns_to_terms(counts: NDArray[np.int32], states: int, block: int) -> None:
    """In a term, 0 stands for any state."""
    step = 1
    while step < block:
        for start in range(0, len(counts), step * states):
            for other in range(start + step, start + step * states, step):
                for i in range(step):
                    counts[np.uint64(start + i)] += counts[np.uint64(other + i)]
        step *= states


@inlined
def _add(row: Residues, other: Residues, length: int, times: int, prime: int) -> None:
    """Shoup's product needs no division, so the loop runs on vectors."""
    scaled, factor, p = np.uint32((times << 32) // prime), np.uint32(times), np.uint32(prime)
    for i in range(length):
        quotient = np.uint32((np.uint64(scaled) * other[i]) >> np.uint64(32))
        product = np.uint32(factor * other[i] - quotient * p)
        total = np.uint32(row[i] + min(product, np.uint32(product - p)))
        row[i] = min(total, np.uint32(total - p))


@inlined
def _inverse(value: int, prime: int) -> int:
    a, b, x, y = value, prime, 1, 0
    while b:
        a, b, x, y = b, a % b, y, x - a // b * y
    return x % prime
