"""What a user says about the rules that they give, and the tidying of pasted text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ncsearch import progress
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.formulas.tabulation import is_formula
from ncsearch.automata.neighborhood import TRIANGULAR, Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule, require_tables, rule_at
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import (
    Layout,
    PeriodLike,
    Tiling,
    is_triangular,
    layout_keys,
    one_table,
    parse_layout,
    tiling_of,
)
from ncsearch.errors import InputError


class WithPeriod(NamedTuple):
    neighborhood: str | Neighborhood | None
    period: PeriodLike


Cells = str | Layout | WithPeriod | None
"""What rules are written on."""
Written = Rule | PeriodicRule | Couple
"""A rule as its author wrote it: a couple stays a couple, and so needs no table."""

_ONE_CELL = Neighborhood.parse("1x1")


@dataclass(frozen=True)
class Reading:
    """``--neighborhood``, ``--states``, ``--int-solver`` and ``--period``. None is one left out."""

    neighborhood: Neighborhood | None = None
    asked: int | None = None
    int_solver: bool = False
    said: set[str] = field(default_factory=set, compare=False)
    period: PeriodLike = None
    triangular: bool = False

    @staticmethod
    def of(neighborhood: Cells, states: int | None, int_solver: bool = False) -> Reading:
        if isinstance(neighborhood, WithPeriod):
            reading = Reading.of(neighborhood.neighborhood, states, int_solver)
            return replace(reading, period=neighborhood.period)
        if isinstance(neighborhood, Tiling):
            keys = layout_keys(neighborhood)
            given = WithPeriod(keys["neighborhood"], keys.get("period"))
            return Reading.of(given, states or keys.get("states"), int_solver)
        if is_triangular(neighborhood):
            return replace(Reading.of(None, states, int_solver), triangular=True)
        cells = Neighborhood.parse(_ONE_CELL if neighborhood is None else neighborhood, states)
        if int_solver:
            cells.require_binary("the order of int-solver")
        asked = None if states is None and cells.states == 2 else cells.states
        return Reading(None if neighborhood is None else cells, asked, int_solver)

    @property
    def states(self) -> int:
        """How many states text has that does not declare them."""
        return self.asked or 2

    @property
    def has_kinds(self) -> bool:
        """Whether every rule must have a table for each kind of cell."""
        return self.triangular or self.period is not None

    def note(self, text: str, tell: Callable[[str], None] = progress.note) -> None:
        """Say it once, however many rules of a list it is true of."""
        if text and text not in self.said:
            self.said.add(text)
            tell(text)

    def cells(self, default: str) -> Neighborhood:
        return self.neighborhood or Neighborhood.parse(default, self.states)

    def require_binary(self, what: str) -> None:
        if self.states > 2:
            self.cells("1x1").require_binary(what)

    def check_states(self, declared: int) -> None:
        if self.asked not in (None, declared):
            raise InputError(f"this rule has {declared} states, but --states is {self.asked}")

    def fit(self, written: Written) -> Written:
        """The same automaton on the wanted neighborhood, if there is one."""
        self.check_states(written.neighborhood.states)
        if isinstance(written, PeriodicRule):
            return self.fit_kinds(written)
        if self.has_kinds:
            require_tables(self._layout(written.neighborhood), 1)
        if self.neighborhood is None or self.neighborhood.cells == written.neighborhood.cells:
            return written
        if isinstance(written, Couple):
            self.neighborhood.require_table(f"rewriting a rule of {written.neighborhood}")
        self.neighborhood.require_given()
        return as_rule(written).on(self.neighborhood)

    def _layout(self, own: Layout) -> Layout:
        cells = TRIANGULAR if self.triangular else self.neighborhood or own.name
        period = layout_keys(own).get("period") if self.period is None else self.period
        if period is None and isinstance(own, Tiling) and not is_triangular(cells):
            period = own.period
        return parse_layout(cells, own.states, period)

    def fit_kinds(self, rule: PeriodicRule) -> PeriodicRule:
        own, wanted = rule.neighborhood, tiling_of(self._layout(rule.neighborhood))
        if wanted == own:
            return rule
        if wanted.box != own.box:
            require_tables(wanted, len(rule.rules))
        rules = [rule_at(rule, site) for site in wanted.sites]
        if wanted.box != own.box or any(
            rule_at(rule, place) != rules[wanted.kind_at(place)] for place in np.ndindex(own.box)
        ):
            raise InputError(f"this rule has the period {own.period}, not {wanted.period}")
        return PeriodicRule(rules, wanted)


def with_period(neighborhood: str | Neighborhood | None, period: PeriodLike) -> Cells:
    return neighborhood if period is None else WithPeriod(neighborhood, period)


def checked_states(states: int | None) -> int:
    """The number of states, which is 2 unless it is given."""
    return Neighborhood.parse(_ONE_CELL, states).states


def as_rule(written: Written, what: str = "") -> Rule:
    """The table, which ``what`` needs."""
    if isinstance(uniform := as_uniform(written, what or "this"), Rule):
        return uniform
    uniform.neighborhood.require_table(what or "writing a couple as a rule")
    return uniform.rule


def as_tables(written: Written, what: str = "") -> AnyRule:
    return written if isinstance(written, PeriodicRule) else as_rule(written, what)


def as_uniform(written: Written, what: str) -> Rule | Couple:
    """For ``what``, which has no meaning with several kinds of cell."""
    one_table(written.neighborhood, what)
    assert not isinstance(written, PeriodicRule)
    return written


def tidy(text: str) -> str:
    """Undo what pasting adds: quotes, LaTeX's line breaks, ligatures, invisible characters."""
    if not text.isascii():
        if "=" in text and is_formula(tidy(text.partition("=")[0]) + "="):
            text = re.sub("(?=[²³¹⁰⁴-⁹])", "^", text)  # or 2² would become 22
        text = re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.replace("\\", " ").strip().removeprefix('="').strip("\"'`“”‘’").strip()
