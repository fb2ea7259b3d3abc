"""The solver-free judge of an engine's answer."""

from functools import lru_cache

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.recovery import couples_under
from ncsearch.automata.directions import Offset
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout
from ncsearch.certificates.definitions import DEFINITIONS, unmet
from ncsearch.checking.simulated import conserves_in_simulation
from ncsearch.constraints.model import Model
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.properties import split_property
from ncsearch.constraints.question import Question
from ncsearch.errors import CheckError


def fault(rule: AnyRule, problem: Problem) -> str:
    """Why the rule is not one of the problem's; empty if it is, as far as needs no witness."""

    def has_couple(shifts: tuple[Offset, ...]) -> bool:
        return isinstance(rule, Rule) and any(next(couples_under(rule, s), None) for s in shifts)

    if not (conserves(rule, problem.weights) and conserves_in_simulation(rule, problem.weights)):
        return "does not conserve"
    if not holds(problem.conditions, rule):
        return "lacks a required property or entry"
    if any(holds(excluded, rule) for excluded in problem.excluded):
        return "has a forbidden property"
    if not all(reach.holds_for(rule) for reach in problem.reaches):
        return "does not reach the grid required"
    if not all(map(has_couple, problem.inside)):
        return "lacks the couple required"
    return "has a couple" if has_couple(problem.outside) else ""


def definition_fault(rule: AnyRule, question: Question) -> str:
    """For a rule that passes `fault`: where the encodings took it for what it is not."""
    for text in (*question.require, *question.forbid):
        found, argument = split_property(text)
        if found.model:
            has = DEFINITIONS[found.name](rule, argument)
            if has != holds(_property_model(text, rule.neighborhood), rule):
                return f"{'has' if has else 'lacks'} {text}, though its encoding says otherwise"
    return unmet(rule, question)


@lru_cache(maxsize=32)
def _property_model(text: str, neighborhood: Layout) -> Model:
    found, argument = split_property(text)
    assert found.model
    return found.model(neighborhood, argument)


def checked(rule: AnyRule, problem: Problem) -> AnyRule:
    if reason := fault(rule, problem):
        raise CheckError(f"an engine returned {rule}, which {reason}")
    return rule


def holds(model: Model, rule: AnyRule) -> bool:
    """Whether the rule is a solution of a model that has no auxiliaries."""
    values = rule.table.tolist()

    def true(literal: int) -> bool:
        level, pattern = divmod(abs(literal) - 1, len(values))
        return bool(values[pattern] > level) == (literal > 0)

    return all(any(map(true, clause)) for clause in model.clauses) and all(
        low <= sum(c * values[v - 1] for v, c in terms) <= high
        for terms, low, high in model.linears
    )
