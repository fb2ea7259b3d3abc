"""The public `invariants`: candidates from random tori, and a proof of each."""

import math
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ncsearch import progress
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, rule_on, tables_of
from ncsearch.automata.tiling import Layout, PeriodLike, Tiling, tiling_of
from ncsearch.automata.weights import WeightsLike, states_of
from ncsearch.budget import Budget
from ncsearch.errors import CheckError, InputError, whole_number
from ncsearch.formats.lists.files import read_rules
from ncsearch.formats.rules.arguments import RuleLike, parse_rule, several
from ncsearch.formats.rules.numbers import full_name
from ncsearch.formats.stream import Stream
from ncsearch.formats.text import PathLike, likely_lines
from ncsearch.invariance.candidates import Candidates, Residues
from ncsearch.invariance.densities import PRIME, formulas
from ncsearch.invariance.proof import Prover
from ncsearch.invariance.shapes import WindowLike, embedded, parse_window, periodic


@dataclass(frozen=True)
class Invariants:
    """All that ``rule`` conserves in ``window``, modulo ``modulus`` if that is not None.

    ``densities`` is a basis, as formulas, and ``dimension`` is their number. Each is proved, and so
    is that there are no more. Constants and differences of translates are left out.
    With a ``period``, a density may give each kind of cell its own formula.

    >>> ncsearch.invariants("W184", window=3).to_json()["densities"]
    ['c']
    """

    rule: AnyRule
    window: Neighborhood
    modulus: int | None
    densities: tuple[str, ...]
    period: str | None = None

    @property
    def dimension(self) -> int:
        return len(self.densities)

    def to_json(self) -> dict[str, Any]:
        """What ``invariants --json`` prints."""
        return {
            "rule": full_name(self.rule),
            "window": self.window.name,
            "modulus": self.modulus,
            "dimension": self.dimension,
            "densities": list(self.densities),
            "proved": True,
        } | ({"period": self.period} if self.period else {})

    def __str__(self) -> str:
        count = f"{self.dimension or 'no'} invariant{'s' * (self.dimension > 1)}"
        modulo = f" modulo {self.modulus}" if self.modulus else ""
        where = f"in the window {self.window}" + f" with period {self.period}" * bool(self.period)
        head = f"{full_name(self.rule)}: {count}{modulo} {where} (proved)"
        return "\n  ".join([head, *self.densities])


def invariants(
    rules: RuleLike | Iterable[RuleLike] | None = None,
    window: WindowLike | None = None,
    *,
    file: PathLike | None = None,
    modulus: int | None = None,
    period: PeriodLike = None,
    neighborhood: str | Neighborhood | None = None,
    states: int | None = None,
    weights: WeightsLike = None,
    int_solver: bool = False,
    time_limit: float | None = None,
) -> Any:
    """A proved basis of the functions of a window whose sum over every torus stays the same.

    One rule gives one `Invariants`. A list or a file gives an iterator of them, in its order.

    Args:
        rules: One rule or several, in any notation; also what `enumerate` and `sample` give.
        window: Written as a neighborhood, such as ``"2x2"``; a number N is 1xN. It may have
            4,096 patterns, so 12 cells with two states.
        file: A list of rules to read instead; ``-`` is standard input.
        modulus: Take the sums modulo this prime.
        period: Let a density differ from one kind of cell to the next; written as for `count`.
            The period of a `PeriodicRule` always counts.
        neighborhood: What the rules are written on.
        states: How many states a cell has; by default 2.
        weights: They only tell the number of states.
        int_solver: Whether hexadecimal is in the order of houp/int-solver.
        time_limit: Seconds for all the rules together; then `LimitError` is raised.

    >>> print(ncsearch.invariants("W14", window=2))
    0E@1x3: 1 invariant in the window 1x2 (proved)
      c - c*r
    >>> [found.dimension for found in ncsearch.invariants(["W150", "W30"], window=1, modulus=2)]
    [1, 0]
    """
    budget, states = Budget(time_limit), states_of(weights, states)
    if (rules is None) == (file is None):
        raise InputError("give either rules, such as D, or --file PATH")
    if window is None:
        raise InputError("give a window, such as 4 or 2x2")
    cells, prime = parse_window(window, states or 2), _checked_prime(modulus)
    reading: dict[str, Any] = {"int_solver": int_solver, "states": states}

    def each(chosen: Iterable[AnyRule], total: int | None) -> Iterator[Invariants]:
        with progress.stage("finding invariants", total, "rules") as stage:
            for rule in chosen:
                yield _invariants(rule, cells, period, prime, budget)
                stage.advance()

    if file is not None:
        return Stream(each(read_rules(file, neighborhood, **reading), likely_lines(file)))
    listed = several(rules)
    parsed = (parse_rule(rule, neighborhood, **reading) for rule in listed)
    if isinstance(listed, list) and len(listed) == 1 and listed[0] is rules:
        [found] = each(parsed, None)
        return found
    return Stream(each(parsed, len(listed) if isinstance(listed, Sized) else None))


