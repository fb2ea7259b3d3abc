"""The proof that a density g is invariant modulo a prime, or a torus on which it is not.

The change g∘F − g is a function of the cells that g's next value depends on. Its sum is 0 on every
torus exactly if, in its polynomial, the coefficients of each shape sum to 0. All its patterns are
tabulated. A smallest shape that fails, alone on a wide torus, changes the sum of g.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, add, subtract
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import Layout, tiling_of
from ncsearch.errors import UndecidedError
from ncsearch.invariance.candidates import Integers, Residues, wide_torus
from ncsearch.invariance.shapes import ordered_shapes
from ncsearch.jit import inlined, kernel

MAX_PROOF_PATTERNS = 1 << 26
_LOWS = 1024
"""The most values that a pattern's low part has; a power of 4."""
_CHEAP = 1 << 12


class _Domain(NamedTuple):
    """The cells that a proof ranges over. A pattern has a high part and a low part."""

    cells: list[Offset]
    chosen: list[Offset]
    """The density's own cells."""
    shift: Offset
    """The translate of g that the change is taken from."""
    highs: NDArray[np.uint32]
    lows: NDArray[np.uint32]
    """Their rows k sum to what the rule reads at g's cell k; their last rows, to what g reads."""
    bits: Integers
    """What each of the density's cells counts for in the window's pattern."""
    moves: Integers
    """Entry [m, i]: what cell i counts for after the mth translation, or 0 if it falls outside."""
    kinds: Integers
    """Entry [m, k]: the kind from which a pattern of kind k is seen after that translation."""


