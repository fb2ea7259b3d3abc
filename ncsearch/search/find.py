"""One rule, a least rule, or the proof that there is none."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np

from ncsearch.automata.batch import to_rules
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import one_table, tiling_of
from ncsearch.budget import Budget
from ncsearch.certificates.rule_check import checked
from ncsearch.constraints.objectives import OBJECTIVES, Objective
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question, Selection
from ncsearch.errors import InputError, LimitError
from ncsearch.formats.text import PathLike
from ncsearch.search.certify import certify_finding, check_folder
from ncsearch.search.enumerate import problem_batches
from ncsearch.search.rule_stream import Rules
from ncsearch.search.solving.engine_choice import RINGS, resolve, suits_rings
from ncsearch.search.solving.refinement import Refinement, refuse_undecided

_SCANNED_CELLS = 9
"""Up to this size the diagram can go through every rule in seconds, unless they lie on a line."""
_MAX_EVOLUTION = 2_000_000
"""Past this many clauses, running the rules is quicker than stating the run."""


class NotOptimalError(LimitError):
    """A limit stopped `find` after it had a rule, but before it proved that rule the least."""

    def __init__(self, message: str, best: AnyRule) -> None:
        super().__init__(message, best)
        self.best = best

    def __str__(self) -> str:
        return str(self.args[0])


def find(
    neighborhood: str | Neighborhood,
    *,
    minimize: str | None = None,
    certificate: PathLike | None = None,
    engine: str = "auto",
    cache: bool = True,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    **selection: Unpack[Selection],
) -> AnyRule | None:
    """A selected rule, checked by the simulator, or None if it is proved that there is none.

    Args:
        neighborhood: Such as ``moore``, ``2x3`` or ``111/111/100``.
        minimize: ``cells``, ``distance`` or ``terms``. The rule is then proved to be a least one.
        certificate: A new folder for the answer's evidence, which `verify` checks.
        engine, cache, time_limit, memory_limit: As for `count`.
        **selection: Which rules; see `count`.

    >>> ncsearch.find("2x3", family="outside") is None
    True
    >>> ncsearch.find("1x3", reaches=[([1, 1, 0, 0, 0], [0, 1, 0, 1, 0], 2)]).number
    184
    """
    budget = Budget(time_limit, memory_limit)
    question = Question.of(neighborhood, **selection)
    problem = Problem.of(question)
    objective = (
        None
        if minimize is None
        else Objective(minimize, one_table(problem.neighborhood, "--minimize"))
    )
    if certificate is not None:
        check_folder(certificate)
        if engine == "diagram" and problem.quantified:
            raise InputError(
                f"the diagram has no witnesses for {problem.quantified}; use --engine sat"
            )
    engine = resolve(engine, "sat" if certificate is not None else best_engine(problem, objective))
    search = Refinement(problem, engine, budget)
    rule = search_problem(problem, objective, engine, search, budget, cache)
    if certificate is not None:
        if objective and rule and engine == "diagram":
            *_, rule = (search := Refinement(problem, "sat", budget)).improving(objective)
        certify_finding(certificate, question, objective, rule, search.witnesses, budget)
    return rule


def best_engine(problem: Problem, objective: Objective | None) -> str:
    """SAT, unless its proof would be long where a scan of all the rules is short."""
    neighborhood = tiling_of(problem.neighborhood).hull
    if objective is None and suits_rings(problem):
        return RINGS
    small = neighborhood.size <= _SCANNED_CELLS and neighborhood.size > max(neighborhood.shape)
    hard = problem.traceable is False or (objective is not None and objective.name != "cells")
    # Under conditions, rules with no couple can be rare, and SAT's time is then a matter of luck.
    hard |= bool(problem.outside and problem.conditions.clauses and not problem.excluded)
    if neighborhood.states > 2:  # sums of many states make long clauses
        small = hard = objective is None and not problem.reaches
    if any(reach.size > _MAX_EVOLUTION for reach in problem.reaches):
        small = hard = True
    return "diagram" if small and hard and not problem.reversible else "sat"


def search_problem(
    problem: Problem,
    objective: Objective | None,
    engine: str,
    search: Refinement,
    budget: Budget,
    cached: bool,
) -> AnyRule | None:
    rules: Iterator[AnyRule]
    if objective is None:
        if engine in ("diagram", RINGS):
            rules = Rules(problem.neighborhood, problem_batches(problem, engine, budget, cached))
        else:
            rules = search.rules()
        rule = next(rules, None)
        return rule and checked(rule, problem)
    if engine == "diagram":
        rules = _scan(problem, objective, budget, cached)
    else:
        rules = search.improving(objective)
    best = None
    try:
        for rule in rules:
            best = checked(rule, problem)
    except LimitError as error:
        if best is None:
            raise
        cost = f"{objective.cost(best)} {OBJECTIVES[objective.name]}"
        message = f"only the best so far ({cost}), not proved optimal: {error.cause}"
        raise NotOptimalError(message, best) from None
    return best


def _scan(
    problem: Problem, objective: Objective, budget: Budget, cached: bool
) -> Iterator[AnyRule]:
    """Ever cheaper rules, from a pass through all of them."""
    from ncsearch.search.sieve.cost_kernels import costs
    from ncsearch.search.sieve.sieve import Sieve
    from ncsearch.search.space.space import Space

    space = Space(problem, budget)
    sieve, bound = Sieve(space.problem, budget), problem.neighborhood.patterns + 1
    for batch in space.unsieved(budget, cached, label="looking for a cheaper rule"):
        budget.check()
        prices = costs(batch, problem.cells, objective.name, bound)
        cheaper = np.flatnonzero(prices < bound)
        if len(cheaper) and len(cheaper := cheaper[sieve.keeps(batch[cheaper])]):
            least = cheaper[prices[cheaper].argmin()]
            bound = int(prices[least])
            yield next(to_rules(batch[least : least + 1], problem.neighborhood))
    refuse_undecided([rule for rule in sieve.undecided if objective.cost(rule) < bound])
