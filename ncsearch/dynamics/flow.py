"""Mean flow against density: the fundamental diagram."""

import itertools
import math
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ncsearch.automata.batch import to_batch
from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.directions import spread
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.tiling import Layout, PeriodLike, tiling_of
from ncsearch.automata.weights import Weights, WeightsLike
from ncsearch.dynamics.run_tables import write_flows
from ncsearch.dynamics.simulation_files import as_paths
from ncsearch.errors import InputError, whole_number
from ncsearch.formats.lists.files import read_as_written
from ncsearch.formats.output import check_output, replacing
from ncsearch.formats.rules.arguments import RuleLike, parse_as_written, several
from ncsearch.formats.rules.reading import with_period
from ncsearch.formats.text import PathLike
from ncsearch.pictures.canvas import PICTURE_SUFFIXES, save_figure
from ncsearch.pictures.flow import check_sheet, flow_figure
from ncsearch.progress import note, stage
from ncsearch.simulation.compiled.batches import OneByOne, Pulse, simulator
from ncsearch.simulation.compiled.evolution import worth_compiling
from ncsearch.simulation.quantities import no_flow, require_states, singly, states_from, weights_for
from ncsearch.simulation.records import FlowDiagram, FlowSheet
from ncsearch.simulation.stepper import Automaton, tabulated
from ncsearch.simulation.torus import (
    Size,
    capacity,
    cartesian,
    check_at_least,
    check_density,
    generator,
    random_grid,
    requested_shape,
    size_text,
    torus_shape,
)

DENSITIES = tuple(i / 20 for i in range(21))
MAX_RUNS = 1_000_000
MAX_RULES = 10_000


def flow(
    rule: RuleLike | Iterable[RuleLike] | None = None,
    *,
    file: PathLike | None = None,
    size: Size | None = None,
    shape: Sequence[int] | None = None,
    densities: Sequence[float] = DENSITIES,
    warmup: int = 1000,
    steps: int = 60,
    runs: int = 5,
    seed: int | None = None,
    out: PathLike | Sequence[PathLike] = (),
    title: bool = True,
    neighborhood: str | Neighborhood | None = None,
    states: int | None = None,
    weights: WeightsLike = None,
    int_solver: bool = False,
    period: PeriodLike = None,
    progress: Callable[[int], object] = lambda runs: None,
) -> Any:
    """Estimate the particles' displacement per cell and step, at each density.

    One rule gives a `FlowDiagram`. A list or a file gives a tuple of them, which is drawn as one
    sheet. Each is the diagram that its rule gives alone with the same seed.

    Args:
        rule: One rule or several, in any notation; also what `enumerate` and `sample` give.
            They must conserve.
        file: A list of rules to read instead; ``-`` is standard input.
        size: The torus, width first; 1000, 64x64 or 16x16x16 by default, raised to fit a period.
        shape: The same in NumPy's order, rows first, as ``grid.shape`` is.
        densities: Each is the share of the room that the particles take, from 0 to 1. Under
            other weights than the sum, it is the share of occupied cells.
        warmup: The steps that each run settles for.
        steps: The steps that are then measured.
        runs: How many random starts to run at each density.
        seed: Repeats the starts.
        out: Files to write: pictures or CSV, as each suffix says.
        title: Whether pictures have a title.
        neighborhood: What ``rule`` is written on, if its text does not say.
        states: How many states a cell has; by default the rule's own, or else 2.
        weights: What is conserved and flows, as for `count`; by default the particles.
        int_solver: Whether hexadecimal is in the order of houp/int-solver.
        period: As for `parse_rule`. It must divide the torus.
        progress: It is called with the number of runs done since its last call.

    >>> flow("W184", size=50, densities=[0.2, 0.7], warmup=30, steps=5).flows.round(6).tolist()
    [[0.2], [0.3]]
    >>> [round(each.flows.item(), 6) for each in flow(["W184", "W170"], densities=[0.7])]
    [0.3, -0.7]
    """
    if (rule is None) == (file is None):
        raise InputError("give either rules, such as D, or --file PATH")
    listed = several(rule) if file is None else ()
    alone = isinstance(listed, list) and len(listed) == 1 and listed[0] is rule
    with states_from(weights, states) as states:
        reading: dict[str, Any] = {"states": states, "int_solver": int_solver}
        reading["neighborhood"] = with_period(neighborhood, period)
        written: Iterable[Automaton] = (
            (parse_as_written(each, **reading) for each in listed)
            if file is None
            else read_as_written(file, **reading)
        )
        rules = list(map(tabulated, itertools.islice(written, MAX_RULES + 1)))
    if not 1 <= len(rules) <= MAX_RULES:
        raise InputError(
            f"flow takes at most {MAX_RULES:,} rules" if rules else "there are no rules in the list"
        )
    kept = weights_for(weights, rules[0].neighborhood.states)
    _require_conserving(rules, kept, alone)
    check_at_least(warmup=(warmup, 0), steps=(steps, 1), runs=(runs, 2))
    if not 1 <= len(densities) * runs <= MAX_RUNS:
        raise InputError(f"densities x runs must lie between 1 and {MAX_RUNS:,}")
    for density in densities:
        check_density(density)
    asked, groups = requested_shape(size, shape), dict[Neighborhood | int, list[int]]()
    for place, each in enumerate(rules):  # rules with small tables run together
        cells = each.neighborhood
        groups.setdefault(
            cells if isinstance(cells, Neighborhood) and cells.has_table else place, []
        ).append(place)
    written_on = dict.fromkeys(each.neighborhood for each in rules)
    shapes = {cells: torus_shape(cells, asked or _usual_shape(cells)) for cells in written_on}
    files = as_paths(out)
    suffixes = [check_output(path, (*PICTURE_SUFFIXES, ".csv")) for path in files]
    if set(suffixes) - {".csv"}:
        check_sheet(len(rules))
    seed = secrets.randbelow(1 << 32) if seed is None else whole_number("--seed", seed)
    for remark in filter(None, dict.fromkeys(cells.origin_remark for cells in written_on)):
        note(remark)

    found: dict[int, FlowDiagram] = {}
    plan = _Plan(densities, range(warmup, warmup + steps), runs, seed, kept)
    total = (warmup + steps) * runs * len(densities) * len(rules)
    with stage("measuring flow", total, "steps") as measuring:
        for places in groups.values():
            alike = [rules[place] for place in places]
            diagrams = plan.diagrams(
                alike, shapes[alike[0].neighborhood], measuring.advance, progress
            )
            found.update(zip(places, diagrams, strict=True))
    result = found[0] if alone else FlowSheet(found[place] for place in sorted(found))
    for path, suffix in zip(files, suffixes, strict=True):
        if suffix == ".csv":
            with replacing(path) as stream:
                write_flows(result, stream)
        else:
            with stage("drawing"):
                save_figure(flow_figure(result), path, title=title)
    return result


