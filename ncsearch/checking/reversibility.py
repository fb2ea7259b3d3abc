"""The witnesses for and against reversibility, and their solver-free checks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.digits import digit_text, read_digits
from ncsearch.automata.directions import Offset, add
from ncsearch.automata.neighborhood import state_symbols
from ncsearch.automata.pattern_sets import pattern_flags, pattern_set
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule, rule_at
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.window import Window
from ncsearch.checking.pair_graph import PairGraph
from ncsearch.errors import InputError
from ncsearch.simulation.stepper import Grid, step

MAX_INVERSE_ENTRIES = 1 << 20
MAX_CONFIGURATIONS = 1 << 26
"""An inverse is checked on every configuration of the cells behind its window: at most so many."""

_BATCH = 1 << 16


@dataclass(frozen=True, eq=False)
class Collision:
    """Two configurations of one torus with one image: the rule is not reversible."""

    first: Grid
    second: Grid

    def holds_for(self, rule: AnyRule) -> bool:
        return (
            self.first.shape == self.second.shape
            and self.first.ndim == rule.neighborhood.dimension
            and not np.array_equal(self.first, self.second)
            and bool(max(self.first.max(), self.second.max()) < rule.states)
            and np.array_equal(step(rule, self.first), step(rule, self.second))
        )

    def to_json(self) -> dict[str, object]:
        """The torus, and each configuration's cells in reading order."""
        first, second = digit_text(self.first), digit_text(self.second)
        return {"shape": list(self.first.shape), "first": first, "second": second}

    @staticmethod
    def from_json(data: Any, states: int = 2) -> Collision:
        try:
            shape, grids = data["shape"], [read_digits(data[key]) for key in ("first", "second")]
            if all(len(grid) == math.prod(shape) > 0 and grid.max() < states for grid in grids):
                return Collision(*(grid.reshape(shape) for grid in grids))
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError(
            f"a collision is a shape, and a first and a second string of {state_symbols(states)}"
        )


@dataclass(frozen=True, eq=False)
class Inverse:
    """A local rule that undoes a step: the rule is reversible."""

    window: Window
    table: NDArray[np.uint8] | None
    """A cell's old state, for each pattern that the step left on the window. On a line a large
    table is left out, and the check is that the window decides the old state."""
    states: int = 2

    def holds_for(self, rule: AnyRule, site: Offset | None = None) -> bool:
        """Whether this undoes the rule on every configuration of the cells that matter.

        With several kinds of cell, it does so for the kind of the cell at ``site``.
        """
        if (site is None) == isinstance(rule, PeriodicRule):
            return False
        if self.states != rule.states:
            return False
        if any(len(cell) != rule.neighborhood.dimension for cell in self.window):
            return False
        if self.table is None:
            graph = PairGraph.of(rule)
            return graph is not None and graph.decides(self.window, site)
        found = traces(rule, self.window, site)
        return (
            self.table.shape == (self.states ** len(self.window),)
            and configurations(rule, self.window, site) <= MAX_CONFIGURATIONS
            and all(np.array_equal(self.table[new], old) for old, new in found)
        )

    def to_json(self) -> dict[str, object]:
        """The window's offsets, and the table, written as a rule with as many states is."""
        table = None
        if self.table is not None and self.states == 2:
            table = format(pattern_set(self.table), f"0{(len(self.table) + 3) // 4}X")
        elif self.table is not None:
            table = digit_text(self.table[::-1])
        return {"window": [list(cell) for cell in self.window], "table": table}

    @staticmethod
    def from_json(data: Any, states: int = 2) -> Inverse:
        try:
            window, text = tuple(tuple(cell) for cell in data["window"]), data["table"]
            if all(type(offset) is int for cell in window for offset in cell):
                table = None if text is None else _read_table(text, len(window), states)
                return Inverse(window, table, states)
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        digits = "a hexadecimal table" if states == 2 else f"a table of {state_symbols(states)}"
        raise InputError(
            f"an inverse is a window of offsets and {digits}, "
            f"with one entry for each of the window's at most {MAX_INVERSE_ENTRIES:,} patterns"
        )


@dataclass(frozen=True, eq=False)
class Inverses:
    """An `Inverse` for each kind of cell: the periodic rule is reversible."""

    kinds: tuple[Inverse, ...]

    def holds_for(self, rule: AnyRule) -> bool:
        sites = tiling_of(rule.neighborhood).sites
        return len(self.kinds) == len(sites) and all(
            inverse.holds_for(rule, site) for inverse, site in zip(self.kinds, sites, strict=True)
        )

    def to_json(self) -> dict[str, object]:
        return {"kinds": [inverse.to_json() for inverse in self.kinds]}


def inverse_from_json(data: Any, states: int) -> Inverse | Inverses:
    if isinstance(data, dict) and "kinds" in data:
        return Inverses(tuple(Inverse.from_json(each, states) for each in data["kinds"]))
    return Inverse.from_json(data, states)


def _read_table(text: str, cells: int, states: int) -> NDArray[np.uint8]:
    if (entries := states**cells) <= MAX_INVERSE_ENTRIES:
        if states == 2 and 0 <= (number := int(text, 16)) < 1 << entries:
            return pattern_flags(number, cells).astype(np.uint8)
        if states > 2 and len(text) == entries and (table := read_digits(text)).max() < states:
            return table[::-1]
    raise ValueError


def rules_on(rule: AnyRule, window: Window, site: Offset | None) -> list[tuple[Offset, Rule]]:
    """Each place of a window that lies around ``site``, with the rule that it follows."""
    return [(place, rule_at(rule, add(place, site) if site else place)) for place in window]


def causes(rule: AnyRule, window: Window, site: Offset | None = None) -> Window:
    """The origin, and the cells whose old states decide the new states on the window."""
    read = {add(place, c) for place, own in rules_on(rule, window, site) for c in own.support}
    return tuple(sorted(read | {rule.neighborhood.origin}))


def configurations(rule: AnyRule, window: Window, site: Offset | None = None) -> int:
    """How many configurations the causes have."""
    return int(rule.states ** len(causes(rule, window, site)))


def traces(
    rule: AnyRule, window: Window, site: Offset | None = None
) -> Iterator[tuple[NDArray[np.uint8], NDArray[np.int32]]]:
    """In batches, for each configuration of the causes: the origin's state, the window's next."""
    cells, states, places = causes(rule, window, site), rule.states, rules_on(rule, window, site)
    # weights[i, j]: what a particle on cell j adds to the pattern that place i sees.
    weights = np.zeros((len(window), len(cells)), np.intp)
    for row, (place, own) in zip(weights, places, strict=True):
        for cell in own.support:
            row[cells.index(add(place, cell))] = own.neighborhood.bits[cell]
    # A batch fixes the first cells, and runs through every configuration of the last.
    split = max(0, len(cells) - int(math.log(_BATCH + 1, states)))
    running = np.indices((states,) * (len(cells) - split), np.uint8).reshape(len(cells) - split, -1)
    seen, origin = weights[:, split:] @ running, cells.index(rule.neighborhood.origin)
    for fixed in itertools.product(range(states), repeat=split):
        new = np.zeros(running.shape[1], np.int32)
        starts = weights[:, :split] @ np.array(fixed, np.intp)
        for (_, own), start, rest in zip(places, starts, seen, strict=True):
            new *= states
            new += own.table[start:].take(rest)
        yield np.full(len(new), [*fixed, *running][origin], np.uint8), new
