"""The quantities that a run keeps: those that the user gave, and those that a rule really keeps.

Throughout, weights of None are the particles, for any number of states.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ncsearch.automata.conservation import violation
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.tiling import Layout
from ncsearch.automata.weights import Weights, WeightsLike, states_of
from ncsearch.errors import InputError, quoted
from ncsearch.simulation.stepper import step


@contextmanager
def states_from(given: WeightsLike, states: int | None) -> Iterator[int | None]:
    """The states with which to read rules. If a rule has others, the right option is blamed."""
    told = states_of(given, states) if is_given(given) else states
    try:
        yield told
    except InputError as error:
        if told == states:
            raise
        raise InputError(str(error).replace("--states is", "the weights are for")) from None


def is_given(given: WeightsLike) -> bool:
    return given is not None and not (isinstance(given, list | tuple) and not given)


def weights_for(given: WeightsLike, states: int) -> Weights | None:
    """Read once a rule has told the states, which ``each`` needs."""
    return Weights.of(given, states) if is_given(given) else None


def require_states(neighborhood: Layout, weights: Weights | None) -> None:
    """A list may mix numbers of states, but weights are for one."""
    if weights and weights.states != neighborhood.states:
        raise InputError(
            f"a rule has {neighborhood.states} states, but the weights are for {weights.states}"
        )


def unless_particles(weights: Weights | None) -> Weights | None:
    """None if the weights are 0, 1, 2… but for a constant."""
    plain = weights is None or weights.array.tolist() == [list(range(weights.states))]
    return None if plain else weights


def singly(weights: Weights | None) -> list[Weights | None]:
    return [None] if weights is None else [Weights((row,)) for row in weights.rows]


def suffixes(count: int) -> list[str]:
    """What ends the names of the columns of so many quantities."""
    return [""] if count == 1 else [f"_{k}" for k in range(1, count + 1)]


def kept_weights(rule: AnyRule) -> Weights | None:
    """A basis of all the weights that the rule conserves; None if there are only constants.

    It begins with every weighting. A torus on which one of them changes gives a linear equation
    that all conserved weights obey, and so removes one dimension. What remains is proved.
    """
    kept: list[list[int]] = []
    unproved = np.eye(rule.states, dtype=object)[1:]
    while len(unproved):
        first, unproved = unproved[0], unproved[1:]
        if not (broken := violation(rule, Weights((tuple(first),)))):
            kept.append(first.tolist())
            continue
        grids = broken.grid, step(rule, broken.grid)
        before, after = (np.bincount(grid.ravel(), minlength=rule.states) for grid in grids)
        change = (after - before).astype(object)
        unproved = unproved * (first @ change) - np.outer(unproved @ change, first)
        unproved //= np.gcd.reduce(unproved, axis=1, keepdims=True)
    return Weights(Weights(tuple(map(tuple, kept))).basis) if kept else None


def not_conserved(weights: Weights | None) -> str:
    return f"does not conserve {unless_particles(weights) or 'particles'}"


def no_flow(
    rule: AnyRule, weights: Weights | None, number: int | None = None, more: int = 0
) -> str:
    """Why a rule, which may have a ``number`` in a list with ``more`` like it, has no flow."""
    which = "this rule" if number is None else f"rule {number:,}, {quoted(rule.hex)},"
    others = f" (nor do {more:,} more)" * bool(more)
    return f"{which} {not_conserved(weights)}{others}, so it has no flow{kept_hint(rule)}"


def kept_hint(rule: AnyRule) -> str:
    """The end of a message about a rule that does not conserve."""
    kept = kept_weights(rule) if rule.states > 2 else None
    return f"; it does conserve with {kept}" if kept else ""
