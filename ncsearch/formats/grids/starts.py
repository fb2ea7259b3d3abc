"""A grid file as the start of a run, with the rule that it may name."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from ncsearch import progress
from ncsearch.automata.directions import spread
from ncsearch.automata.tiling import tiling_of
from ncsearch.errors import InputError
from ncsearch.formats.grids.reader import named_rule, read_pattern
from ncsearch.formats.rules.links import link_fields
from ncsearch.formats.rules.reading import Cells, Reading, Written, checked_states
from ncsearch.formats.text import PathLike, file_name
from ncsearch.simulation.stepper import Grid
from ncsearch.simulation.torus import MIN_SIDE, size_text, torus_shape


def read_start(
    path: PathLike, rule: Written | None, neighborhood: Cells = None, states: int | None = None
) -> tuple[Grid, Written | None]:
    """A grid on which the rule can run. With no rule given, the file's own if it names one."""
    states = Reading.of(neighborhood, states).asked if rule is None else rule.neighborhood.states

    @cache
    def rule_for(name: str) -> Written | None:
        with _in_file(path):
            return rule or (named_rule(path, name, neighborhood, states) if name else None)

    def states_of(name: str) -> int:
        """The rule is read before the cells, since a fault in it would look like one in them."""
        found = rule_for(name)
        return found.neighborhood.states if found else checked_states(states)

    grid, name, sized = read_pattern(path, states, states_of)
    if found := rule_for(name):
        with _in_file(path):
            grid = grid if sized else _widened(path, grid, found)
            torus_shape(found.neighborhood, grid.shape)
    return grid, found


@contextmanager
def _in_file(path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        place = "the link" if link_fields(path) else file_name(path)
        raise InputError(f"{place}: {error}") from None


def _widened(path: PathLike, grid: Grid, rule: Written) -> Grid:
    """The box around the particles, widened with empty cells until the rule can run on it."""
    moving = spread(rule.neighborhood.cells)[-2:]
    least, box = (
        np.maximum(np.multiply(MIN_SIDE, moving), grid.shape),
        tiling_of(rule.neighborhood).box[-2:],
    )
    added = least + -least % box - grid.shape
    if any(added):
        grid = np.pad(grid, [(0, more) for more in added])
        progress.note(f"{file_name(path)} gives no size; the torus is {size_text(grid.shape)}")
    return grid
