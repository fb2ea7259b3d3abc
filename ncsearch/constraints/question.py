"""A neighborhood and a selection of its rules, checked and in a form that can be stored."""

from __future__ import annotations

import hashlib
import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ncsearch.automata.digits import digit_text
from ncsearch.automata.tiling import (
    Layout,
    PeriodLike,
    Tiling,
    is_triangular,
    layout_keys,
    parse_layout,
    tiling_of,
)
from ncsearch.automata.weights import Weights, WeightsLike
from ncsearch.constraints.entries import Clause, LinearConstraint, checked_constraint, checked_entry
from ncsearch.constraints.identities import Identity, Where, names_file, read_identities
from ncsearch.constraints.properties import split_property
from ncsearch.constraints.reaching import Reach
from ncsearch.errors import InputError, quoted, unknown, whole_number
from ncsearch.formats.text import PathLike
from ncsearch.simulation.stepper import Grid
from ncsearch.simulation.torus import as_grid, size_text, torus_shape

FAMILIES = ("all", "couples", "outside")
MAX_STEPS, MAX_CELL_STEPS = 10_000, 10_000_000
_MAX_SHOWN, _MAX_TEXT = 256, 1000
"""Cells of a grid, and characters of the user's conditions, that a verdict shows in full."""


class Selection(TypedDict, total=False):
    """The keywords that every query takes."""

    states: int | None
    period: PeriodLike
    weights: WeightsLike
    family: str
    require: str | Iterable[str]
    forbid: str | Iterable[str]
    fix: Mapping[Any, int] | Iterable[str]
    maps: Iterable[tuple[ArrayLike | PathLike, ArrayLike | PathLike]]
    reaches: Iterable[tuple[ArrayLike | PathLike, ArrayLike | PathLike, int]]
    where: Where
    constraints: Iterable[LinearConstraint | Clause]


@dataclass(frozen=True, eq=False)
class Question:
    """Which rules a query is about. Patterns are kept as digits."""

    neighborhood: Layout
    family: str
    require: tuple[str, ...]
    forbid: tuple[str, ...]
    fix: tuple[tuple[str, int], ...]
    maps: tuple[tuple[Grid, Grid], ...]
    constraints: tuple[LinearConstraint | Clause, ...]
    reaches: tuple[Reach, ...]
    weights: Weights | None
    """What is conserved, unless that comes to the number of particles."""
    where: tuple[Identity, ...]

    @staticmethod
    def of(neighborhood: str | Layout, **selection: Unpack[Selection]) -> Question:
        cells, weights = weighted(
            neighborhood, selection.get("states"), selection.get("weights"), selection.get("period")
        )
        cells.require_table("a search of rules")
        for key in selection.keys() - Selection.__optional_keys__:
            raise unknown("keyword", key, sorted(Selection.__optional_keys__))
        family = selection.get("family", "all")
        if family not in FAMILIES:
            raise unknown("family", str(family), FAMILIES)
        fix = selection.get("fix", ())
        pairs = fix.items() if isinstance(fix, Mapping) else map(_split_fix, _listed(fix))
        return Question(
            cells,
            family,
            _properties(selection.get("require", ())),
            _properties(selection.get("forbid", ())),
            tuple(checked_entry(cells, each, v) for p, v in pairs for each in _kinds(cells, p)),
            tuple(_grids(cells, pair) for pair in selection.get("maps", ())),
            tuple(checked_constraint(cells, each) for each in selection.get("constraints", ())),
            tuple(_reach(cells, each, weights) for each in selection.get("reaches", ())),
            None if weights.is_sum else weights,
            read_identities(selection.get("where"), tiling_of(cells).first),
        )

    @property
    def has_narrow_run(self) -> bool:
        """Whether ``reaches`` has grids in between, on a torus where a cell is seen twice."""
        return any(each.steps > 1 and each.sightings > 1 for each in self.reaches)

    def to_json(self) -> dict[str, Any]:
        """What format 1 does not know is left out when it is unused."""
        reaches = [[each.before.tolist(), each.after.tolist(), each.steps] for each in self.reaches]
        return {
            **layout_keys(self.neighborhood),
            **({"weights": self.weights.texts} if self.weights else {}),
            "family": self.family,
            "require": list(self.require),
            "forbid": list(self.forbid),
            "fix": [f"{pattern}={value}" for pattern, value in self.fix],
            "maps": [[grid.tolist() for grid in pair] for pair in self.maps],
            **({"reaches": reaches} if reaches else {}),
            **({"where": [each.text for each in self.where]} if self.where else {}),
            "constraints": [dict(vars(constraint)) for constraint in self.constraints],
        }

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> Question:
        selection = dict(data)
        if any(map(names_file, data.get("where", ()))):
            raise InputError("a stored question holds its identities, and names no file")
        selection["maps"] = [tuple(map(np.array, pair)) for pair in data["maps"]]
        selection["reaches"] = [
            (np.array(before), np.array(after), steps)
            for before, after, steps in data.get("reaches", ())
        ]
        selection["constraints"] = [
            Clause(**each) if "entries" in each else LinearConstraint(**each)
            for each in data["constraints"]
        ]
        return Question.of(**selection)

    def __str__(self) -> str:
        """The question as on the command line, with the grids in place of their files."""
        words = [w for k, v in layout_keys(self.neighborhood).items() for w in (f"--{k}", str(v))][
            1:
        ]
        words += str(self.weights or "").split()
        words += ["--family", self.family] * (self.family != "all")
        for option in ("require", "forbid", "fix"):
            words += [word for value in self.to_json()[option] for word in (f"--{option}", value)]
        if self.where:
            words += ["--where", _shortened("; ".join(each.text for each in self.where))]
        for pair in self.maps:
            words += ["--maps", *map(_grid_text, pair)]
        for each in self.reaches:
            words += ["--reaches", _grid_text(each.before), _grid_text(each.after), str(each.steps)]
        own = _shortened("; ".join(map(str, self.constraints)))
        return shlex.join(words) + f" with {own}" * bool(own)


