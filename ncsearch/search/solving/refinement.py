"""SAT and CP-SAT on a whole problem: find a candidate, refute it, add the reason, repeat."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Generic, TypeVar

import numpy as np

from ncsearch import progress
from ncsearch.automata.couples.recovery import couple_of, couples_under
from ncsearch.automata.digits import digit_text
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.rule import Rule
from ncsearch.automata.symmetry import symmetry_group
from ncsearch.automata.tiling import Tiling
from ncsearch.budget import Budget
from ncsearch.certificates.witnesses import (
    Inverted,
    Monomial,
    OfFactor,
    PairWitness,
    Pattern,
    Witness,
    cut,
    pair_cut,
)
from ncsearch.checking.reversibility import Collision, Inverse, Inverses
from ncsearch.constraints.cuts import differing_views
from ncsearch.constraints.factoring import Factoring, Pair
from ncsearch.constraints.model import Model, excluding, rule_of
from ncsearch.constraints.objectives import Objective
from ncsearch.constraints.problem import Problem
from ncsearch.engines.oracle import Oracle
from ncsearch.errors import UndecidedError
from ncsearch.search.solving.engine_choice import oracle
from ncsearch.search.solving.trials import Trials

_CLAUSE_BYTES = 200

W = TypeVar("W")


class _Loop(Generic[W]):
    """One search. Its witnesses are what a certificate needs."""

    def __init__(self, engine: str, budget: Budget) -> None:
        self._engine, self._budget = engine, budget
        self.witnesses: list[W] = []

    def _stage(self) -> AbstractContextManager[progress.Stage]:
        solver = "CP-SAT" if self._engine == "cpsat" else "SAT"
        return progress.stage(f"searching with {solver}", unit="candidates")

    def _unrefuted(
        self,
        solver: Oracle,
        objections: Callable[[int], Sequence[W] | None],
        cut_of: Callable[[W], Model],
    ) -> Iterator[tuple[int, bool]]:
        """Solutions with no objection, and whether that is decided. The caller removes each."""
        with self._stage() as stage:
            while (number := solver.solve()) is not None:
                stage.advance()
                reasons = objections(number)
                for reason in reasons or ():
                    self.witnesses.append(reason)
                    solver.add(cut_of(reason))
                if not reasons:
                    yield number, reasons is not None


class Refinement(_Loop[Witness]):
    """The search for the rules of a problem."""

    def __init__(self, problem: Problem, engine: str, budget: Budget) -> None:
        super().__init__(engine, budget)
        self._problem = problem

    def rules(self) -> Iterator[AnyRule]:
        """Every rule of the problem once. Raises at the end if a candidate stayed undecided."""
        problem = self._problem
        if problem.quantified:
            yield from self._search(None)
            return
        with self._stage() as stage, oracle(self._engine, problem.model(), self._budget) as solver:
            for solution in solver.solutions():
                stage.advance()
                yield rule_of(solution, problem.neighborhood)

    def improving(self, objective: Objective) -> Iterator[AnyRule]:
        """Ever cheaper rules. If it ends without raising, the last is proved the least."""
        return self._search(objective)

    def _search(self, objective: Objective | None) -> Iterator[AnyRule]:
        problem = self._problem
        model = objective.model() & problem.model() if objective else problem.model()
        undecided: list[AnyRule] = []
        best = problem.neighborhood.patterns + 1

        def objections(number: int) -> Sequence[Witness] | None:
            rule = rule_of(number, problem.neighborhood)
            if objective and objective.cost(rule) >= best:
                terms = map(Monomial, objective.uncharged(rule))
                return [term for term in terms if term not in self.witnesses]
            return _objections(rule, problem, self._budget)

        with oracle(self._engine, model, self._budget) as solver:
            for number, decided in self._unrefuted(solver, objections, lambda w: cut(w, problem)):
                rule = rule_of(number, problem.neighborhood)
                if decided:
                    yield rule
                else:
                    undecided.append(rule)
                if objective and decided:
                    best = objective.cost(rule)
                    solver.add(objective.below(best))
                else:
                    solver.add(excluding(number, model.outputs))
        refuse_undecided([r for r in undecided if not objective or objective.cost(r) < best])


class PairRefinement(_Loop[PairWitness]):
    """The search for two factors. At first nothing ties them to the rule; each pattern does so."""

    def __init__(self, factoring: Factoring, engine: str, budget: Budget) -> None:
        super().__init__(engine, budget)
        self._factoring = factoring

    def pair(self) -> Pair | None:
        """A pair that is right on every pattern, or None if there is none."""
        factoring = self._factoring
        undecided: list[AnyRule] = []
        trials, clauses = Trials(factoring, self._budget), 0

        def objections(number: int) -> Sequence[PairWitness] | None:
            pair = factoring.pair_of(number)
            if len(wrong := trials.failed(pair)):
                return [Pattern(digit_text(pattern)) for pattern in wrong]
            own = list(map(_objections, pair, factoring.problems, [self._budget] * 2))
            if reasons := [OfFactor(i, each) for i in (0, 1) for each in own[i] or ()]:
                return reasons
            undecided.extend(rule for rule, each in zip(pair, own, strict=True) if each is None)
            return None if None in own else []

        def cut_of(witness: PairWitness) -> Model:
            nonlocal clauses
            model = pair_cut(witness, factoring)
            if (clauses := clauses + len(model.clauses)) * _CLAUSE_BYTES > self._budget.memory:
                raise self._budget.out_of_memory("choose smaller neighborhoods")
            return model

        with oracle(self._engine, factoring.model(), self._budget) as solver:
            for number, decided in self._unrefuted(solver, objections, cut_of):
                if decided:
                    return factoring.pair_of(number)
                solver.add(excluding(number, solver.outputs))
        refuse_undecided(list(dict.fromkeys(undecided)))
        return None


def _objections(rule: AnyRule, problem: Problem, budget: Budget) -> list[Witness] | None:
    """A reason to drop the candidate, no reason, or None if that cannot be decided."""
    verdict = None
    if problem.reversible is not None:
        from ncsearch.analysis.reversibility.decision import decide_reversibility

        verdict = decide_reversibility(rule, budget)
    if problem.reversible and isinstance(verdict, Collision):  # the strongest cut goes first
        return _relatives(verdict, problem)
    for shift in problem.outside:
        if isinstance(rule, Rule) and (couple := next(couples_under(rule, shift), None)):
            return [couple]
    if problem.traceable is False and isinstance(rule, Rule):
        from ncsearch.analysis.source_maps.single import map_on

        traced = couple_of(rule) or map_on(rule, rule.neighborhood.cells, budget)
        if traced:
            return [traced]
    if problem.reversible is False and isinstance(verdict, Inverse | Inverses):
        return [Inverted(rule, verdict)]
    return None if problem.reversible is not None and verdict is None else []


def _relatives(collision: Collision, problem: Problem) -> list[Witness]:
    """The pair, moved and complemented: rules like this one fail on those."""
    pair, neighborhood = [collision.first, collision.second], problem.neighborhood
    found: dict[object, Witness] = {}
    images, axes = [pair], tuple(range(neighborhood.dimension))
    if isinstance(neighborhood, Tiling):
        images = [[np.roll(grid, site, axes) for grid in pair] for site in neighborhood.sites]
    elif len(axes) == 2:
        images = [list(map(symmetry.moved, pair)) for symmetry in symmetry_group(neighborhood)]
    for moved in images:
        holes = (neighborhood.states - 1 - grid for grid in moved)
        for relative in (Collision(*moved), Collision(*holes)):
            found.setdefault(tuple(differing_views(neighborhood, relative)), relative)
    return list(found.values())


def refuse_undecided(rules: list[AnyRule]) -> None:
    if rules:
        cause = (
            f"reversibility is unknown for {len(rules)} of the rules (neither an "
            f"inverse nor a collision was found), such as {rules[0]}"
        )
        raise UndecidedError(f"incomplete: {cause}", cause=cause)
