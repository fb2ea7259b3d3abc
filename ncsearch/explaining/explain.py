"""Everything that ncsearch can say about one rule."""

from contextlib import suppress

import numpy as np

from ncsearch import progress
from ncsearch.analysis.reversibility.decision import Finding, decide_reversibility
from ncsearch.analysis.reversibility.fixed_points import fall_onto_fixed_point
from ncsearch.analysis.source_maps.single import map_on, obstruction
from ncsearch.automata.algebra import moved
from ncsearch.automata.conservation import violation
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.properties import couple_support, unchanged
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.equivalence import named_symmetry
from ncsearch.automata.motion.relay_map import RelayMap
from ncsearch.automata.motion.source_map import SourceMap
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule, tables_of
from ncsearch.automata.rule import Rule
from ncsearch.automata.symmetry import NAMES, Symmetry
from ncsearch.automata.tiling import PeriodLike, one_table
from ncsearch.automata.weights import Weights, WeightsLike
from ncsearch.automata.window import Window, placements
from ncsearch.budget import Budget
from ncsearch.checking.reversibility import Collision, Inverse, Inverses
from ncsearch.checking.source_maps import Obstruction
from ncsearch.errors import InputError, LimitError
from ncsearch.explaining.explanation import Explanation
from ncsearch.explaining.periodic import PeriodicExplanation
from ncsearch.formats.rules.arguments import RuleLike, parse_as_written
from ncsearch.formats.rules.reading import Written, as_rule, with_period
from ncsearch.simulation.quantities import states_from, unless_particles, weights_for

__all__ = ["Explanation", "explain"]

SECONDS = 10
WINDOW_SECONDS = 120


def explain(
    rule: RuleLike,
    neighborhood: str | Neighborhood | None = None,
    *,
    window: str | None = None,
    time_limit: float | None = None,
    states: int | None = None,
    weights: WeightsLike = None,
    int_solver: bool = False,
    period: PeriodLike = None,
) -> Explanation:
    """What a rule does. Print the result, or read its fields.

    Args:
        rule: A rule in any notation. A couple may be on a neighborhood too large for a table.
        neighborhood: What it is written on.
        window: If the rule is not traceable, seek a source map on this box, such as ``"3x4"``.
        time_limit: Seconds for each search, after which its answer is unknown. By default 10,
            or 120 for a source map with a window.
        states: How many states a cell has; by default 2.
        weights: What is to be conserved in place of the particles, as for `count`.
        int_solver: Hexadecimal is in the order of houp/int-solver.
        period: As for `parse_rule`.

    >>> found = ncsearch.explain("D")
    >>> print(found.couple, found.conserving, found.reversible)
    Id r=*01* u=*10* dl=10 True False
    >>> ncsearch.explain("222111000", "1x2", states=3).reversible
    True
    >>> ncsearch.explain("Id f", "3x3x3").to_json()["drift"]
    'f'
    """
    with states_from(weights, states) as states:
        written = parse_as_written(
            rule, with_period(neighborhood, period), states=states, int_solver=int_solver
        )
    asked = unless_particles(weights_for(weights, written.neighborhood.states))
    seconds = SECONDS if time_limit is None else time_limit
    if window is not None:
        one_table(written.neighborhood, "a source map, and so --window,")
    if isinstance(written, PeriodicRule):
        return _periodic(written, asked, seconds)
    cells = written.neighborhood
    if isinstance(written, Couple) and not cells.has_table:
        return _without_table(written, Budget(seconds))

    parsed, binary = as_rule(written), cells.states == 2
    if window is not None:
        cells.require_table("--window")
    wider = [] if window is None else placements(window, cells)
    reversibility = _reversibility(parsed, seconds)
    broken = violation(parsed, asked)
    moving = binary and not broken and cells.has_table
    couple = couple_of(parsed) if moving else None
    budget = Budget(WINDOW_SECONDS if wider and time_limit is None else seconds)
    found, obstructions = _trace(parsed, couple, wider, budget) if moving else (None, [])
    inverse = reversibility if isinstance(reversibility, Inverse) else None
    return Explanation(
        rule=parsed,
        violation=broken,
        couple=couple,
        source_map=found,
        obstructions=tuple(obstructions),
        windows=tuple(dict.fromkeys([cells.cells, *wider])),
        relay_map=RelayMap.of(parsed) if moving and not found else None,
        symmetries=_symmetries(parsed, budget),
        collision=reversibility if isinstance(reversibility, Collision) else None,
        inverse=inverse,
        fall=None if inverse else fall_onto_fixed_point(parsed),
        int_solver=int_solver,
        reads=parsed.support,
        weights=asked,
    )


