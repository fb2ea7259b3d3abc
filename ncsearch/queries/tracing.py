"""Whether a rule has a source map, with a checked witness either way."""

import numpy as np

from ncsearch.automata.conservation import conserves
from ncsearch.automata.cubes import having, pack, unpack
from ncsearch.automata.picking import Options, propagate, settled
from ncsearch.automata.recovery import couple_of
from ncsearch.automata.rule import Rule, members
from ncsearch.automata.source_map import SourceMap
from ncsearch.automata.window import Window, table_on
from ncsearch.budget import Budget
from ncsearch.checking.source_maps import is_source_map
from ncsearch.constraints.model import Model
from ncsearch.constraints.source_maps import forbid_shared_picks
from ncsearch.engines.solver import SatSolver
from ncsearch.errors import CheckError, InputError


def source_map(
    rule: Rule, window: Window | None = None, time_limit: float | None = None
) -> SourceMap | None:
    """A source map that reads the window (by default the neighborhood); None if there is none."""
    if not conserves(rule):
        raise InputError("the rule does not conserve particles, so it has no source map")
    if window is None and (couple := couple_of(rule)):
        return SourceMap.of_couple(couple)
    return search(rule, window or rule.neighborhood.cells, Budget(time_limit))


def is_traceable(rule: Rule, budget: Budget) -> bool:
    """Whether a conserving rule has a source map on its own neighborhood."""
    return search(rule, rule.neighborhood.cells, budget) is not None


def untraceable_core(rule: Rule, budget: Budget) -> list[int] | None:
    """Patterns with f = 1 that no traceable rule has all of; None if this rule is traceable."""
    if is_traceable(rule, budget):
        return None
    window = rule.neighborhood.cells
    model, _ = _model(window, _options(rule, window, rule.number), rule.number)
    patterns = members(rule.number)
    with SatSolver(model.clauses, budget) as solver:
        solver.solve(list(range(1, len(patterns) + 1)))
        return sorted(patterns[v - 1] for v in solver.core())


def search(rule: Rule, window: Window, budget: Budget) -> SourceMap | None:
    needy = pack(table_on(rule, window))
    options = propagate(window, _options(rule, window, needy), needy)
    if options is None:
        return None
    done = settled(options)
    model, picks = _model(window, [o & ~done for o in options], needy & ~done)
    with SatSolver(model.clauses, budget) as solver:
        if not solver.solve(range(1, model.outputs + 1)):
            return None
        values = np.array([False, *solver.values(model.variables)])
    picking = [o & done for o in options]
    for cell, variables in picks.items():
        chosen = pack(values[variables]) & ~done
        picking[window.index(cell)] |= chosen
        done |= chosen
    found = SourceMap(rule, window, tuple(picking))
    if not is_source_map(found):
        raise CheckError(f"the source map found for {rule} is not one")
    return found


def _options(rule: Rule, window: Window, needy: int) -> Options:
    pairs = zip(window, having(len(window)), strict=True)
    return [needy & full if cell in rule.neighborhood.bits else 0 for cell, full in pairs]


def _model(window, options, needy):
    patterns = members(needy)
    model = Model(len(patterns))
    picks = {}
    for cell, offered in zip(window, options, strict=True):
        if offered:
            flags = unpack(offered, len(window))
            picks[cell] = (model.variables + np.cumsum(flags)) * flags
            model.auxiliaries += ["pick"] * offered.bit_count()
    if picks:
        rows = np.array(list(picks.values()))[:, patterns].T.tolist()
        model.clauses += [(-v, *filter(None, row)) for v, row in enumerate(rows, 1)]
    forbid_shared_picks(model, window, picks)
    return model, picks
