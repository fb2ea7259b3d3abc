"""What `find` can minimize. The cost is the number of true variables after the table's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ncsearch.automata.conservation import polynomial
from ncsearch.automata.couples.atoms import omegas
from ncsearch.automata.directions import omega_name
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.rule import shift_rule
from ncsearch.constraints.model import Model, entry
from ncsearch.constraints.relations import toggles
from ncsearch.errors import unknown

OBJECTIVES = {
    "cells": "cells read",
    "distance": "entries different from the identity or a shift",
    "terms": "polynomial terms",
}


@dataclass(frozen=True)
class Objective:
    name: str
    neighborhood: Neighborhood

    def __post_init__(self) -> None:
        if self.name not in OBJECTIVES:
            raise unknown("objective", str(self.name), OBJECTIVES)
        if self.name == "terms":
            self.neighborhood.require_binary("the multilinear polynomial of --minimize terms")

    def cost(self, rule: AnyRule) -> int:
        if self.name == "cells":
            return len(rule.support)
        if self.name == "terms":
            return int(np.count_nonzero(polynomial(rule)))
        shifts = (shift_rule(self.neighborhood, shift) for shift in omegas(self.neighborhood))
        return min(int(np.count_nonzero(rule.table != shift.table)) for shift in shifts)

    @property
    def _charges(self) -> range:
        count = self.neighborhood.size if self.name == "cells" else self.neighborhood.patterns
        first = Model.of_tables(self.neighborhood).outputs + 1
        return range(first, first + count)

    def model(self) -> Model:
        """Every table is a solution, with no more charges than it costs.

        For ``terms``, only odd coefficients are charged until `charging` adds the others.
        """
        neighborhood, charges = self.neighborhood, self._charges
        model = Model.of_tables(neighborhood)
        model.auxiliaries += [f"cost {i}" for i in range(len(charges))]
        if self.name == "cells":
            for cell, read in zip(neighborhood.cells, charges, strict=True):
                for pair in toggles(neighborhood, cell):
                    for a, b in zip(*map(model.thresholds, pair), strict=True):
                        model.clauses += [(read, a, -b), (read, -a, b)]
        elif self.name == "distance":
            nearest = []
            for shift in omegas(neighborhood):
                nearest.append(chosen := model.new_variable(f"nearest is {omega_name(shift)}"))
                for p, value in enumerate(shift_rule(neighborhood, shift).table.tolist()):
                    same = model.equals(entry(p), value)
                    model.clauses += [(-chosen, literal, charges[p]) for literal in same]
            model.add_clause(nearest)
        else:
            odd = {v: v for v in range(1, model.outputs + 1)}
            for cell in neighborhood.cells:
                for without, with_ in toggles(neighborhood, cell):
                    a, b, c = odd[without], odd[with_], model.new_variable("Moebius parity")
                    model.clauses += [(a, b, -c), (a, -b, c), (-a, b, c), (-a, -b, -c)]
                    odd[with_] = c
            model.clauses += [(-v, charge) for v, charge in zip(odd.values(), charges, strict=True)]
        return model

    def below(self, cost: int) -> Model:
        """Fewer charges than ``cost``."""
        model = Model(self._charges[-1])
        model.add_linear(((charge, 1) for charge in self._charges), 0, cost - 1)
        return model

    def uncharged(self, rule: AnyRule) -> list[int]:
        """The monomials of this rule that `model` does not charge for."""
        coefficients = polynomial(rule) * (self.name == "terms")
        monomials: list[int] = np.flatnonzero(
            (coefficients != 0) & (coefficients % 2 == 0)
        ).tolist()
        return monomials

    def charging(self, monomial: int) -> Model:
        """A monomial whose coefficient is not zero is charged."""
        model = Model(self._charges[-1])
        parts = [p for p in range(monomial + 1) if p & monomial == p]
        for sign in (1, -1):
            terms = [(entry(p), sign * (-1) ** (p ^ monomial).bit_count()) for p in parts]
            room = (len(parts) + 1) // 2
            model.add_linear([*terms, (self._charges[monomial], room)], 0, 2 * room)
        return model
