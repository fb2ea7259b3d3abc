"""What each cell takes from each neighbor, from which currents and relay maps are made."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.conservation import conserves
from ncsearch.automata.directions import Offset
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.errors import InputError


@lru_cache(maxsize=16)
def transfers(
    rule: AnyRule, order: tuple[Offset, ...], weight: Weights | None = None
) -> NDArray[np.signedinteger]:
    """Entry [i, p]: what a cell that sees pattern p takes from cell ``order[i]``, perhaps below 0.

    It is the change in f when that cell is filled in while those before it are still empty: the
    terms of f's polynomial that begin with it. So what a cell takes adds up to f. If translation
    keeps the order, the terms of one shape all draw on the same particle, and by conservation
    each cell gives all its particles. With one quantity as ``weight``, it is weight that is taken.
    """
    if not conserves(rule, weight):
        raise InputError("the rule does not conserve particles, so it has no currents")
    row = (weight or Weights.sum(rule.states)).array[0]
    tiling, integer = tiling_of(rule.neighborhood), np.min_scalar_type(-int(np.ptp(row)) - 1)
    shape = (rule.states,) * tiling.first.size
    taken = np.zeros((len(order), len(tiling.sites), *shape), integer)
    for kind, values in enumerate(row.astype(integer)[rule.table].reshape(-1, *shape)):
        cells = tiling.neighborhoods[kind].cells
        for i, cell in enumerate(order):
            if cell in cells:
                emptied = values.take([0], cells.index(cell))
                taken[i, kind], values = values - emptied, emptied
    return taken.reshape(len(order), -1)


def standing_transfers(rule: AnyRule, weight: NDArray[np.int64]) -> dict[int, int]:
    """The weight that cells of each kind take whatever they see, from the first cell of their box.

    Only weights of both signs allow it: then empty space can turn to a gain here and a loss there.
    """
    empty = weight[rule.table[:: tiling_of(rule.neighborhood).block]].tolist()
    return {kind: amount for kind, amount in enumerate(empty) if kind and amount}
