"""The solver-neutral model that every engine takes."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, overload

import numpy as np

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.pattern_sets import pattern_set
from ncsearch.automata.periodic_rule import AnyRule, rule_on
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout

Clause = tuple[int, ...]
"""Literals as in DIMACS: v means that variable v is 1, and -v that it is 0."""


class Linear(NamedTuple):
    """low ≤ Σ coefficient·variable ≤ high."""

    terms: tuple[tuple[int, int], ...]
    """(variable, coefficient), by variable."""
    low: int
    high: int


@dataclass
class Model:
    """Clauses and linear constraints on Boolean variables, numbered from 1.

    The first ``outputs`` variables are the answer and the rest are auxiliary. A *solution* is
    an assignment of the outputs that some assignment of the auxiliaries completes. Engines give
    it as the number whose bit i is variable i + 1, and give each solution once.

    With ``levels`` above 1, the outputs spell whole numbers x_1 … x_n from 0 to ``levels``.
    Output v + (k − 1)·n says that x_v ≥ k. A clause may use any output. A linear constraint uses
    only the first n, and there v stands for x_v itself. `as_booleans` writes all that out.
    """

    outputs: int
    auxiliaries: list[str] = field(default_factory=list)
    """What each auxiliary variable means, for legends."""
    clauses: list[Clause] = field(default_factory=list)
    linears: list[Linear] = field(default_factory=list)
    levels: int = 1
    defined: int = 0
    """How many of the auxiliaries the outputs decide, as far as is known."""

    @staticmethod
    def of_tables(neighborhood: Layout) -> Model:
        """Every table is a solution: f(p) is the number at `entry` (p)."""
        levels = neighborhood.states - 1
        return Model(neighborhood.patterns * levels, levels=levels)

    @property
    def numbers(self) -> int:
        """How many whole numbers the outputs spell."""
        return self.outputs // self.levels

    def thresholds(self, variable: int) -> range:
        """The Booleans that add up to a variable of a linear constraint: ≥ 1, ≥ 2, …"""
        last = self.outputs if variable <= self.numbers else variable
        return range(variable, last + 1, self.numbers)

    def equals(self, variable: int, value: int) -> list[int]:
        """The one or two literals that together give a number this value."""
        steps = self.thresholds(variable)
        return [*steps[max(value - 1, 0) : value], *(-step for step in steps[value : value + 1])]

    def as_booleans(self) -> Model:
        """The same solutions and the same variables, with one level."""
        if self.levels == 1:
            return self
        order = [(v - self.numbers, -v) for v in range(self.numbers + 1, self.outputs + 1)]
        linears = [
            Linear(tuple(sorted((t, c) for v, c in terms for t in self.thresholds(v))), low, high)
            for terms, low, high in self.linears
        ]
        return Model(
            self.outputs, list(self.auxiliaries), order + self.clauses, linears, 1, self.defined
        )

    @property
    def variables(self) -> int:
        return self.outputs + len(self.auxiliaries)

    def new_variable(self, meaning: str) -> int:
        self.auxiliaries.append(meaning)
        return self.variables

    def add_clause(self, literals: Iterable[int]) -> None:
        """Require one of the literals; an empty clause leaves no solution."""
        clause = dict.fromkeys(literals)
        if not any(-literal in clause for literal in clause):
            self.clauses.append(tuple(clause))

    def add_linear(self, terms: Iterable[tuple[int, int]], low: int, high: int) -> None:
        """Require low ≤ Σ coefficient·variable ≤ high, given (variable, coefficient) pairs."""
        merged: Counter[int] = Counter()
        for variable, coefficient in terms:
            merged[variable] += coefficient
        kept = tuple(sorted(term for term in merged.items() if term[1]))
        spans = [c * self.levels if v <= self.outputs else c for v, c in kept]
        most = sum(span for span in spans if span > 0)
        least = sum(spans) - most
        low, high = max(low, least), min(high, most)
        if low > high:
            self.clauses.append(())
        elif (low, high) != (least, most):
            self.linears.append(Linear(kept, low, high))

    def __and__(self, other: Model) -> Model:
        """The common solutions. The models share their outputs and no auxiliary."""
        clauses, linears = other.after(self.variables)
        return Model(
            self.outputs,
            self.auxiliaries + other.auxiliaries,
            self.clauses + clauses,
            self.linears + linears,
            max(self.levels, other.levels),
            self.defined + other.defined,
        )

    def after(self, taken: int) -> tuple[list[Clause], list[Linear]]:
        """The constraints, with the auxiliaries renumbered to follow variable ``taken``."""
        gap = taken - self.outputs
        if not gap or not self.auxiliaries:
            return self.clauses, self.linears

        def moved(literal: int) -> int:
            if abs(literal) <= self.outputs:
                return literal
            return literal + gap if literal > 0 else literal - gap

        return [tuple(map(moved, clause)) for clause in self.clauses], [
            Linear(tuple((moved(v), c) for v, c in terms), low, high)
            for terms, low, high in self.linears
        ]

    def assuming(self, literals: Iterable[int]) -> Model:
        """The solutions in which all these literals hold."""
        return self & Model(self.outputs, clauses=[(literal,) for literal in literals])

    def fingerprint(self) -> str:
        """A digest that changes whenever a constraint does."""
        text = repr((self.outputs, self.variables, self.clauses, self.linears, self.levels))
        return hashlib.sha256(text.encode()).hexdigest()


def for_each_kind(layout: Layout, models: Mapping[Neighborhood, Model]) -> Model:
    """Each kind's table is a solution of the model, with no auxiliaries, for what it reads."""
    if isinstance(layout, Neighborhood):
        return models[layout]
    whole = Model.of_tables(layout)
    variables = np.arange(1, whole.outputs + 1).reshape(whole.levels, -1, layout.block)
    for kind, own in enumerate(models[cells] for cells in layout.neighborhoods):
        names = [0, *variables[:, kind].ravel().tolist()]
        whole.clauses += [tuple(names[v] if v > 0 else -names[-v] for v in c) for c in own.clauses]
        whole.linears += [
            Linear(tuple((names[v], c) for v, c in terms), low, high)
            for terms, low, high in own.linears
        ]
    return whole