def needs_format_3(stored: Mapping[str, Any]) -> bool:
    """Whether format 2, of certificates and of campaigns, does not know this stored question."""
    turns = {"rot60", "rot120"}.intersection([*stored["require"], *stored["forbid"]])
    later = stored.keys() & {"weights", "where", "period"}
    return bool(later or turns or is_triangular(stored["neighborhood"]))


def _shortened(text: str) -> str:
    more = f" ... ({text.count(';') + 1} in all)"
    return text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + more


def weighted(
    neighborhood: str | Layout, states: int | None, given: WeightsLike, period: PeriodLike = None
) -> tuple[Layout, Weights]:
    """The neighborhood with its states, which the weights may give, and what is conserved."""
    cells = parse_layout(neighborhood, states)
    known = cells.states if cells.states > 2 or states is not None else None
    weights = Weights.of(given, known)
    return parse_layout(cells, weights.states, period), weights


def _grid_text(grid: Grid) -> str:
    """Its rows; for a large one its size, its particles and the start of their SHA-256 digest."""
    text = "/".join(map(digit_text, grid.reshape(-1, grid.shape[-1])))
    if grid.size <= _MAX_SHOWN and grid.ndim <= 2:
        return text
    digest = hashlib.sha256(text.encode()).hexdigest()[:8]
    shown = text if grid.size <= _MAX_SHOWN else f"{grid.sum()}-particles,sha256={digest}"
    return f"{size_text(grid.shape)}:{shown}"


def _listed(texts: str | Iterable[str]) -> Iterable[str]:
    return [texts] if isinstance(texts, str) else texts


def _properties(texts: str | Iterable[str]) -> tuple[str, ...]:
    parts = (part for text in _listed(texts) for part in str(text).strip(", ").split(","))
    split = map(split_property, parts)
    return tuple(dict.fromkeys(f"{found.name}:{argument}".rstrip(":") for found, argument in split))


def _split_fix(text: str) -> tuple[str, str]:
    pattern, equals, value = str(text).partition("=")
    if not equals:
        raise InputError(f"write a fixed entry as PATTERN=VALUE, not {quoted(str(text))}")
    return pattern, value.strip()


def _kinds(layout: Layout, pattern: Any) -> list[Any]:
    """A pattern with no kind before it is fixed for every kind."""
    if isinstance(layout, Tiling) and isinstance(pattern, str) and ":" not in pattern:
        return [f"{kind}:{pattern}" for kind in range(len(layout.sites))]
    return [pattern]


def _grid(given: Any, states: int) -> Grid:
    if not isinstance(given, str | os.PathLike):
        return as_grid(given, states)
    from ncsearch.formats.grids.files import read_grid  # here, so that `verify` need not trust it

    return read_grid(given, states=states)


def _grids(neighborhood: Layout, pair: Any) -> tuple[Grid, Grid]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError("maps is a list of (before, after) pairs")
    before, after = (np.atleast_2d(_grid(each, neighborhood.states)) for each in pair)
    if before.shape != after.shape:
        sizes = f"{size_text(before.shape)} and {size_text(after.shape)}"
        raise InputError(f"the grids before and after must have one size, not {sizes}")
    return before, after


def _reach(neighborhood: Layout, given: Any, weights: Weights) -> Reach:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise InputError("reaches is a list of (before, after, steps)")
    before, after = _grids(neighborhood, given[:2])
    steps = whole_number("the number of steps of --reaches", given[2])
    if steps > MAX_STEPS or steps * before.size > MAX_CELL_STEPS:
        raise InputError(
            f"--reaches takes at most {MAX_STEPS:,} steps, and {MAX_CELL_STEPS:,} cells x steps"
        )
    shape = torus_shape(neighborhood, before.shape)
    return Reach(
        neighborhood, before.reshape(shape), after.reshape(shape), steps, weights.keeps_sum
    )
