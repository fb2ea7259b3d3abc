"""Rules as functions that CellPyLib can evolve."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.errors import InputError
from ncsearch.formats.rules import RuleLike, parse_rule


def cellpylib_rule(
    rule: RuleLike, neighborhood: str | Neighborhood | None = None
) -> Callable[[Any, Any, Any], int]:
    """The ``apply_rule`` for CellPyLib's ``evolve2d`` or, for a rule of one row, ``evolve``."""
    parsed = parse_rule(rule, neighborhood)
    if parsed.neighborhood.dimension > 2:
        raise InputError(f"CellPyLib has at most two dimensions, so not {parsed.neighborhood}")
    table: list[int] = parsed.table.tolist()

    @cache
    def weights(shape: tuple[int, ...]) -> NDArray[np.int64]:
        height, width = (1, *shape)[-2:]
        found = np.zeros((height, width), np.int64)
        for row, column in parsed.support:
            if abs(row) > height // 2 or abs(column) > width // 2:
                radius = np.abs(parsed.support).max()
                call = "evolve2d" if any(cell[0] for cell in parsed.support) else "evolve"
                raise InputError(f"this rule needs CellPyLib's {call} with r={radius}")
            found[height // 2 + row, width // 2 + column] = parsed.neighborhood.bits[row, column]
        return found.ravel()

    def apply_rule(neighbourhood: Any, cell: Any, timestep: Any) -> int:
        cells = np.asarray(neighbourhood)
        return table[int(cells.ravel() @ weights(cells.shape))]

    return apply_rule
