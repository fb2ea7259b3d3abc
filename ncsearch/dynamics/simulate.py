"""Run a rule on a torus, follow particles, and write the outcome."""

import secrets
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import PeriodLike, tiling_of
from ncsearch.automata.weights import Weights, WeightsLike
from ncsearch.dynamics.setting import GridLike, set_up
from ncsearch.dynamics.simulation_files import as_paths, plan_files, save_simulation
from ncsearch.errors import InputError
from ncsearch.formats.rules.arguments import RuleLike
from ncsearch.formats.rules.links import link_fields
from ncsearch.formats.rules.reading import as_uniform, with_period
from ncsearch.formats.text import PathLike, warn
from ncsearch.pictures.sheets import is_line
from ncsearch.progress import note, stage
from ncsearch.simulation.compiled.evolution import evolve, worth_compiling
from ncsearch.simulation.quantities import kept_hint, not_conserved
from ncsearch.simulation.records import Simulation, Tracking
from ncsearch.simulation.stepper import Grid, tabulated
from ncsearch.simulation.torus import Size, check_at_least, generator, requested_shape, torus_shape
from ncsearch.simulation.tracking.tracker import (
    Follower,
    by_couple,
    by_matching,
    by_source_map,
    choose_particles,
)

MAX_HISTORY_CELLS = 1_000_000_000
MAX_PATH_POINTS = 20_000_000