class Prover:
    def __init__(self, rule: AnyRule, window: Layout, prime: int) -> None:
        self._rule, self._window, self._prime = rule, window, prime
        self._tiling, self._own = tiling_of(window), tiling_of(rule.neighborhood)
        self._last: tuple[_Domain, list[NDArray[np.uint16]]] | None = None

    def counterexample(self, density: Residues) -> NDArray[np.uint8] | None:
        """A torus on which one step changes the density's sum; None proves that there is none."""
        tiling, states, prime = self._tiling, self._window.states, self._prime
        shapes, size = ordered_shapes(self._window), tiling.hull.size
        values, used = _tabulated(density, shapes, tiling.patterns, states, size, prime)
        domain, values = self._domain(used), values.reshape(len(tiling.sites), -1)
        if self._last is None or self._last[0] is not domain:
            self._last = domain, [self._images(domain, site) for site in tiling.sites]
        excess = np.empty((len(values), self._last[1][0].size), np.uint32)
        for kind, (site, images) in enumerate(zip(tiling.sites, self._last[1], strict=True)):
            ends = values[kind], values[tiling.kind_at(add(site, domain.shift))]
            _coefficients(
                excess[kind], *ends, images, domain.highs[-1], domain.lows[-1], states, prime
            )
        _sum_shapes(excess, domain.moves, domain.kinds, states, prime)
        # A torus is made of whole boxes, and the gains of several might sum to the prime.
        if int(excess[:, 0].sum(dtype=np.int64)) * (math.prod(tiling.box) // len(excess)) % prime:
            return np.zeros(tiling.box, np.uint8)
        excess[:, 0] = 0
        if not excess.max():
            return None
        wrong = int(excess.any(axis=0).argmax())  # the least, so no part of it is wrong
        site = tiling.sites[excess[:, wrong].argmax()]
        grid = np.zeros(wide_torus(self._rule.neighborhood, self._window), np.uint8)
        for cell in reversed(domain.cells):
            wrong, grid[tuple(np.mod(add(site, cell), grid.shape))] = divmod(wrong, states)
        return grid

    def _images(self, domain: _Domain, site: Offset) -> NDArray[np.uint16]:
        highs, own = domain.highs[:-1], self._own
        if len(own.sites) > 1:
            starts = [[own.kind_at(add(site, cell)) * own.block] for cell in domain.chosen]
            highs = highs + np.array(starts, np.uint32)
        return _images(self._rule.table, highs, domain.lows, domain.bits)

    def _domain(self, used: int) -> _Domain:
        """Only the cells that matter; but nearly all of the window is all, to share its images."""
        neighborhood, window, states = self._own.hull, self._tiling.hull, self._window.states
        read, everything = neighborhood.cells, (1 << window.size) - 1
        if states ** len(_cells(window, used, read)) > _CHEAP:
            read = self._rule.support or read[:1]
        size, whole = len(_cells(window, used, read)), len(_cells(window, everything, read))
        most = MAX_PROOF_PATTERNS // len(self._tiling.sites)
        if states**size > most:
            raise UndecidedError(
                f"no answer: a possible invariant depends on {states}^{size} patterns, and a proof "
                f"takes at most {most:,}; try a smaller window"
            )
        shared = states**whole <= min(2 * states**size, most)
        return _domain(neighborhood, read, self._window, everything if shared else used)


def _chosen(window: Neighborhood, used: int) -> list[Offset]:
    return [cell for i, cell in enumerate(reversed(window.cells)) if used >> i & 1]


@lru_cache(maxsize=4096)
def _cells(window: Neighborhood, used: int, read: tuple[Offset, ...]) -> list[Offset]:
    return sorted({add(cell, step) for cell in _chosen(window, used) for step in read})


@lru_cache(maxsize=256)
def _domain(
    neighborhood: Neighborhood, read: tuple[Offset, ...], layout: Layout, used: int
) -> _Domain:
    tiling, shift = tiling_of(layout), read[len(read) // 2]
    window = tiling.hull
    cells, chosen, states = _cells(window, used, read), _chosen(window, used), window.states
    weights = [{add(cell, step): neighborhood.bits[step] for step in read} for cell in chosen]
    # Any translate of g has the same sum, and this one lies among the cells.
    weights.append({add(cell, shift): window.bits[cell] for cell in chosen})

    def sums(part: list[Offset]) -> NDArray[np.uint32]:
        total = np.zeros((len(weights), 1), np.uint32)
        for cell in reversed(part):
            weight = np.array([[row.get(cell, 0)] for row in weights], np.uint32)
            total = np.hstack([total + state * weight for state in range(states)])
        return total

    low = max(size for size in range(1, len(cells) + 1) if states**size <= _LOWS)
    bits = {cell: states**i for i, cell in enumerate(reversed(cells))}
    # The longest first, so that a pattern goes straight to its least translate.
    steps = sorted({subtract(b, a) for a in cells for b in cells if a < b}, reverse=True)
    moves = [[bits.get(add(cell, step), 0) for cell in bits] for step in steps]
    kinds = [tiling.kind_at(subtract(site, step)) for step in steps for site in tiling.sites]
    return _Domain(
        cells,
        chosen,
        shift,
        sums(cells[:-low]),
        sums(cells[-low:]),
        np.array([window.bits[cell] for cell in chosen]),
        np.array(moves, np.int64).reshape(-1, len(cells)),
        np.array(kinds, np.int64).reshape(-1, len(tiling.sites)),
    )


@kernel
def _tabulated(
    density: Residues, shapes: Integers, patterns: int, states: int, size: int, prime: int
) -> tuple[Residues, int]:
    """The density's value on each pattern of the window, and a bit for each cell that it reads."""
    values, used = np.zeros(patterns, np.uint32), 0
    for j in range(len(shapes)):
        if density[j]:
            values[shapes[j]], rest = density[j], shapes[j]
            for i in range(size):
                used |= (rest % states > 0) << i
                rest //= states
    for i in range(size):
        step = states**i
        for start in range(0, len(values), step * states):
            for other in range(start + step, start + step * states, step):
                for k in range(step):
                    negated = np.uint32(prime - values[start + k])
                    values[other + k] = _minus(values[other + k], negated, prime)
    return values, used


@kernel
def _images(
    table: NDArray[np.uint8], highs: NDArray[np.uint32], lows: NDArray[np.uint32], bits: Integers
) -> NDArray[np.uint16]:
    """What the window shows after one step, for each pattern."""
    images = np.zeros((highs.shape[1], lows.shape[1]), np.uint16)
    for high in range(len(images)):
        row = images[high]
        for k in range(len(bits)):
            entries, where, bit = table[highs[k, high] :], lows[k], bits[k]
            for i in range(len(row)):
                row[i] += bit * entries[where[i]]
    return images


@kernel
def _coefficients(
    change: Residues,
    values: Residues,
    earlier: Residues,
    images: NDArray[np.uint16],
    highs: NDArray[np.uint32],
    lows: NDArray[np.uint32],
    states: int,
    prime: int,
) -> None:
    """Leave in ``change`` the polynomial of ``values`` after a step, less ``earlier`` before."""
    length, spare = len(lows), np.empty(len(lows), np.uint32)
    for high in range(len(highs)):
        end = (high + 1) * length
        row, after, before = change[end - length : end], images[high], earlier[highs[high] :]
        for i in range(length):
            row[i] = _minus(values[after[i]], before[lows[i]], prime)
        step = 1
        while states == 2 and step < length == _LOWS:  # short strides do not run on vectors
            _last_cell_first(row, spare, prime)
            _last_cell_first(spare, row, prime)
            step *= 4
        # The Möbius transform takes each part as soon as it is whole, while it is in the cache.
        while end % (step * states) == 0:
            for start in range(end - max(length, step * states), end, step * states):
                for other in range(start + step, start + step * states, step):
                    for i in range(step):
                        at = np.uint64(other + i)
                        change[at] = _minus(change[at], change[np.uint64(start + i)], prime)
            step *= states


@kernel
def _sum_shapes(
    excess: Residues, moves: Integers, kinds: Integers, states: int, prime: int
) -> None:
    """Gather each shape's coefficients at its least pattern. There is a row for each kind."""
    sources, targets = np.zeros((2, excess.shape[1] // states), np.int32)
    for move in range(len(moves)):
        for kind in range(len(excess)):
            change, sums = excess[kind], excess[kinds[move, kind]]
            count = 1  # the patterns that fit after the translation, one cell more at a time
            for cell in range(moves.shape[1]):
                if moves[move, cell]:
                    bit = states**cell
                    for i in range(count, count * states):
                        source = sources[i] = sources[i - count] + bit
                        target = targets[i] = targets[i - count] + moves[move, cell]
                        sums[target] = _minus(sums[target], prime - change[source], prime)
                        change[source] = 0
                    count *= states


@inlined
def _last_cell_first(row: Residues, into: Residues, prime: int) -> None:
    """The Möbius transform along the last of some binary cells, which then becomes the first."""
    for i in range(_LOWS // 2):
        into[i], into[_LOWS // 2 + i] = row[2 * i], _minus(row[2 * i + 1], row[2 * i], prime)


@inlined
def _minus(a: np.uint32, b: np.uint32, prime: int) -> np.uint32:
    difference = np.uint32(a - b)
    return min(difference, np.uint32(difference + np.uint32(prime)))
