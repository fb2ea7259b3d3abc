"""The solver-neutral model that every engine takes."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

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
    """

    outputs: int
    auxiliaries: list[str] = field(default_factory=list)
    """What each auxiliary variable means, for legends."""
    clauses: list[Clause] = field(default_factory=list)
    linears: list[Linear] = field(default_factory=list)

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
        least = sum(min(coefficient, 0) for _, coefficient in kept)
        most = sum(max(coefficient, 0) for _, coefficient in kept)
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
        text = repr((self.outputs, self.variables, self.clauses, self.linears))
        return hashlib.sha256(text.encode()).hexdigest()


def negation(model: Model) -> Model:
    """The assignments that break a clause of a model that has only clauses on its outputs."""
    negated = Model(model.outputs)
    broken = []
    for clause in model.clauses:
        if len(clause) == 1:
            broken.append(-clause[0])
            continue
        broken.append(variable := negated.new_variable(f"clause {list(clause)} fails"))
        negated.clauses += [(variable, *clause), *((-variable, -literal) for literal in clause)]
    negated.add_clause(broken)
    return negated


def excluding(solution: int, outputs: int) -> Model:
    """Every assignment of the outputs but this one."""
    return Model(outputs, clauses=[tuple(-literal for literal in literals_of(solution, outputs))])


def entry(pattern: int) -> int:
    """The variable that holds f(pattern) in a model of rules."""
    return pattern + 1


def literals_of(solution: int, outputs: int) -> list[int]:
    """The literals that hold in a solution."""
    return [v if solution >> (v - 1) & 1 else -v for v in range(1, outputs + 1)]
