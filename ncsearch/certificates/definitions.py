"""What a selection means, tested on a table directly, so that an error in an encoding shows."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import parse_direction
from ncsearch.automata.equivalence import named_symmetry
from ncsearch.automata.periodic_rule import AnyRule, tables_of
from ncsearch.automata.rule import Rule, drift
from ncsearch.automata.symmetry import NAMES
from ncsearch.automata.tiling import tiling_of
from ncsearch.constraints.entries import Clause, LinearConstraint
from ncsearch.constraints.question import Question
from ncsearch.simulation.stepper import step


def unmet(rule: AnyRule, question: Question) -> str:
    """The first entry, step or condition of the user's own that the rule fails; else empty."""
    if any(_value(rule, pattern) != state for pattern, state in question.fix):
        return "lacks a fixed entry"
    if not all(np.array_equal(step(rule, before), after) for before, after in question.maps):
        return "does not make the step required"
    if not all(reach.holds_for(rule) for reach in question.reaches):
        return "does not reach the grid required"
    for identity in question.where:
        if not all(map(identity.holds_for, tables_of(rule))):
            return f"breaks the identity {identity.text}"
    broken = (each for each in question.constraints if not _meets(rule, each))
    return next((f"breaks the constraint {each}" for each in broken), "")


def _value(rule: AnyRule, pattern: str) -> int:
    kind, _, digits = pattern.rpartition(":")
    return int(tables_of(rule)[int(kind or 0)].table[int(digits, rule.states)])


def _meets(rule: AnyRule, constraint: LinearConstraint | Clause) -> bool:
    if isinstance(constraint, Clause):
        return any(_value(rule, pattern) == v for pattern, v in constraint.entries.items())
    total = sum(c * _value(rule, pattern) for pattern, c in constraint.terms.items())
    low, high = constraint.low, constraint.high
    return (low is None or low <= total) and (high is None or total <= high)


def _lines(rule: Rule, mask: str) -> list[NDArray[np.int64]]:
    """For each marked cell, the table with that cell's state along axis 1."""
    cells, table = rule.neighborhood, rule.table.astype(np.int64)
    marked = cells.parse_cells(mask) if mask else cells.cells
    return [table.reshape(-1, rule.states, cells.bits[cell]) for cell in marked]


def _symmetric(name: str, rule: AnyRule, _: str) -> bool:
    return named_symmetry(name, rule.neighborhood).image(rule) == rule


def _sloping(sign: int, rule: Rule, mask: str) -> bool:
    return all((sign * np.diff(line, axis=1) >= 0).all() for line in _lines(rule, mask))


def _permutive(rule: Rule, mask: str) -> bool:
    return all(np.diff(np.sort(line, axis=1), axis=1).all() for line in _lines(rule, mask))


def _totalistic(outer: bool, rule: Rule, _: str) -> bool:
    cells = rule.neighborhood
    own = cells.contents[:, cells.cells.index(cells.origin)] if outer else 0
    seen = cells.contents.sum(axis=1, dtype=np.int64) * rule.states + own
    return len(np.unique(seen * rule.states + rule.table)) == len(np.unique(seen))


def _drifts(holes: bool, rule: Rule, direction: str) -> bool:
    return drift(rule, holes=holes) == parse_direction(direction, rule.neighborhood.dimension)


def _in_each_table(name: str, rule: AnyRule, argument: str) -> bool:
    own_mask = (lambda _, text: text) if "drift" in name else tiling_of(rule.neighborhood).own_mask
    return all(_OF_TABLES[name](t, own_mask(t.neighborhood, argument)) for t in tables_of(rule))


_OF_TABLES: dict[str, Callable[[Rule, str], bool]] = {
    "self-dual": lambda rule, _: np.array_equal(rule.table, rule.states - 1 - rule.table[::-1]),
    "monotone": partial(_sloping, 1),
    "antitone": partial(_sloping, -1),
    "permutive": _permutive,
    "reads": lambda rule, mask: set(rule.support) <= set(rule.neighborhood.parse_cells(mask)),
    "totalistic": partial(_totalistic, False),
    "outer-totalistic": partial(_totalistic, True),
    "drift": partial(_drifts, False),
    "hole-drift": partial(_drifts, True),
}
DEFINITIONS: dict[str, Callable[[AnyRule, str], bool]] = {
    **{name: partial(_symmetric, name) for name in NAMES},
    **{name: partial(_in_each_table, name) for name in _OF_TABLES},
}
"""For each property that has a model: whether a conserving rule has it, given its argument."""
