"""Many steps of a rule, by the NumPy stepper or by compiled code, whichever ends sooner."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from ncsearch.automata.rule import Rule
from ncsearch.simulation.circuit import circuit
from ncsearch.simulation.slabs import Slabs
from ncsearch.simulation.stepper import Grid, step

if TYPE_CHECKING:
    from ncsearch.simulation.machine_code import Program

# In cell updates of the NumPy stepper: the fixed cost of one of its steps, and of compiling.
_STEP_COST = 10_000
_COMPILE_COST = 6_000_000
# Compiled code cannot be interrupted, so one call updates about this many words.
_WORDS_A_CALL = 1 << 21


def evolve(
    rule: Rule,
    grid: Grid,
    times: Iterable[int],
    *,
    compiled: bool,
    progress: Callable[[int], object] = lambda steps: None,
) -> Iterator[Grid]:
    """The grid at each of the rising ``times``. It has one axis for each of the rule's."""
    reach = tuple(max(map(abs, axis)) for axis in zip(*rule.neighborhood.cells, strict=True))
    slabs = Slabs(grid.shape, reach)
    program = _program(rule, slabs) if compiled and slabs.count else None
    now = 0
    if program is None:
        for time in times:
            for _ in range(now, time):
                grid = step(rule, grid)
                progress(1)
            now = time
            yield grid
        return
    words, spare = slabs.pack(grid), slabs.allocate()
    for time in times:
        while now < time:
            steps = min(time - now, 1 + _WORDS_A_CALL // (words.size + 16))
            program(words, spare, steps)
            if steps % 2:
                words, spare = spare, words
            now += steps
            progress(steps)
        yield slabs.unpack(words)


def worth_compiling(cells: int, steps: int) -> bool:
    return (cells + _STEP_COST) * steps > _COMPILE_COST


@lru_cache(maxsize=4)
def _program(rule: Rule, slabs: Slabs) -> Program | None:
    from ncsearch.simulation.machine_code import Program

    try:
        return Program(circuit(rule), slabs)
    except PermissionError:  # a hardened system that forbids new machine code
        return None
