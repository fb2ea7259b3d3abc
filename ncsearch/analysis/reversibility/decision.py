"""Whether one rule is reversible: an inverse, a collision, or unknown."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ncsearch.analysis.reversibility.lines import collision_or_window, narrowed
from ncsearch.automata.algebra import trimmed
from ncsearch.automata.directions import Offset, add, negate, spread, subtract
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule, tables_of
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout, tiling_of
from ncsearch.automata.window import Window
from ncsearch.budget import Budget
from ncsearch.checking.pair_graph import PairGraph
from ncsearch.checking.reversibility import (
    MAX_CONFIGURATIONS,
    MAX_INVERSE_ENTRIES,
    Collision,
    Inverse,
    Inverses,
    configurations,
    traces,
)
from ncsearch.constraints.collisions import ambiguity, colliding_grids, collision
from ncsearch.engines.solver import SatSolver
from ncsearch.errors import CheckError
from ncsearch.simulation.stepper import Grid, patterns_seen

Shape = tuple[int, ...]
Finding = Collision | Inverse | Inverses | None

_LISTED = 1 << 12
"""Tori with up to so many configurations are searched by listing them, larger ones by SAT."""
_TABULATED = 1 << 22
"""The pair graph proves an inverse by itself, so its table is made only if that is this cheap."""
_ROUNDS = (16, 25, 42, 64)
"""Each round tries a wider window for an inverse, then the tori of up to this many cells."""
_MAX_TORI = 200
_MAX_SEARCHED_WINDOW = 200
_SLICES = 40
_MAX_PARTS = 4096
_FEW_VERTICES = 256


class _TooHardError(Exception):
    pass


class _Effort(Budget):
    """Also gives up after so many slices of the solver's work, which no machine's speed changes."""

    def __init__(self, budget: Budget, slices: int) -> None:
        super().__init__()
        self._budget, self._slices = budget, slices

    def check(self) -> None:
        self._budget.check()
        self._slices -= 1
        if self._slices < 0:
            raise _TooHardError


def decide_reversibility(rule: AnyRule, budget: Budget) -> Finding:
    """A checked witness for or against reversibility, or None if the search finds neither.

    The question is undecidable from two dimensions on, so None means unknown. On a line it
    is decided, unless the pair graph is too large to hold.
    Raises LimitError when the budget runs out first.
    """
    small = trimmed(rule) if isinstance(rule, Rule) and not rule.neighborhood.has_table else rule
    witness = next(filter(None, _attempts(small, budget)), None)
    if witness and not witness.holds_for(rule):
        raise CheckError(f"the witness to the reversibility of {rule!r} does not hold")
    return witness


def _attempts(rule: AnyRule, budget: Budget) -> Iterator[Finding]:
    window, tables = tuple(map(negate, reversed(rule.support))), tables_of(rule)
    if len(window) == 1 and all(np.bincount(t.table, minlength=t.states).all() for t in tables):
        yield _joined([_inverse(rule, window, site, budget) for site in _sites(rule)])
    spread = tuple(len(set(axis)) > 1 for axis in zip(*rule.support, strict=True))
    spread = spread or (False,) * rule.neighborhood.dimension
    listed = int(math.log(_LISTED + 1, rule.states))
    for shape in _tori(spread, 0, listed, tiling_of(rule.neighborhood).box):
        budget.check()
        yield _listed_collision(rule, shape)
    graph = PairGraph.of(rule)
    # With two states SAT is quick, and its tori are least.
    slow = graph is None or rule.states == 2
    if graph and graph.period > 1:
        slow = len(graph.phases) > _FEW_VERTICES
    if slow and all(own.neighborhood.has_table or _is_simple(own) for own in set(tables)):
        yield from _solved(rule, window, spread, listed, budget)
    if graph is not None:
        yield _on_a_line(rule, graph, budget)


def _sites(rule: AnyRule) -> Sequence[Offset | None]:
    return rule.neighborhood.sites if isinstance(rule, PeriodicRule) else [None]


def _joined(inverses: Sequence[Inverse | None]) -> Inverse | Inverses | None:
    """One witness, from that of each kind of cell."""
    if len(found := tuple(filter(None, inverses))) < len(inverses):
        return None
    return Inverses(found) if len(found) > 1 else found[0]


def _is_simple(rule: Rule) -> bool:
    """Whether a large table has few clauses; making them cannot be interrupted.

    With two states they number at most the paths of its decision diagram, and with more the nodes.
    """
    names, paths, nodes = rule.table.astype(np.int64), np.ones(rule.states, np.int64), 0
    for _ in rule.neighborhood.cells:
        children = names.reshape(-1, rule.states)
        names = children[:, 0]
        for column in children.T[1:]:
            _, first, names = np.unique(names * len(paths) + column, True, True)
        level = children[first]
        paths = np.where(np.ptp(level, axis=1), paths[level].sum(axis=1), paths[level[:, 0]])
        nodes += len(level)
        if (paths.max() if rule.states == 2 else nodes) > _MAX_PARTS:
            return False
    return True


def _on_a_line(rule: AnyRule, graph: PairGraph, budget: Budget) -> Finding:
    found = collision_or_window(graph, budget)
    if isinstance(found, Collision):
        return _repeated(rule, found.first, found.second)
    inverses = []
    for site in _sites(rule):
        window = narrowed(graph, found, site, budget)
        cheap = configurations(rule, window, site) <= _TABULATED
        inverse = _inverse(rule, window, site, budget) if cheap else None
        inverses.append(inverse or Inverse(window, None, rule.states))
    return _joined(inverses)


def _solved(
    rule: AnyRule, window: Window, spread: tuple[bool, ...], listed: int, budget: Budget
) -> Iterator[Finding]:
    gaps = {subtract(a, b) for a in rule.support for b in rule.support}
    sites, box, inverses = _sites(rule), tiling_of(rule.neighborhood).box, list[Inverse | None]()
    rounds = (max(most, boxes * math.prod(box)) for boxes, most in enumerate(_ROUNDS, 1))
    for least, most in pairwise((listed, *rounds)):
        with suppress(_TooHardError):
            if len(window) <= _MAX_SEARCHED_WINDOW:
                for site in sites[len(inverses) :]:
                    if not (needed := _deciding_cells(rule, window, site, budget)):
                        break
                    inverses.append(_inverse(rule, needed, site, budget))
                else:
                    yield _joined(inverses)
                    return  # There is no collision, even if the inverse is too wide to check.
                window = tuple(sorted({add(place, gap) for place in window for gap in gaps}))
        with suppress(_TooHardError):
            for shape in _tori(spread, least, most, box):
                yield _solved_collision(rule, shape, budget)


@cache
def _tori(spread: tuple[bool, ...], least: int, most: int, box: Shape) -> list[Shape]:
    """Tori of whole boxes, of over ``least`` and at most ``most`` cells, flat where the rule is."""
    shapes: list[Shape] = [()]
    for wide, side in zip(spread, box, strict=True):
        sides = range(side, (most if wide else side) + 1, side)
        shapes = [(*s, n) for s in shapes for n in sides if n * math.prod(s) <= most]
    kept = (shape for shape in shapes if math.prod(shape) > least)
    return sorted(kept, key=lambda shape: (math.prod(shape), max(shape)))[:_MAX_TORI]


@lru_cache(maxsize=256)
def _configurations(neighborhood: Layout, shape: Shape) -> tuple[Grid, NDArray[np.unsignedinteger]]:
    """Every configuration of a torus, and the pattern that each of its cells sees."""
    size, states = math.prod(shape), neighborhood.states
    digits = np.arange(states**size)[:, None] // states ** np.arange(size) % states
    grids = digits.astype(np.uint8).reshape(-1, *shape)
    return grids, patterns_seen(neighborhood, grids).reshape(-1, size)


def _listed_collision(rule: AnyRule, shape: Shape) -> Collision | None:
    grids, seen = _configurations(rule.neighborhood, shape)
    images = rule.table.take(seen) @ rule.states ** np.arange(seen.shape[1], dtype=np.uint16)
    order = np.argsort(images, kind="stable")
    ties = np.flatnonzero(images[order[1:]] == images[order[:-1]])
    if not len(ties):
        return None
    first, second = order[ties], order[ties + 1]
    # The fewer patterns a collision rests on, the more rules it refutes.
    best = (seen[first] != seen[second]).sum(axis=1).argmin()
    return _repeated(rule, grids[first[best]], grids[second[best]])


def _solved_collision(rule: AnyRule, shape: Shape, budget: Budget) -> Collision | None:
    model = collision(rule, shape)
    with SatSolver(model.clauses, _Effort(budget, _SLICES)) as solver:
        if not solver.solve():
            return None
        first, second = colliding_grids(solver.values(model.outputs), shape)
    return _repeated(rule, first, second)


def _repeated(rule: AnyRule, first: Grid, second: Grid) -> Collision:
    """The same periodic pair on a torus of at least 3 cells a side, which `simulate` takes."""
    used = spread(rule.neighborhood.cells)
    copies = [-(-3 // side) if wide else 1 for side, wide in zip(first.shape, used, strict=True)]
    return Collision(np.tile(first, copies), np.tile(second, copies))


def _deciding_cells(
    rule: AnyRule, window: Window, site: Offset | None, budget: Budget
) -> Window | None:
    """Few cells of the window whose new states decide the origin's old state, if any do."""
    model = ambiguity(rule, window, site)
    kept = sorted(range(1, len(window) + 1), key=lambda v: -sum(map(abs, window[v - 1])))
    with SatSolver(model.clauses, _Effort(budget, _SLICES + len(window))) as solver:
        if solver.solve(kept):
            return None
        for variable in kept.copy():
            if not solver.solve(rest := [v for v in kept if v != variable]):
                kept = rest
    return tuple(window[v - 1] for v in sorted(kept))


def _inverse(rule: AnyRule, window: Window, site: Offset | None, budget: Budget) -> Inverse | None:
    entries = rule.states ** len(window)
    if entries > MAX_INVERSE_ENTRIES or configurations(rule, window, site) > MAX_CONFIGURATIONS:
        return None
    table = np.zeros(entries, np.uint8)
    for old, new in traces(rule, window, site):
        budget.check()
        table[new] = old
    return Inverse(window, table, rule.states)
