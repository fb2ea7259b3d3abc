"""Conservation, judged by running the rule."""

import math

import numpy as np

from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.simulation.stepper import step

_MAX_CELLS = 1 << 23


def conserves_in_simulation(rule: AnyRule, weights: Weights | None = None) -> bool:
    """Whether one step keeps the weight of every pattern alone on a torus, and of random grids.

    The lone patterns decide the matter. Only on a very wide neighborhood are some skipped.
    """
    tiling, rng = tiling_of(rule.neighborhood), np.random.default_rng(0)
    shape = tiling.fitting(2 * np.ptp(tiling.cells, axis=0) + 1)
    chosen = rng.permutation(tiling.patterns)[: max(1, _MAX_CELLS // math.prod(shape))]
    kinds, patterns = np.divmod(chosen, tiling.block)
    cells = np.array([own.cells for own in tiling.neighborhoods]) + np.array(tiling.sites)[:, None]
    alone = np.zeros((len(chosen), *shape), np.uint8)
    places = (cells % shape)[kinds].T
    alone[(np.arange(len(chosen)), *places)] = tiling.first.contents[patterns].T
    grids = np.concatenate([alone, rng.integers(0, rule.states, (8, *shape), np.uint8)])
    both = np.stack([grids, step(rule, grids)]).reshape(2, len(grids), -1)
    totals = [row[both].sum(axis=2) for row in weights.array] if weights else [both.sum(axis=2)]
    return all((before == after).all() for before, after in totals)
