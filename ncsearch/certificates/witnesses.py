"""The reasons for which refinement drops a candidate: their checks, cuts and stored form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.digits import read_digits
from ncsearch.automata.motion.source_map import SourceMap
from ncsearch.automata.periodic_rule import AnyRule, stored_rule
from ncsearch.automata.rule import Rule
from ncsearch.checking.reversibility import Collision, Inverse, Inverses, inverse_from_json
from ncsearch.checking.source_maps import is_source_map
from ncsearch.constraints.cuts import separating, unlike
from ncsearch.constraints.factoring import FACTORS, Factoring
from ncsearch.constraints.model import Model, other_than
from ncsearch.constraints.objectives import Objective
from ncsearch.constraints.problem import Problem


@dataclass(frozen=True)
class Inverted:
    """A rule that is reversible."""

    rule: AnyRule
    inverse: Inverse | Inverses


@dataclass(frozen=True)
class Monomial:
    """A term whose coefficient can be even without being zero."""

    pattern: int


Witness = Couple | Collision | Inverted | SourceMap | Monomial


@dataclass(frozen=True)
class Pattern:
    """The digits of a pattern on which a pair of factors gave the wrong result."""

    digits: str


@dataclass(frozen=True)
class OfFactor:
    """A witness against factor 0 or 1 of a pair."""

    factor: int
    witness: Witness


PairWitness = Pattern | OfFactor


def justifies(witness: Witness, problem: Problem, objective: Objective | None) -> bool:
    """Whether the witness's cut keeps every rule of the problem. Uses no solver."""
    match witness:
        case Couple():
            # A couple's moves are a source map.
            return witness.shift in problem.outside or problem.traceable is False
        case Collision(first, second):
            distinct = first.shape == second.shape and bool((first != second).any())
            return problem.reversible is True and distinct
        case Inverted(rule, inverse):
            return problem.reversible is False and inverse.holds_for(rule)
        case SourceMap():
            return problem.traceable is False and is_source_map(witness)
    terms = objective is not None and objective.name == "terms"
    return terms and 0 <= witness.pattern < problem.neighborhood.patterns


def cut(witness: Witness, problem: Problem) -> Model:
    match witness:
        case Couple():
            return unlike(witness)
        case Collision():
            return separating(problem.neighborhood, witness)
        case Monomial(pattern):
            return Objective("terms", problem.cells).charging(pattern)
    return other_than(witness.rule)


def justifies_pair(witness: PairWitness, factoring: Factoring) -> bool:
    """Factors must be right on every pattern, so any pattern will do."""
    if isinstance(witness, OfFactor):
        return justifies(witness.witness, factoring.problems[witness.factor], None)
    pattern = read_digits(witness.digits)
    return len(pattern) == len(factoring.cells) and bool(pattern.max() < factoring.rule.states)


def pair_cut(witness: PairWitness, factoring: Factoring) -> Model:
    if isinstance(witness, Pattern):
        return factoring.agreeing(read_digits(witness.digits))
    problem = factoring.problems[witness.factor]
    return factoring.placed(cut(witness.witness, problem), witness.factor)


def witness_to_json(witness: Witness | PairWitness) -> dict[str, Any]:
    match witness:
        case Pattern(digits):
            return {"pattern": digits}
        case OfFactor(factor, own):
            return {FACTORS[factor]: witness_to_json(own)}
        case Couple():
            return {"couple": str(witness)}
        case Collision():
            return {"collision": witness.to_json()}
        case Inverted(rule, inverse):
            return {"rule": rule.hex, "inverse": inverse.to_json()}
        case SourceMap():
            return {"rule": witness.rule.hex, "picks": witness.picks.tolist()}
    return {"monomial": witness.pattern}


def witness_from_json(data: dict[str, Any], problem: Problem) -> Witness:
    neighborhood = problem.neighborhood
    match data:
        case {"couple": str(text)}:
            return Couple.parse(text, problem.cells)
        case {"collision": collision}:
            return Collision.from_json(collision, neighborhood.states)
        case {"rule": str(number), "inverse": inverse}:
            return Inverted(
                stored_rule(neighborhood, number), inverse_from_json(inverse, neighborhood.states)
            )
        case {"rule": str(number), "picks": list(picks)} if len(picks) == neighborhood.patterns:
            pickers = (
                sum(1 << p for p, pick in enumerate(picks) if pick == cell)
                for cell in range(problem.cells.size)
            )
            return SourceMap(Rule(problem.cells, int(number, 16)), neighborhood.cells, (*pickers,))
        case {"monomial": int(pattern)}:
            return Monomial(pattern)
    raise ValueError("it is no known kind of witness")


def pair_witness_from_json(data: dict[str, Any], factoring: Factoring) -> PairWitness:
    for factor, name in enumerate(FACTORS):
        if name in data:
            return OfFactor(factor, witness_from_json(data[name], factoring.problems[factor]))
    return Pattern(data["pattern"])
