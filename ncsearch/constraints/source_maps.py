"""Source maps as clauses."""

import itertools
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, direction_name, negate, subtract
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.window import Window, overlap, restriction
from ncsearch.constraints.model import Model, entry

Picks = Mapping[Offset, NDArray[np.int64]]
"""For each source cell and each pattern, the variable for that pick, or 0 if it is not on offer."""


@cache
def traceable(neighborhood: Neighborhood) -> Model:
    """A solution is a table whose ones can each pick a particle that no other cell picks.

    With `conservation`, the solutions are the traceable rules. The auxiliaries are the source map.
    """
    model = Model(neighborhood.patterns)
    picks = {cell: np.zeros(neighborhood.patterns, np.int64) for cell in neighborhood.cells}
    for pattern in range(neighborhood.patterns):
        sources = neighborhood.occupied(pattern)
        for cell in sources:
            text = f"{neighborhood.pattern_text(pattern)} takes step {direction_name(negate(cell))}"
            picks[cell][pattern] = model.new_variable(text)
        model.add_clause([-entry(pattern), *(int(picks[cell][pattern]) for cell in sources)])
    forbid_shared_picks(model, neighborhood.cells, picks)
    return model


def forbid_shared_picks(model: Model, window: Window, picks: Picks) -> None:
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
