"""Couples (Ω, Λ): a global shift and a compatible set of conditional traffic moves."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ncsearch.automata.atoms import Atom, atoms, conflict, open_directions
from ncsearch.automata.directions import (
    Offset,
    direction_name,
    direction_order,
    negate,
    omega_name,
    parse_direction,
    parse_omega,
    subtract,
)
from ncsearch.automata.display import Displayable
from ncsearch.automata.drawing import draw_cells, side_by_side
from ncsearch.automata.neighborhood import MOORE, Neighborhood
from ncsearch.automata.rule import Rule, shift_rule
from ncsearch.errors import InputError, quoted

D_TEXT = "Id r=*01* u=*10* dl=10"
"""The conditions of the paper's example rule D."""


@dataclass(frozen=True)
class Couple(Displayable):
    """A couple that obeys R1 and R2. Make one with `Couple.parse` or `couple_of`."""

    neighborhood: Neighborhood
    shift: Offset
    atoms: frozenset[Atom]

    def __post_init__(self) -> None:
        shift_rule(self.neighborhood, self.shift)
        changed = 0
        for atom in self.atoms:
            if changed & (atom.losing | atom.gaining):
                raise InputError(self._describe_conflict())
            changed |= atom.losing | atom.gaining

    @staticmethod
    def parse(text: str, neighborhood: Neighborhood | str = MOORE) -> Couple:
        """Read ``Id r=*01* u=*10* dl=10``. A direction alone moves unconditionally."""
        neighborhood = Neighborhood.parse(neighborhood)
        omega, *terms = re.sub(r"\s*([,=])\s*(?![a-zA-Z])", r"\1", text).split() or [""]
        shift = parse_omega(omega, neighborhood.dimension)
        shift_rule(neighborhood, shift)
        chosen = (atom for term in terms for atom in _parse_term(term, neighborhood, shift))
        return Couple(neighborhood, shift, frozenset(chosen))

    @property
    def omega(self) -> str:
        """``Id``, or ``S`` and a direction."""
        return omega_name(self.shift)

    @property
    def conditions(self) -> dict[str, list[str]]:
        """Λ: for each direction in use, its conditions written out and sorted."""
        conditions: dict[str, list[str]] = {}
        for atom in self._ordered:
            conditions.setdefault(direction_name(atom.direction), []).append(atom.condition)
        return conditions

    @cached_property
    def rule(self) -> Rule:
        """The table: the shift, less the losses, plus the gains."""
        changed = sum(atom.losing | atom.gaining for atom in self.atoms)
        return Rule(self.neighborhood, shift_rule(self.neighborhood, self.shift).number ^ changed)

    def to_json(self) -> dict[str, object]:
        return {"omega": self.omega, "lambda": self.conditions}

    def __str__(self) -> str:
        terms = (
            f"{direction}={','.join(abbreviate(tuple(conditions)))}".rstrip("=")
            for direction, conditions in self.conditions.items()
        )
        return " ".join([self.omega, *terms])

    def __repr__(self) -> str:
        return f"Couple.parse({str(self)!r}, {self.neighborhood.name!r})"

    @property
    def _ordered(self) -> list[Atom]:
        return sorted(self.atoms, key=lambda a: (direction_order(a.direction), a.condition))

    def _describe_conflict(self) -> str:
        pair = next(p for p in itertools.combinations(self._ordered, 2) if conflict(*p))
        requirement = conflict(*pair)
        names = [f"{direction_name(a.direction)}={a.condition}".rstrip("=") for a in pair]
        views = [
            {subtract(c, a.direction) if requirement == "R2" else c: v for c, v in a.seen}
            for a in pair
        ]
        blocks = []
        for title, view in zip([*names, "both"], [*views, views[0] | views[1]], strict=True):
            symbols = {cell: str(view.get(cell, "*")) for cell in self.neighborhood.cells}
            symbols[negate(self.shift)] = "P" if requirement == "R1" else "H"
            blocks.append([title, *draw_cells(symbols)])
        fault = "particle P would move two ways" if requirement == "R1" else "hole H would get two"
        headline = f"incompatible couple: {names[0]} and {names[1]} break {requirement}: {fault}"
        return "\n  ".join([headline, *side_by_side(blocks)])


def _parse_term(term: str, neighborhood: Neighborhood, shift: Offset) -> Iterable[Atom]:
    name, equals, listed = term.partition("=")
    direction = parse_direction(name, neighborhood.dimension)
    choices = [atom for atom in atoms(neighborhood, shift) if atom.direction == direction]
    if not choices:
        allowed = " ".join(map(direction_name, open_directions(neighborhood, shift))) or "none"
        raise InputError(
            f"direction {name} is not open under {omega_name(shift)} on {neighborhood}; "
            f"open directions: {allowed}"
        )
    length = len(choices[0].condition)
    for condition in listed.replace("•", "*").strip("{}").split(","):
        if not equals:
            condition = "*" * length
        if not re.fullmatch(f"[01*]{{{length}}}", condition) and (length or condition != "*"):
            raise InputError(
                f"a condition for {name} on {neighborhood} is {length} of 0, 1 and *, "
                f"not {quoted(condition)}"
            )
        yield from (atom for atom in choices if _covers(condition, atom.condition))


def _covers(condition: str, values: Sequence[str]) -> bool:
    return all(wanted in ("*", value) for wanted, value in zip(condition, values, strict=False))


@lru_cache(maxsize=1 << 16)
def abbreviate(conditions: tuple[str, ...]) -> tuple[str, ...]:
    """The same set of conditions in fewer words, with ``*`` for either value."""
    wanted = set(conditions)
    left = set(conditions)
    words = []
    while left:
        word = list(min(left))
        covered = {min(left)}
        for i in range(len(word)):
            flipped = {c[:i] + "10"[int(c[i])] + c[i + 1 :] for c in covered}
            if flipped <= wanted:
                word[i] = "*"
                covered |= flipped
        words.append("".join(word))
        left -= covered
    return tuple(words)
