"""A question as constraints, with the parts that one model cannot state kept apart."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ncsearch.automata.couples.atoms import omegas
from ncsearch.automata.directions import Offset, negate, omega_name, parse_omega
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.symmetry import Symmetry
from ncsearch.automata.tiling import Layout, one_table, tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.constraints.conservation import conservation, hinted
from ncsearch.constraints.couples import couples
from ncsearch.constraints.entries import MAX_WEIGHT, Clause
from ncsearch.constraints.model import Linear, Model, entry, for_each_kind, negation
from ncsearch.constraints.properties import split_property
from ncsearch.constraints.question import Question
from ncsearch.constraints.reaching import Reach
from ncsearch.constraints.relations import invariant
from ncsearch.constraints.source_maps import traceable
from ncsearch.errors import InputError
from ncsearch.simulation.stepper import patterns_seen

Shifts = tuple[Offset, ...]


@dataclass(frozen=True)
class Problem:
    """The conserving rules that meet every field."""

    neighborhood: Layout
    conditions: Model
    """Constraints on the table alone."""
    excluded: tuple[Model, ...] = ()
    """Models on the table alone, each of which must fail."""
    inside: tuple[Shifts, ...] = ()
    """For each of these sets, the rule has a couple with its Ω in the set."""
    outside: Shifts = ()
    """The rule has no couple with one of these Ω."""
    reversible: bool | None = None
    traceable: bool | None = None
    reaches: tuple[Reach, ...] = ()
    """What the rule must do in two steps or more."""
    weights: Weights | None = None
    """What is conserved, unless that comes to the number of particles."""

    @staticmethod
    def of(question: Question) -> Problem:
        neighborhood = question.neighborhood
        if question.family != "all":
            _one_binary_table(neighborhood, f"a couple, and so --family {question.family},")
        conditions, excluded = _entries(question), []
        every = omegas(tiling_of(neighborhood).hull)
        inside, outside = [], set(every if question.family == "outside" else ())
        flags: dict[str, bool] = {}
        weights = question.weights
        for wanted, texts in ((True, question.require), (False, question.forbid)):
            for found, argument in map(split_property, texts):
                if found.name.endswith("drift") and weights and not weights.keeps_sum:
                    raise InputError(
                        f"{found.name} has no meaning with {weights}, "
                        "under which a lone particle or hole may change or vanish"
                    )
                if found.model and wanted:
                    conditions &= found.model(neighborhood, argument)
                elif found.model:
                    excluded.append(found.model(neighborhood, argument))
                elif found.name == "omega" and wanted:
                    inside.append([_shift(neighborhood, argument)])
                elif found.name == "omega":
                    outside.add(_shift(neighborhood, argument))
                elif flags.setdefault(found.name, wanted) != wanted:
                    conditions.add_clause(())
        if "traceable" in flags:
            _one_binary_table(neighborhood, "a source map, and so `traceable`,")
        if question.family == "couples" and not inside:
            inside.append(every)
        return Problem(
            neighborhood,
            conditions,
            tuple(excluded),
            tuple(tuple(s for s in shifts if s not in outside) for shifts in inside),
            tuple(shift for shift in every if shift in outside),
            flags.get("reversible"),
            flags.get("traceable"),
            tuple(reach for reach in question.reaches if reach.steps > 1),
            weights,
        )

    def model(self, family: Callable[[Neighborhood, Shifts], Model] = couples) -> Model:
        """Every rule of the problem is a solution, and the converse holds unless `quantified`.

        The first auxiliaries are those of ``family``, which states the couples with these Ω.
        """
        parts = [family(self.cells, shifts) for shifts in self.inside]
        model = functools.reduce(operator.and_, parts or [self.conserving()])
        model &= self.conditions
        for excluded in self.excluded:
            model &= negation(excluded)
        for reach in self.reaches:
            model &= reach.model()
        return model & traceable(self.cells) if self.traceable else model

    def conserving(self, corner: int = 0) -> Model:
        """The equations of conservation, to be joined with the ``conditions``."""
        return hinted(conservation(self.neighborhood, corner, self.weights), self.conditions)

    @property
    def cells(self) -> Neighborhood:
        """The neighborhood, for a part that is only ever asked of one table."""
        return one_table(self.neighborhood, "this")

    @property
    def quantified(self) -> str:
        """The part that speaks of all couples, configurations or source maps, if there is one."""
        if self.outside:
            return "having no couple"
        if self.reversible is not None:
            return "reversibility"
        return "having no source map" if self.traceable is False else ""

    @property
    def needs_sieve(self) -> bool:
        """Whether the diagram can apply some part only by testing one rule after another."""
        return bool(self.reaches) or (self.reversible, self.traceable) != (None, None)

    def narrowed(self, conditions: Model) -> Problem:
        return replace(self, conditions=self.conditions & conditions)

    def fixed_by(self, symmetry: Symmetry) -> Problem:
        return self.narrowed(invariant(self.neighborhood, symmetry))

    def is_kept_by(self, group: Iterable[Symmetry]) -> bool:
        """Whether each symmetry maps the problem, as it is written, onto itself."""
        return all(self.matches(self.image(symmetry)) for symmetry in group)

    def matches(self, other: Problem) -> bool:
        """Whether the two differ only in the order of their parts."""

        def outline(model: Model) -> object:
            return frozenset(map(frozenset, model.clauses)), frozenset(
                map(_unsigned, model.linears)
            )

        return (
            outline(self.conditions) == outline(other.conditions)
            and set(map(outline, self.excluded)) == set(map(outline, other.excluded))
            and set(map(frozenset, self.inside)) == set(map(frozenset, other.inside))
            and set(self.outside) == set(other.outside)
            and (self.reversible, self.traceable) == (other.reversible, other.traceable)
            and {each.key for each in self.reaches} == {each.key for each in other.reaches}
            and (self.weights and self.weights.basis) == (other.weights and other.weights.basis)
        )

    def image(self, symmetry: Symmetry) -> Problem:
        """The problem whose rules are the images of this one's."""
        tables, images = Model.of_tables(self.neighborhood), symmetry.permutation(self.neighborhood)
        levels = np.arange(entry(0), tables.outputs + 1, tables.numbers)
        # The dual turns "x ≥ k" into "not x ≥ Q − k", and x into Q − 1 − x.
        literals = -(levels[::-1, None] + images) if symmetry.dual else levels[:, None] + images
        variables, sign = [0, *literals.ravel().tolist()], -1 if symmetry.dual else 1
        numbers = [0, *(entry(0) + images).tolist()]
        if symmetry.dual and self.traceable is not None:
            raise InputError("`dual` is not known to keep rules traceable; leave it out of --up-to")

        def moved(model: Model) -> Model:
            image = Model.of_tables(self.neighborhood)
            for clause in model.clauses:
                image.add_clause(variables[v] if v > 0 else -variables[-v] for v in clause)
            for terms, low, high in model.linears:
                full = symmetry.dual * tables.levels * sum(c for _, c in terms)
                image.add_linear(
                    ((numbers[v], sign * c) for v, c in terms), low - full, high - full
                )
            return image

        def turned(shifts: Shifts) -> Shifts:
            return tuple(negate(symmetry(negate(shift))) for shift in shifts)

        return replace(
            self,
            conditions=moved(self.conditions),
            excluded=tuple(map(moved, self.excluded)),
            inside=tuple(map(turned, self.inside)),
            outside=turned(self.outside),
            reaches=tuple(reach.image(symmetry) for reach in self.reaches),
            weights=self.weights.dual if self.weights and symmetry.dual else self.weights,
        )


