"""``compose`` and ``transform``, for rules in any notation."""

from functools import reduce

from ncsearch import progress
from ncsearch.automata import algebra
from ncsearch.automata.directions import parse_direction
from ncsearch.automata.rule import Rule
from ncsearch.automata.symmetry import NAMES, plane_map
from ncsearch.automata.weights import WeightsLike, states_of
from ncsearch.budget import Budget
from ncsearch.checking.reversibility import Inverse
from ncsearch.errors import InputError, LimitError, UndecidedError, unknown
from ncsearch.formats.rules.arguments import RuleLike, inverse_rule, parse_as_written, several
from ncsearch.formats.rules.reading import Cells, as_rule

CHANGES = ("inverse", "dual", *NAMES, "shift:DIRECTION")
SECONDS = 60


def compose(
    *rules: RuleLike,
    neighborhood: Cells = None,
    states: int | None = None,
    weights: WeightsLike = None,
    int_solver: bool = False,
) -> Rule:
    """The rule that does a step of each of these in turn, written on the cells that it reads.

    Args:
        rules: In any notation that `parse_rule` reads. The first is applied first.
        neighborhood: What they are written on.
        states: How many states a cell has; by default 2.
        weights: As elsewhere, but here they give only the number of states.
        int_solver: Hexadecimal is in the order of houp/int-solver.

    >>> twice = ncsearch.compose("W184", "W184")
    >>> print(twice, twice.neighborhood)
    B8BFB880 1x5
    """
    states = states_of(weights, states)
    given = several(rules[0]) if len(rules) == 1 else rules
    written = (
        parse_as_written(r, neighborhood, states=states, int_solver=int_solver) for r in given
    )
    parsed = [as_rule(each, "compose") for each in written]
    if len(parsed) < 2:
        raise InputError(f"a composition takes two rules or more, not {len(parsed)}")
    return reduce(algebra.compose, parsed)


def transform(
    rule: RuleLike,
    by: str,
    *,
    neighborhood: Cells = None,
    states: int | None = None,
    weights: WeightsLike = None,
    int_solver: bool = False,
    time_limit: float | None = None,
) -> Rule | None:
    """The rule after a change. None is for the inverse of a rule that is proved to have none.

    Raises `LimitError` if it stays unknown whether there is an inverse, or if that is too large.

    Args:
        rule: In any notation that `parse_rule` reads.
        by: ``inverse``; ``dual``, which swaps particles and holes; a symmetry such as
            ``mirror-lr`` or ``rot90`` (clockwise); or ``shift:DIRECTION``, which moves everything
            that way after each step.
        neighborhood: What the rule is written on.
        states: How many states a cell has; by default 2.
        weights: As elsewhere, but here they give only the number of states.
        int_solver: Hexadecimal is in the order of houp/int-solver.
        time_limit: Seconds to seek an inverse; by default 60.

    >>> ncsearch.transform("W184", "mirror-lr").number
    226
    >>> ncsearch.transform("W184", "inverse") is None
    True
    """
    budget = Budget(SECONDS if time_limit is None else time_limit)
    written = parse_as_written(
        rule, neighborhood, states=states_of(weights, states), int_solver=int_solver
    )
    parsed, change = as_rule(written, "transform"), str(by).strip().lower()
    if change == "inverse":
        return _inverse(parsed, budget)
    if change == "dual":
        return algebra.dual(parsed)
    if change in NAMES:
        return algebra.moved(parsed, plane_map(change))
    kind, _, direction = change.partition(":")
    if kind.strip() != "shift":
        raise unknown("change", str(by), CHANGES)
    if not direction:
        raise InputError("a shift needs a direction, as in shift:r or shift:ul")
    shift = parse_direction(direction.strip(), parsed.neighborhood.dimension)
    return algebra.shifted(parsed, shift)


def _inverse(rule: Rule, budget: Budget) -> Rule | None:
    from ncsearch.analysis.reversibility.decision import decide_reversibility

    with progress.stage("deciding reversibility"):
        witness = decide_reversibility(rule, budget)
    if witness is None:
        raise UndecidedError(
            "whether this rule is reversible is unknown: "
            "the search ended with neither an inverse nor two grids with one image"
        )
    if not isinstance(witness, Inverse):
        return None
    if witness.table is None:
        raise LimitError(
            f"this rule is reversible (proved), but its inverse reads {len(witness.window)} cells, "
            "and that table is too large to work out"
        )
    return inverse_rule(witness)