def _require_conserving(rules: list[Automaton], weights: Weights | None, alone: bool) -> None:
    for number, rule in enumerate(rules, 1):
        require_states(rule.neighborhood, weights)
        if not isinstance(rule, Couple) and not conserves(rule, weights):
            raise InputError(no_flow(rule, weights, None if alone else number))


@dataclass(frozen=True)
class _Plan:
    densities: Sequence[float]
    times: range
    """At which the measured steps begin."""
    runs: int
    seed: int
    weights: Weights | None

    def diagrams(
        self, rules: list[Any], shape: tuple[int, ...], pulse: Pulse, progress: Pulse
    ) -> Iterator[FlowDiagram]:
        """Of rules that share a neighborhood. Several tables run together, with one compilation."""
        neighborhood, cells, weights = rules[0].neighborhood, math.prod(shape), self.weights
        if len(rules) > 1:
            runner, piece = simulator(neighborhood, shape), to_batch(rules, neighborhood)
        else:
            compiled = worth_compiling(cells, self.times.stop * self.runs * len(self.densities))
            runner, piece = OneByOne(neighborhood, compiled=compiled), rules[0]
        one_row = not np.array(neighborhood.cells)[:, :-1].any()
        room, quantities = cells * capacity(neighborhood.states, weights), len(singly(weights))
        densities = np.array([round(density * room) / room for density in self.densities])
        means, errors = [], []
        random = generator(self.seed)
        for density in self.densities:
            moved = np.empty((len(rules), self.runs, quantities, len(shape)), np.int64)
            for run in range(self.runs):
                start = random_grid(shape, density, random, neighborhood.states, weights)
                moved[:, run] = runner.moved(piece, start, self.times, pulse, weights)
                progress(len(rules))
            flows = cartesian(moved)[..., : 1 if one_row else None] / (cells * len(self.times))
            flows = flows[:, :, 0] if quantities == 1 else flows
            means.append(flows.mean(axis=1))
            errors.append(flows.std(axis=1, ddof=1) / math.sqrt(self.runs))
        setting = size_text(shape), self.times.start, len(self.times), self.runs, self.seed
        for rule, mean, error in zip(rules, np.stack(means, 1), np.stack(errors, 1), strict=True):
            yield FlowDiagram(rule, *setting, densities, mean, error, weights)


def _usual_shape(neighborhood: Layout) -> tuple[int, ...]:
    axes = spread(neighborhood.cells)
    side = {0: 1000, 1: 1000, 2: 64, 3: 16, 4: 8, 5: 5}.get(sum(axes), 3)
    axes[-1] |= not any(axes)
    return tiling_of(neighborhood).fitting([side if wide else 1 for wide in axes])