def _reversibility(rule: AnyRule, seconds: float) -> Finding:
    with suppress(LimitError), progress.stage("deciding reversibility"):
        return decide_reversibility(rule, Budget(seconds))
    return None


def _periodic(rule: PeriodicRule, weights: Weights | None, seconds: float) -> Explanation:
    found = _reversibility(rule, seconds)
    return PeriodicExplanation(
        rule=rule,
        violation=violation(rule, weights),
        couple=None,
        source_map=None,
        obstructions=(),
        windows=(),
        relay_map=None,
        symmetries=_symmetries(rule, Budget(seconds)),
        collision=found if isinstance(found, Collision) else None,
        inverse=found if isinstance(found, Inverses) else None,
        fall=None,
        reads=rule.support,
        weights=weights,
    )


def _without_table(couple: Couple, budget: Budget) -> Explanation:
    reads = symmetries = None
    with suppress(LimitError), progress.stage("comparing conditions"):
        symmetries = _symmetries(couple, budget)
        reads = couple_support(couple, budget)
    return Explanation(
        rule=couple,
        violation=None,
        couple=couple,
        source_map=None,
        obstructions=(),
        windows=(couple.neighborhood.cells,),
        relay_map=None,
        symmetries=symmetries,
        collision=None,
        inverse=None if couple.written else Inverse((couple.shift,), np.arange(2, dtype=np.uint8)),
        fall=None,
        reads=reads,
    )


def _trace(
    rule: Rule, couple: Couple | None, wider: list[Window], budget: Budget
) -> tuple[SourceMap | None, list[Obstruction]]:
    """A map on the first window that has one, and why the neighborhood, or each, has none."""
    if couple:
        return SourceMap.of_couple(couple), []
    own = rule.neighborhood.cells
    wider = [window for window in wider if window != own]
    obstructions: list[Obstruction] = []
    searches = 2 + 2 * len(wider)
    with suppress(LimitError), progress.stage("seeking a source map", searches) as stage:
        for windows in ([own], wider):
            for window in windows:
                if found := map_on(rule, window, budget):
                    return found, obstructions
                stage.advance()
            for window in windows:
                obstructions.append(obstruction(rule, window, budget))
                stage.advance()
    return None, obstructions


def _symmetries(rule: Written, budget: Budget) -> tuple[str, ...]:
    """Those that the rule has, of the ones that move a cell of the neighborhood."""
    names = []
    for name in NAMES:
        with suppress(InputError):
            symmetry = named_symmetry(name, rule.neighborhood)
            places = symmetry.on_cells(rule.neighborhood)
            if places != sorted(places) and _symmetric(rule, symmetry, budget):
                names.append(name)
    return (*names, "self-dual") if _self_dual(rule, budget) else tuple(names)


def _symmetric(rule: Written, symmetry: Symmetry, budget: Budget) -> bool:
    if isinstance(rule, Couple):
        return unchanged(rule, lambda cell, value: (symmetry(cell), value), budget)
    return (moved(rule, symmetry) if isinstance(rule, Rule) else symmetry.image(rule)) == rule


def _self_dual(rule: Written, budget: Budget) -> bool:
    if isinstance(rule, Couple):
        return unchanged(rule, lambda cell, value: (cell, 1 - value), budget, negated=True)
    return all(np.array_equal(t.table, t.states - 1 - t.table[::-1]) for t in tables_of(rule))