def simulate(
    rule: RuleLike | None = None,
    start: GridLike | None = None,
    *,
    steps: int,
    size: Size | None = None,
    shape: Sequence[int] | None = None,
    density: float | None = None,
    seed: int | None = None,
    walls: GridLike | None = None,
    track: int = 0,
    history: bool = False,
    every: int | None = None,
    out: PathLike | Sequence[PathLike] = (),
    title: bool = True,
    neighborhood: str | Neighborhood | None = None,
    states: int | None = None,
    weights: WeightsLike = None,
    period: PeriodLike = None,
    hexagons: bool = False,
    progress: Callable[[int], object] = lambda steps: None,
) -> Simulation:
    """Run a rule on a torus.

    A rule that does not conserve particles runs too, with a warning to the ``ncsearch`` logger.

    Args:
        rule: In any notation. It may be left out if ``start`` is an RLE file that names one.
            A link to the page brings its grid too, unless another start is given.
        start: The first grid, as an array or a grid file.
        steps: How many steps to run.
        size: Instead of ``start``, a random grid of this size, width first, as in ``"64x48"``.
        shape: The same in NumPy's order, rows first, as ``grid.shape`` is.
        density: The share of the room that a random grid's particles take; 0.5 by default.
        seed: Repeats the random grid and the choice of tracked particles.
        walls: An array or a grid file with 1 on each wall. It needs a couple with Ω = Id.
        track: How many random particles to follow.
        history: Whether to keep the grid of every step.
        every: Keeps only one step in so many, in a history, a GIF or a space-time diagram.
        out: Files to write, each in the format that its suffix names.
        title: Whether pictures have a title.
        neighborhood: What ``rule`` is written on, if its text does not say.
        states: How many states a cell has; by default the rule's own, or else 2.
        weights: What the rule is to conserve, as for `count`. Under other weights than the sum,
            ``density`` is the share of occupied cells.
        period: As for `parse_rule`. It must divide the torus.
        hexagons: Draw the cells as hexagons, which touch as those of ``hexagonal`` do.
        progress: It is called with the number of steps done since its last call.

    >>> simulate("W184", [1, 1, 0, 0, 1], steps=2, history=True).history.tolist()
    [[1, 1, 0, 0, 1], [1, 0, 1, 0, 1], [0, 1, 0, 1, 1]]
    >>> simulate("W184", [1, 0, 1, 0, 0], steps=9, walls=[0, 0, 0, 0, 1]).grid.tolist()
    [0, 0, 1, 1, 0]
    >>> simulate("D", shape=(20, 30), steps=8, track=3, seed=1, out="d.pdf").grid.shape
    (20, 30)
    """
    check_at_least(steps=(steps, 0), track=(track, 0), every=(1 if every is None else every, 1))
    seed = secrets.randbelow(1 << 32) if seed is None else seed
    random, asked = generator(seed), requested_shape(size, shape)
    if isinstance(rule, str) and start is None and asked is None and link_fields(rule):
        start = rule
    cells = with_period(neighborhood, period)
    setting = set_up(rule, cells, states, weights, start, asked, density, walls, random)
    parsed, first = tabulated(setting.rule), setting.start
    grid = first.reshape(torus_shape(parsed.neighborhood, first.shape))
    if size is not None:  # a size counts the rule's axes; an array or a shape keeps its own
        first = grid
    barriers = None if setting.walls is None else setting.walls.reshape(grid.shape)
    if tracked := as_uniform(setting.rule, "--track") if track else None:
        tracked.neighborhood.require_binary("--track, which follows single particles,")
    if hexagons and (
        grid.ndim > 2 or is_line(grid.shape) or tiling_of(parsed.neighborhood).triangular
    ):
        raise InputError(
            "--hexagons needs a torus of rows and columns, and a rule such as one of hexagonal"
        )
    files = as_paths(out)
    needed = plan_files(files, parsed, grid.shape, steps, track, history, every)
    stride = (every or 1) if history else needed
    frames = _empty_history(first, steps // stride + 1) if stride else None

    paths, tracking, follow = None, None, None
    if tracked:
        if track * (steps + 1) > MAX_PATH_POINTS:
            raise InputError(f"paths hold at most {MAX_PATH_POINTS:,} points, particles x steps")
        tracking, follow = _follower(tracked, grid.size, barriers)
        paths = np.empty((track, steps + 1, grid.ndim), np.int64)
        paths[:, 0] = choose_particles(grid, track, random)

    pace = 1 if track else stride or max(steps, 1)
    times = range(0, steps + pace, pace)
    compiled = worth_compiling(grid.size, steps)
    with stage("tracking" if track else "simulating", steps, "steps") as running:

        def advance(done: int) -> None:
            running.advance(done)
            progress(done)

        stops = (min(time, steps) for time in times)
        grids = evolve(
            setting.rule, grid, stops, compiled=compiled, walls=barriers, progress=advance
        )
        for time, after in zip(times, grids, strict=True):
            if follow and paths is not None and time:
                paths[:, time] = follow(paths[:, time - 1], grid, after)
            if frames is not None and stride and time <= steps and time % stride == 0:
                frames[time // stride] = after.reshape(first.shape)
            grid = after

    run = Simulation(
        rule=parsed,
        steps=steps,
        start=first,
        grid=grid.reshape(first.shape),
        seed=seed if start is None or track else None,
        history=frames,
        every=stride or 1,
        paths=None if paths is None else _with_axes(paths, first.ndim),
        tracking=tracking,
        walls=None if barriers is None else barriers.reshape(first.shape),
        weights=setting.weights,
        hexagons=hexagons,
    )
    if remark := parsed.neighborhood.origin_remark:
        note(remark)
    if not isinstance(parsed, Couple) and not conserves(parsed, run.weights):
        counted = run.weights or Weights.sum(parsed.states)
        ends = (counted.totals(each) for each in (run.start, run.grid))
        was, now = (" / ".join(f"{total:,}" for total in totals) for totals in ends)
        counts = f"the grid has {was} at the start and {now} at step {steps:,}"
        warn(f"this rule {not_conserved(run.weights)}; {counts}{kept_hint(parsed)}")
    for path in files:
        save_simulation(run, path, whole_history=history, title=title)
    return run


def _empty_history(grid: Grid, frames: int) -> Grid:
    if frames * grid.size > MAX_HISTORY_CELLS:
        raise InputError(
            f"a history holds at most {MAX_HISTORY_CELLS:,} cells; raise --every to skip steps"
        )
    return np.empty((frames, *grid.shape), np.uint8)


def _follower(rule: Rule | Couple, cells: int, walls: Grid | None) -> tuple[Tracking, Follower]:
    if isinstance(rule, Couple):
        return "couple", by_couple(rule, walls)
    if not conserves(rule):
        raise InputError("this rule does not conserve particles, so they cannot be tracked")
    rule.neighborhood.require_table("--track")
    if couple := couple_of(rule):
        return "couple", by_couple(couple)
    from ncsearch.analysis.source_maps.single import source_map

    if sources := source_map(rule):
        return "source map", by_source_map(sources)
    return "matching", by_matching(rule, cells)


def _with_axes(paths: NDArray[np.int64], axes: int) -> NDArray[np.int64]:
    """Paths with one index for each axis of the grid as the caller shaped it."""
    missing = axes - paths.shape[2]
    return np.pad(paths, ((0, 0), (0, 0), (missing, 0))) if missing > 0 else paths[..., -axes:]
