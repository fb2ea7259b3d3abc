"""What a certificate claims, and the formulas whose refutation proves it.

Everything here is the stored format: a release that changes a formula needs a new version.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ncsearch.automata.directions import omega_name
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.certificates.witnesses import Witness, cut
from ncsearch.constraints.cnf import Cnf
from ncsearch.constraints.couples import couples
from ncsearch.constraints.model import literals_of, other_than
from ncsearch.constraints.objectives import OBJECTIVES, Objective
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question, needs_format_3

FORMAT, LATEST_VERSION = "ncsearch-certificate", 3
CLAIM, RULES, WITNESSES, EVIDENCE = "claim.json", "rules.txt", "witnesses.jsonl", "evidence.jsonl"

_SIZES = {"none": 0, "exists": 1, "least": 1, "complete": None}


def format_version(kind: str, question: Question) -> int:
    """The oldest format that holds the claim.

    Format 2 adds counts, more states and --reaches. Format 3 mends --reaches on narrow tori, and
    adds --where, --weights, --up-to, factors, kinds of cell and the hexagon's turns.
    """
    if question.has_narrow_run or needs_format_3(question.to_json()):
        return 3
    return 2 if kind == "count" or question.neighborhood.states > 2 or question.reaches else 1


@dataclass(frozen=True)
class Claim:
    """No rule is selected; this one is; this one is, at the least cost; or exactly these are."""

    kind: str
    question: Question
    rules: Sequence[AnyRule]
    objective: Objective | None = None

    def __post_init__(self) -> None:
        if _SIZES[self.kind] not in (None, len(self.rules)):
            raise ValueError(f"a claim of kind {self.kind} cannot list {len(self.rules)} rules")
        if (self.kind == "least") != (self.objective is not None):
            raise ValueError("an objective goes with a claim of kind least")

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.question)

    def formulas(self, witnesses: Sequence[Witness]) -> Iterator[tuple[str, Cnf]]:
        """The CNFs that must have no model, by the stem of their files."""
        problem, patterns = self.problem, self.problem.neighborhood.patterns
        if self.kind != "exists":
            model = problem.model()
            cnf = Cnf(self.objective.model() & model if self.objective else model)
            for witness in witnesses:
                cnf.add(cut(witness, problem))
            for rule in self.rules:
                if self.objective:
                    cnf.add(self.objective.below(self.objective.cost(rule)))
                else:
                    cnf.add(other_than(rule))
            yield "formula", cnf
        if self.kind in ("exists", "least"):
            table = literals_of(self.rules[0].number, patterns)
            for shift in problem.outside:
                model = couples(problem.cells, (shift,)).assuming(table)
                yield f"no-couple-{omega_name(shift)}", Cnf(model)

    def to_json(self) -> dict[str, Any]:
        data = {
            "format": FORMAT,
            "version": format_version(self.kind, self.question),
            "claim": self.kind,
            "question": self.question.to_json(),
            "count": len(self.rules),
        }
        if self.objective:
            data |= {"minimize": self.objective.name, "cost": self.objective.cost(self.rules[0])}
        return data

    def __str__(self) -> str:
        if self.kind == "none":
            return f"no conserving rule is in `{self.question}`"
        if self.kind == "complete":
            return f"the {len(self.rules)} listed rules are all the rules in `{self.question}`"
        text = f"{self.rules[0]} is in `{self.question}`"
        if self.objective:
            cost = self.objective.cost(self.rules[0])
            text += (
                f", and no rule there has fewer than its {cost} {OBJECTIVES[self.objective.name]}"
            )
        return text
