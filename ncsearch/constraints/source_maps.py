"""Source maps as clauses."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.cubes import having, unpack
from ncsearch.automata.directions import Offset, direction_name, negate, subtract
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import members
from ncsearch.automata.window import Window, overlap, restriction
from ncsearch.constraints.model import Model

Picks = Mapping[Offset, NDArray[np.int64]]
"""For each source cell and each pattern, the variable for that pick, or 0 if it is not on offer."""


@cache
def traceable(neighborhood: Neighborhood) -> Model:
    """A solution is a table whose ones can each pick a particle that no other cell picks.

    With `conservation`, the solutions are the traceable rules. The auxiliaries are the source map.
    """
    return picking(neighborhood.cells, having(neighborhood.size), range(neighborhood.patterns))[0]


def picking(window: Window, options: Sequence[int], patterns: Sequence[int]) -> tuple[Model, Picks]:
    """Output i says that ``patterns[i]`` picks one of its options, as no other cell does.

    ``options`` holds, for each cell of the window, the set of the patterns that may pick it.
    """
    model = Model(len(patterns))
    picks = {}
    for cell, offered in zip(window, options, strict=True):
        if offered:
            flags = unpack(offered, len(window))
            picks[cell] = (model.variables + np.cumsum(flags)) * flags
            step = direction_name(negate(cell))
            model.auxiliaries += [
                f"{p:0{len(window)}b} takes step {step}" for p in members(offered)
            ]
    columns = [variables[list(patterns)].tolist() for variables in picks.values()]
    for output, *row in zip(range(1, len(patterns) + 1), *columns, strict=True):
        model.clauses.append((-output, *filter(None, row)))
    _forbid_shared_picks(model, window, picks)
    return model, picks


def _forbid_shared_picks(model: Model, window: Window, picks: Picks) -> None:
    """Require that no two cells pick one particle.

    Two patterns can stand side by side exactly when they agree on the cells that both see. So for
    each two rivals and each pattern on those cells, one variable says which rival may pick.
    """
    for first, second in itertools.combinations(picks, 2):
        rivalry = f"step {direction_name(negate(first))} beats {direction_name(negate(second))}"
        for shared, ours, theirs in _contests(window, picks, first, second):
            wins = model.new_variable(f"{rivalry} on shared cells {shared}")
            model.clauses += [(-pick, wins) for pick in ours]
            model.clauses += [(-pick, -wins) for pick in theirs]


def _contests(
    window: Window, picks: Picks, first: Offset, second: Offset
) -> Iterator[tuple[str, list[int], list[int]]]:
    views = overlap(window, subtract(first, second))
    sides: list[dict[int, list[int]]] = [{}, {}]
    for side, source, cells in zip(sides, (first, second), views, strict=True):
        offered = np.flatnonzero(picks[source])
        seen = restriction(window, cells)[offered]
        for shared, pick in zip(seen.tolist(), picks[source][offered].tolist(), strict=True):
            side.setdefault(shared, []).append(pick)
    for shared, ours in sides[0].items():
        if shared in sides[1]:
            yield format(shared, f"0{len(views[0])}b"), ours, sides[1][shared]