def negation(model: Model) -> Model:
    """The assignments that break a constraint of a model that has no auxiliaries."""
    negated = Model(model.outputs, levels=model.levels)
    broken = []
    for clause in model.clauses:
        if len(clause) == 1:
            broken.append(-clause[0])
            continue
        broken.append(variable := negated.new_variable(f"clause {list(clause)} fails"))
        negated.clauses += [(variable, *clause), *((-variable, -literal) for literal in clause)]
    for number, (terms, low, high) in enumerate(model.linears, 1):
        room = sum(abs(c) for _, c in terms) * model.levels + 1
        for sign, bound in ((1, high), (-1, -low)):
            broken.append(over := negated.new_variable(f"sum {number} passes {sign * bound}"))
            # The sum is above the bound exactly when taking `room` off it is what keeps it below.
            shifted = [*((v, sign * c) for v, c in terms), (over, -room)]
            negated.add_linear(shifted, bound - room + 1, bound)
    negated.add_clause(broken)
    return negated


def excluding(solution: int, outputs: int) -> Model:
    """Every assignment of the outputs but this one."""
    return Model(outputs, clauses=[tuple(-literal for literal in literals_of(solution, outputs))])


def entry(pattern: int) -> int:
    """The variable that holds f(pattern) in a model of rules."""
    return pattern + 1


def solution_of(rule: AnyRule) -> int:
    """The rule as a solution of a model of tables."""
    if rule.states == 2:
        return rule.number
    return pattern_set((rule.table >= np.arange(1, rule.states)[:, None]).ravel())


@overload
def rule_of(solution: int, neighborhood: Neighborhood) -> Rule: ...
@overload
def rule_of(solution: int, neighborhood: Layout) -> AnyRule: ...
def rule_of(solution: int, neighborhood: Layout) -> AnyRule:
    """The inverse of `solution_of`."""
    if neighborhood.states == 2 and isinstance(neighborhood, Neighborhood):
        return Rule(neighborhood, solution)
    count = neighborhood.patterns * (neighborhood.states - 1)
    packed = np.frombuffer(solution.to_bytes(count // 8 + 1, "little"), np.uint8)
    thresholds = np.unpackbits(packed, count=count, bitorder="little")
    return rule_on(neighborhood, thresholds.reshape(-1, neighborhood.patterns).sum(axis=0))


def other_than(rule: AnyRule) -> Model:
    """Every table but this one."""
    return excluding(solution_of(rule), Model.of_tables(rule.neighborhood).outputs)


def literals_of(solution: int, outputs: int) -> list[int]:
    """The literals that hold in a solution."""
    return [v if solution >> (v - 1) & 1 else -v for v in range(1, outputs + 1)]
