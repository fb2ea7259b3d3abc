"""Rules with a table for each kind of cell, and what treats them like those with one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, total_ordering
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsearch.automata.box_text import join_box
from ncsearch.automata.digits import number_of
from ncsearch.automata.directions import Offset
from ncsearch.automata.display import Displayable
from ncsearch.automata.drawing import counted
from ncsearch.automata.neighborhood import Neighborhood, ReadOnlyArrays
from ncsearch.automata.rule import Rule, byte_length, hex_digits, rule_from_hex
from ncsearch.automata.tiling import (
    Layout,
    PeriodLike,
    Tiling,
    is_triangular,
    parse_layout,
    tiling_of,
)
from ncsearch.errors import InputError, quoted


@total_ordering
@dataclass(frozen=True, init=False, eq=False)
class PeriodicRule(Displayable, ReadOnlyArrays):
    """A rule with a table for each kind of cell. ``str()`` gives its full name.

    Args:
        rules: A `Rule` for each kind. The first is for the cell at the grid's origin.
        neighborhood: What they are rewritten on, which may be ``triangular``. By default it is
            all the cells that they name.
        period: As for `count`. On a line it is by default the number of rules.

    >>> rule = PeriodicRule([ncsearch.parse_rule("f = r"), ncsearch.parse_rule("f = l")])
    >>> print(rule, rule.period, rule.rules[0].number)
    AA,F0@1x3 2 170
    """

    neighborhood: Tiling
    table: NDArray[np.uint8]
    """The kinds' tables, one after the other; read-only."""

    def __init__(
        self,
        rules: Iterable[Rule],
        neighborhood: str | Layout | None = None,
        period: PeriodLike = None,
    ) -> None:
        given = list(rules) if isinstance(rules, Iterable) else [rules]
        if not given or not all(isinstance(rule, Rule) for rule in given):
            raise InputError("a periodic rule is a list of Rule values; parse_rule reads text")
        if len({(rule.states, rule.neighborhood.dimension) for rule in given}) > 1:
            raise InputError("the tables of one rule have the same states and dimensions")
        states = given[0].states
        if neighborhood is None:
            named = (cell for rule in given for cell in rule.neighborhood.cells)
            neighborhood = Neighborhood.around(named, states)
        if period is None and not (isinstance(neighborhood, Tiling) or is_triangular(neighborhood)):
            period = len(given)
        tiling = parse_layout(neighborhood, states, period)
        if not isinstance(tiling, Tiling):
            raise InputError("a periodic rule has two tables or more")
        require_tables(tiling, len(given))
        pairs = zip(given, tiling.neighborhoods, strict=True)
        self._hold(tiling, np.concatenate([rule.on(cells).table for rule, cells in pairs]))

    def _hold(self, tiling: Tiling, table: NDArray[np.uint8]) -> PeriodicRule:
        table.flags.writeable = False
        self.__dict__.update(neighborhood=tiling, table=table)
        return self

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The rule of each kind."""
        tiling = self.neighborhood
        return tuple(
            map(Rule.from_table, tiling.neighborhoods, self.table.reshape(-1, tiling.block))
        )

    @property
    def period(self) -> str:
        return self.neighborhood.period

    @property
    def states(self) -> int:
        return self.neighborhood.states

    @cached_property
    def number(self) -> int:
        """Σ table[i]·Q^i, so the last kind counts most."""
        return number_of(self.table, self.states)

    @cached_property
    def hex(self) -> str:
        """The tables as `Rule.hex` writes them, with commas between them and ``/`` between rows."""
        return name_form(self.neighborhood).format(*(rule.hex for rule in self.rules))

    @cached_property
    def support(self) -> tuple[Offset, ...]:
        """The cells on which some kind really depends."""
        return tuple(sorted({cell for rule in self.rules for cell in rule.support}))

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, PeriodicRule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    def __lt__(self, other: object) -> bool:
        """By the tables in their order."""
        return self._key < other._key if isinstance(other, PeriodicRule) else NotImplemented

    @property
    def _key(self) -> tuple[bool, tuple[Offset, ...], str]:
        return self.neighborhood.triangular, self.neighborhood.cells, self.hex

    def __bytes__(self) -> bytes:
        """The number, big-endian: the ``binary`` format."""
        return self.number.to_bytes(byte_length(self.neighborhood), "big")

    def __str__(self) -> str:
        return f"{self.hex}@{self.neighborhood}"

    def __repr__(self) -> str:
        return f"parse_rule({str(self)!r})"


AnyRule = Rule | PeriodicRule


def name_form(tiling: Tiling) -> str:
    """A name's form, with ``{k}`` for the table of kind k. A checkerboard is written as its box."""
    if tiling.triangular and tiling.checkered:
        return "{0},{1}"
    return join_box([f"{{{kind}}}" for kind in tiling.kinds_on(tiling.box).flat], tiling.box, ",")


def require_tables(layout: Layout, given: int) -> None:
    if given != (kinds := len(tiling_of(layout).sites)):
        raise InputError(f"a rule of {layout.title} has {counted(kinds, 'table')}, not {given:,}")


def rule_on(layout: Layout, table: ArrayLike) -> AnyRule:
    """The rule with these entries, which an engine gave."""
    if isinstance(layout, Neighborhood):
        return Rule.from_table(layout, table)
    return object.__new__(PeriodicRule)._hold(layout, np.array(table, np.uint8))


@overload
def stored_rule(layout: Neighborhood, text: str) -> Rule: ...
@overload
def stored_rule(layout: Layout, text: str) -> AnyRule: ...
def stored_rule(layout: Layout, text: str) -> AnyRule:
    """The inverse of ``hex``, for text that ncsearch wrote."""
    rule: AnyRule | None = None
    if isinstance(layout, Tiling):
        rules = map(rule_from_hex, layout.neighborhoods, re.split("[,/]+", text))
        rule = PeriodicRule(rules, layout)
    elif len(text) == hex_digits(layout):
        rule = rule_from_hex(layout, text)
    if rule is None or rule.hex != text.upper():
        raise InputError(f"{quoted(text)} is no rule of {layout.title}")
    return rule


def tables_of(rule: AnyRule) -> tuple[Rule, ...]:
    """The rule of each kind of cell."""
    return (rule,) if isinstance(rule, Rule) else rule.rules


def rule_at(rule: AnyRule, place: Offset) -> Rule:
    """The rule that the cell at this place follows."""
    return rule if isinstance(rule, Rule) else rule.rules[rule.neighborhood.kind_at(place)]