def _checked_prime(modulus: int | None) -> int | None:
    if modulus is None:
        return None
    prime = whole_number("the modulus", modulus, 2)
    if prime > PRIME or any(prime % d == 0 for d in range(2, math.isqrt(prime) + 1)):
        raise InputError(f"the modulus must be a prime below 2^31, such as 2 or 3; not {prime}")
    return prime


def _invariants(
    rule: AnyRule, given: Neighborhood, period: PeriodLike, modulus: int | None, budget: Budget
) -> Invariants:
    layout, window = _in_one_space(
        rule.neighborhood, given, tuple(period) if isinstance(period, list) else period
    )
    same = rule
    if layout != rule.neighborhood:  # in more dimensions, or with triangles that read one shape
        tables = (own.on(tiling_of(rule.neighborhood).hull).table for own in tables_of(rule))
        same = rule_on(layout, np.concatenate(list(tables)))
    basis = _proved(same, window, modulus, budget)
    # Most rules of a list share a few small bases.
    write = _written if basis.size < 1000 else _written.__wrapped__
    densities = write(basis.tobytes(), len(basis), window, len(layout.cells), modulus)
    found = window.period if isinstance(window, Tiling) else None
    return Invariants(rule, Neighborhood.parse(given, rule.states), modulus, densities, found)


@lru_cache(maxsize=16)
def _in_one_space(layout: Layout, given: Neighborhood, period: PeriodLike) -> tuple[Layout, Layout]:
    dimension, own = max(layout.dimension, given.dimension), tiling_of(layout)
    box = (1,) * (dimension - own.dimension) + own.box
    cells = embedded(own.hull, dimension)
    moved = Tiling(cells, box, own.checkered) if isinstance(layout, Tiling) else cells
    return moved, periodic(embedded(parse_window(given, own.states), dimension), moved, period)


def _proved(rule: AnyRule, window: Layout, modulus: int | None, budget: Budget) -> Residues:
    """A density that fails its proof gives a torus, which cuts the candidates down."""
    prime = modulus or PRIME
    candidates, prover = Candidates(rule, window, prime, budget), Prover(rule, window, prime)
    candidates.try_random_tori()
    basis, proved = candidates.basis(), 0
    while proved < len(basis):
        budget.check()
        if (grid := prover.counterexample(basis[proved])) is None:
            proved += 1  # no torus changes it, so it keeps its place in the basis
            continue
        candidates.try_grids(grid[None])
        if len(candidates) == len(basis):
            raise CheckError("a torus that should refute an invariant does not")
        # What was too rare for the random tori often refutes more in other surroundings.
        random, many = np.random.default_rng(len(basis)), (64, *grid.shape)
        noise = random.integers(window.states, size=many, dtype=np.uint8)
        candidates.try_grids(np.where(random.random(many) < 0.15, noise, grid))
        basis = candidates.basis()
    return basis


@lru_cache(maxsize=1024)
def _written(
    residues: bytes, count: int, window: Layout, cells: int, modulus: int | None
) -> tuple[str, ...]:
    if not count:
        return ()
    rows, reach = (
        np.frombuffer(residues, np.uint32).reshape(count, -1),
        len(window.cells) * (cells + 1),
    )
    return formulas(rows, window, reach * math.prod(tiling_of(window).box), modulus)
