"""What a certificate of `factor` claims. As in `claims`, everything here is the stored format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import stored_rule
from ncsearch.automata.rule import Rule
from ncsearch.certificates.claims import FORMAT, Claim
from ncsearch.certificates.witnesses import PairWitness, pair_cut
from ncsearch.constraints.cnf import Cnf
from ncsearch.constraints.factoring import FACTORS, Factoring, Pair
from ncsearch.constraints.question import Question

KINDS = ("no-factors", "factors")


@dataclass(frozen=True)
class FactorClaim:
    """These two selected rules compose to the rule, or no two do."""

    factoring: Factoring
    pair: Pair | None

    @property
    def parts(self) -> dict[str, Claim]:
        """That each factor is selected, by how the names of its files begin."""
        found = zip(FACTORS, self.factoring.questions, self.pair or (), strict=False)
        return {f"{name}-": Claim("exists", question, [rule]) for name, question, rule in found}

    def formulas(self, witnesses: Sequence[PairWitness]) -> Iterator[tuple[str, Cnf]]:
        """The CNF that must have no model, if the claim needs one beside those of its parts."""
        if self.pair is None and not self.factoring.obstacle:
            cnf = Cnf(self.factoring.model())
            for witness in witnesses:
                cnf.add(pair_cut(witness, self.factoring))
            yield "formula", cnf

    def to_json(self) -> dict[str, Any]:
        rule, questions = self.factoring.rule, self.factoring.questions
        return {
            "format": FORMAT,
            "version": 3,
            "claim": KINDS[self.pair is not None],
            "rule": rule.hex,
            "neighborhood": rule.neighborhood.name,
            **{name: each.to_json() for name, each in zip(FACTORS, questions, strict=True)},
            **({"factors": [each.hex for each in self.pair]} if self.pair else {}),
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> FactorClaim:
        first, second = (Question.from_json(data[name]) for name in FACTORS)
        cells = Neighborhood.parse(data["neighborhood"], first.neighborhood.states)
        factoring = Factoring(stored_rule(cells, data["rule"]), (first, second))
        if data["claim"] == "no-factors":
            return FactorClaim(factoring, None)
        one, other = map(stored_rule, factoring.neighborhoods, data["factors"])
        return FactorClaim(factoring, (one, other))

    def __str__(self) -> str:
        whole, (first, second) = self.factoring.rule, self.factoring.questions
        if self.pair is None:
            return (
                f"{_name(whole)} is not a conserving rule in `{first}` "
                f"followed by one in `{second}`"
            )
        one, other = map(_name, self.pair)
        return f"{_name(whole)} is {one} in `{first}` followed by {other} in `{second}`"


def _name(rule: Rule) -> str:
    digits = rule.hex if len(rule.hex) <= 1024 else f"{rule.hex[:32]}...{rule.hex[-32:]}"
    return f"{digits}@{rule.neighborhood}"
