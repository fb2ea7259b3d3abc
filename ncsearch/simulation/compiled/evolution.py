"""Many steps of a rule, by the NumPy stepper or by compiled code, whichever ends sooner."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.periodic_rule import PeriodicRule
from ncsearch.automata.rule import Rule
from ncsearch.simulation.compiled.circuit import Circuit, circuit, couple_circuit
from ncsearch.simulation.compiled.slabs import Slabs
from ncsearch.simulation.stepper import Automaton, Grid, step, tabulated

if TYPE_CHECKING:
    from ncsearch.simulation.compiled.machine_code import Program

# In cell updates of the NumPy stepper: the fixed cost of one of its steps, and of compiling.
_STEP_COST = 10_000
_COMPILE_COST = 6_000_000
# Neither compiled code nor the compiler can be interrupted. So one call updates about this many
# words, for a circuit of the usual size, and a larger circuit than the limit is not compiled.
_WORDS_A_CALL = 1 << 21
_USUAL_GATES = 500
_MAX_GATES = 6000


def evolve(
    rule: Automaton,
    grid: Grid,
    times: Iterable[int],
    *,
    compiled: bool,
    walls: Grid | None = None,
    progress: Callable[[int], object] = lambda steps: None,
) -> Iterator[Grid]:
    """The grid at each of the rising ``times``. It has one axis for each of the rule's.

    Walls need a couple with no shift.
    """
    cells = rule.neighborhood
    rule = tabulated(rule) if walls is None else rule
    reach = tuple(max(map(abs, axis)) for axis in zip(*cells.cells, strict=True))
    slabs = Slabs(grid.shape, reach, 1 if _by_bits(rule) else 8)
    source = couple_circuit(rule, walls=walls is not None) if isinstance(rule, Couple) else rule
    gates = len(source.gates) if isinstance(source, Circuit) else 0
    program, now = None, 0
    if compiled and slabs.count and gates <= _MAX_GATES and not isinstance(source, PeriodicRule):
        program = _program(source, slabs)
    if program is None:
        for time in times:
            for _ in range(now, time):
                grid = step(rule, grid, walls)
                progress(1)
            now = time
            yield grid
        return
    words, spare = slabs.pack(grid if walls is None else grid | walls), slabs.allocate()
    barriers = words if walls is None else slabs.pack(walls)
    if walls is not None:
        program(barriers, spare, barriers, 1)  # a step fills the rim of the words that it reads
    at_once = 1 + _WORDS_A_CALL // (words.size + 16) // (1 + gates // _USUAL_GATES)
    for time in times:
        while now < time:
            steps = min(time - now, at_once)
            program(words, spare, barriers, steps)
            if steps % 2:
                words, spare = spare, words
            now += steps
            progress(steps)
        yield slabs.unpack(words) if walls is None else slabs.unpack(words) ^ walls


def worth_compiling(cells: int, steps: int) -> bool:
    return (cells + _STEP_COST) * steps > _COMPILE_COST


def _by_bits(rule: Automaton) -> bool:
    """A large binary table may have a huge circuit, so it is looked up, as with more states."""
    cells = rule.neighborhood
    return isinstance(rule, Couple) or (cells.states == 2 and cells.has_table)


@lru_cache(maxsize=4)
def _program(source: Rule | Circuit, slabs: Slabs) -> Program | None:
    from ncsearch.simulation.compiled.machine_code import Program

    if isinstance(source, Rule) and _by_bits(source):
        source = circuit(source)
    try:
        return Program(source, slabs)
    except PermissionError:  # a hardened system that forbids new machine code
        return None