def _unsigned(row: Linear) -> Linear:
    """One form for a linear constraint and its negative."""
    return max(row, Linear(tuple((v, -c) for v, c in row.terms), -row.high, -row.low))


def _one_binary_table(layout: Layout, what: str) -> Neighborhood:
    layout.require_binary(what)
    return one_table(layout, what)


def _shift(layout: Layout, name: str) -> Offset:
    neighborhood = _one_binary_table(layout, f"a couple, and so omega:{name},")
    shift = parse_omega(name, neighborhood.dimension)
    if negate(shift) not in neighborhood.bits:
        possible = " ".join(map(omega_name, omegas(neighborhood)))
        raise InputError(f"omega:{name} has no meaning on {neighborhood}, whose Ω are {possible}")
    return shift


def _entries(question: Question) -> Model:
    """The fixed entries, the steps that the rule must make, and the user's own constraints."""
    cells = question.neighborhood
    weights = question.weights or Weights.sum(cells.states)
    model = Model.of_tables(cells)

    def variable(pattern: str) -> int:
        return entry(cells.parse_pattern(pattern))

    model = model.assuming(v for p, state in question.fix for v in model.equals(variable(p), state))
    single = [(each.before, each.after) for each in question.reaches if each.steps == 1]
    for before, after in (*question.maps, *single):
        shown = np.unique(patterns_seen(cells, before).astype(np.int64) * cells.states + after)
        pairs = (divmod(each, cells.states) for each in shown.tolist())
        model = model.assuming(
            sorted(v for p, state in pairs for v in model.equals(entry(p), state))
        )
    for each in question.reaches:
        lost = each.steps > 1 and weights.totals(each.before) != weights.totals(each.after)
        if lost or (not each.steps and (each.before != each.after).any()):
            model.add_clause(())
    for constraint in question.constraints:
        if isinstance(constraint, Clause):
            # A value between the least and the greatest is two literals, so "or" is distributed.
            ways = [model.equals(variable(p), v) for p, v in sorted(constraint.entries.items())]
            for literals in itertools.product(*ways):
                model.add_clause(literals)
        else:
            most = MAX_WEIGHT * model.levels
            model.add_linear(
                ((variable(pattern), c) for pattern, c in constraint.terms.items()),
                -most if constraint.low is None else constraint.low,
                most if constraint.high is None else constraint.high,
            )
    for identity in question.where:
        model &= for_each_kind(
            cells, dict.fromkeys(tiling_of(cells).neighborhoods, identity.model())
        )
    return model
