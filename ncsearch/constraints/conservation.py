"""Number conservation as linear equations on the table."""

import itertools
from functools import cache

import numpy as np

from ncsearch.automata.conservation import shapes
from ncsearch.automata.directions import subtract
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.constraints.model import Model, entry


@cache
def conservation(neighborhood: Neighborhood, corner: int = 0) -> Model:
    """A solution is the table of a number-conserving rule.

    Let G(X) = |F(X)| − |X|. The rule conserves exactly when f(0) = 0 and G(X) = 0 for each shape X
    that fits in the neighborhood. Inclusion–exclusion of G over removing X's first slab along each
    axis is a triangular change of those equations in which most terms cancel: the paper's Eq. (NC).
    Bit i of ``corner`` removes the last slab of axis i instead, which gives another system with
    the same solutions.
    """
    cells = np.array(neighborhood.cells)
    bits = np.array(list(neighborhood.bits.values()))
    patterns = np.unique(shapes(neighborhood))[1:]
    occupied = patterns[:, None] & bits > 0
    places = sorted({subtract(a, b) for a in neighborhood.cells for b in neighborhood.cells})
    # sight[i, j]: what a particle on cell i adds to the pattern seen from place j.
    sight = np.array(
        [[neighborhood.index([subtract(c, place)]) for place in places] for c in neighborhood.cells]
    )
    slabs = []
    for axis in np.flatnonzero(np.ptp(cells, axis=0)):
        depth = -cells[:, axis] if corner >> axis & 1 else cells[:, axis]
        slabs.append(depth == np.where(occupied, depth, depth.max()).min(axis=1, keepdims=True))

    coefficients = np.zeros((len(patterns), neighborhood.patterns), np.int16)
    totals = np.zeros(len(patterns), np.int64)
    for removed in itertools.product((False, True), repeat=len(slabs)):
        rest = occupied.copy()
        for slab in itertools.compress(slabs, removed):
            rest &= ~slab
        sign = (-1) ** sum(removed)
        np.add.at(coefficients, (np.arange(len(patterns))[:, None], rest @ sight), sign)
        totals += sign * rest.sum(axis=1)

    model = Model(neighborhood.patterns)
    model.add_clause([-entry(0)])
    coefficients[:, 0] = 0
    for row, total in zip(coefficients, totals.tolist(), strict=True):
        used = np.flatnonzero(row)
        terms = zip(map(entry, used.tolist()), row[used].tolist(), strict=True)
        model.add_linear(terms, total, total)
    return model
