"""The rules of a selection or a list that score best on a measure."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ncsearch import progress
from ncsearch.automata.batch import Batch, to_rules, to_tables
from ncsearch.automata.conservation import conserving
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.equivalence import Equivalence, UpTo
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.tiling import one_table, tiling_of
from ncsearch.automata.weights import Weights
from ncsearch.budget import Budget
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question, Selection, weighted
from ncsearch.dynamics.improving import Contest, improved_for
from ncsearch.dynamics.leaders import Leaders
from ncsearch.dynamics.measure import listed_trial
from ncsearch.dynamics.ranking import PartialRankingError, Ranking
from ncsearch.dynamics.rule_sources import MEASURING, Group, gathered
from ncsearch.dynamics.runner import Runner, Score
from ncsearch.dynamics.trial import Trial
from ncsearch.errors import InputError, LimitError, unknown, whole_number
from ncsearch.formats.output import check_output
from ncsearch.formats.rules.arguments import RuleLike
from ncsearch.formats.text import PathLike
from ncsearch.pictures.canvas import PICTURE_SUFFIXES
from ncsearch.search.enumerate import enumerate as listed
from ncsearch.search.rule_stream import Rules, first
from ncsearch.search.sample import NOT_UNIFORM
from ncsearch.search.sample import sample as sampled
from ncsearch.search.space.orbits import representatives
from ncsearch.simulation.measures import DIRECTED, FLOWS, kind_of
from ncsearch.simulation.quantities import is_given, no_flow
from ncsearch.simulation.torus import Size


def rank(
    neighborhood: str | Neighborhood | Iterable[RuleLike] | None = None,
    *,
    by: str | Score,
    rules: RuleLike | Iterable[RuleLike] | None = None,
    file: PathLike | None = None,
    int_solver: bool = False,
    lowest: bool = False,
    top: int = 10,
    sample: int | None = None,
    walk: bool = False,
    improve: int | None = None,
    up_to: UpTo = None,
    up_to_symmetry: bool = False,
    steps: int,
    start: ArrayLike | PathLike | None = None,
    size: Size | None = None,
    shape: Sequence[int] | None = None,
    density: float | None = None,
    seed: int | None = None,
    runs: int = 1,
    out: PathLike | None = None,
    title: bool = True,
    engine: str = "auto",
    cache: bool = True,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    **selection: Unpack[Selection],
) -> Ranking:
    """Measure selected or listed rules, and keep the best; of equals, the lower numbers.

    The winners owe part of their values to the starts; `Ranking.again` tries fresh ones. If a limit
    stops the work, `PartialRankingError` holds the ranking so far.

    Args:
        neighborhood: Such as ``moore``, ``2x3`` or ``111/111/100``. A list of rules may stand
            in its place.
        by: ``activity``, ``interface``, ``anisotropy``, ``entropy``, ``flow_x``, ``flow_y`` or
            ``speed``; in three dimensions also ``flow_z``. Or your own function, which gets a last
            grid as an array of integers and returns a number. Its mean over the runs is ``score``.
        rules, file, int_solver: Rank these rules, as for `measure`, and not a selection. They need
            not conserve, unless they are ranked by a flow.
        lowest: Whether the lowest value is best, and not the highest.
        top: How many rules to keep.
        sample: Measure only so many uniform draws: those of `sample` with the same seed.
        walk: Draw the ``sample`` by a random walk, which is not exactly uniform.
        improve: Go on from the winners for so many rounds of small changes that keep the
            selection, each judged on fresh starts. The rows are measured on the first starts.
        up_to, up_to_symmetry: Measure only the least rule of each class; see `count`. With
            ``sample``, the draws are uniform over the classes.
        steps, start, size, shape, density, seed, runs: As for `measure`.
        out: A ``.png``, ``.svg`` or ``.pdf`` file for a gallery of the best rules' grids.
        title: Whether the gallery has its title.
        engine, cache, time_limit, memory_limit: As for `count`.
        **selection: Which rules; see `count`.

    >>> ranking = ncsearch.rank("1x3", by="interface", top=2, size=100, seed=1, steps=100)
    >>> [(row["rule"], row["interface"]) for row in ranking]
    [('B8', 1.0), ('E2', 1.0)]
    >>> ncsearch.rank(["W0", "W184"], by=lambda grid: grid.sum(), size=10, steps=1)[0]["score"]
    5.0
    """
    budget, draws = Budget(time_limit, memory_limit), None
    top = whole_number("--top", top, 1)
    rounds = 0 if improve is None else whole_number("--improve", improve)
    if out is not None:
        check_output(out, PICTURE_SUFFIXES)
    score, name = (by, "score") if callable(by) else (None, by)
    states, weights = selection.get("states"), selection.get("weights")
    written_on = neighborhood if isinstance(neighborhood, str | Neighborhood) else None
    if written_on is not neighborhood and (rules is not None or file is not None):
        raise InputError("give the rules once: first, or as rules=, or as file=")
    if not isinstance(neighborhood, str | Neighborhood | None):
        rules = neighborhood
    options: dict[str, Any] = {"steps": steps, "size": size, "shape": shape, "seed": seed}
    options |= {"density": density, "runs": runs}
    if is_list := rules is not None or file is not None:
        search = {"sample": sample, "walk": walk, "up_to": up_to, "up_to_symmetry": up_to_symmetry}
        _refuse_search(**search, **selection)
        source = rules, file, written_on, states, int_solver
        trial, groups = listed_trial(source, weights, start, **options)
        if (head := next(groups, None)) is None:
            raise InputError("there are no rules in the list")
        cells, group = head[0], Equivalence(head[0])
        by_flow = kind_of(str(name)) in FLOWS
        batches = _listed(itertools.chain([head], groups), cells, trial, by_flow, bool(rounds))
    elif written_on is None:
        raise InputError("give a neighborhood, such as moore, or a list of rules with --file PATH")
    elif walk and sample is None:
        raise InputError("--walk needs --sample N, the number of rules to draw")
    else:
        layout, kept = weighted(written_on, states, weights, selection.get("period"))
        cells = one_table(layout, MEASURING)
        cells.require_table("a ranking")
        options["weights"] = kept if is_given(weights) else None
        trial = Trial.of(start=start, states=cells.states, **options)
        group = Equivalence.of(cells, up_to, up_to_symmetry)
        draws = None if sample is None else whole_number("--sample", sample, 1)
        options = {"engine": engine, "cache": cache, "memory_limit": memory_limit, **selection}
        options["time_limit"] = time_limit
        batches = _candidates(cells, draws, walk, group, trial.seed, **options)
    if score is None:
        check_measure(name, trial)
    trial.starts(cells)  # a torus that does not fit is refused before the search
    leaders = Leaders(cells, (name,) if score else trial.measures, name, top, lowest=lowest)

    measured, stop, done = 0, None, 0
    try:
        with progress.stage("ranking", draws, "rules") as stage:
            runner = Runner(trial, cells, budget, advance=stage.advance)
            for _, batch in gathered((cells, batch) for batch in batches):
                for piece, values in (
                    runner.scored(batch, score)
                    if score
                    else runner.measured(batch, conserve=not is_list)
                ):
                    leaders.add(piece, values)
                    measured += len(values)
                    if leaders.bytes > budget.memory:
                        raise LimitError("stopped at the memory limit; lower --top")
    except LimitError as error:
        stop = error.cause
    among = _among(group, measured, is_list, bool(draws), walk, complete=stop is None)
    among += f" ({rules.warning})" if isinstance(rules, Rules) and rules.warning else ""
    among += f" (--seed {trial.seed})" if (draws or rounds) and trial.start else ""
    said = f"it covers only {measured:,} of the rules" if measured else "no rule was measured"
    if rounds and measured and stop is None:
        problem = Problem.of(Question.of(cells, **selection))
        contest, winners = Contest(problem, trial, name, lowest, top, score), leaders.best()[0]
        try:
            for best in contest.rounds(winners, rounds, budget):
                winners, done = best, done + 1
        except LimitError as error:
            stop, said = error.cause, f"only {done:,} of its {rounds:,} rounds were made"
        leaders, among = contest.leaders(winners, trial, top, Budget()), among + improved_for(done)
    (best, values), measures = leaders.best(), trial.measures
    if score:  # only the winners need the other measures
        values = np.column_stack([Runner(trial, cells).values(best), values])
        measures = (*measures, name)
    ranking = Ranking(
        cells, name, lowest, measured, stop is None, among, trial, best, values, measures, score
    )
    if ranking and cells.origin_remark:
        progress.note(cells.origin_remark)
    if warning := class_warning(name, group, trial):
        progress.note(f"warning: {warning}; a rule that was left out may be better")
    if out is not None and ranking:
        ranking.save(out, title=title)
    if stop is not None:
        raise PartialRankingError(f"the ranking is partial, as {said}: {stop}", ranking)
    return ranking


def check_measure(by: str, trial: Trial) -> None:
    if by not in trial.measures:
        if alike := [name for name in trial.measures if kind_of(name) == by]:
            raise InputError(f"each quantity has its own {by}; use {' or '.join(alike)}")
        raise unknown("measure", str(by), trial.measures)


def class_warning(by: str, group: Equivalence, trial: Trial) -> str:
    """Why one rule does not speak for its class on this measure; empty if it does."""
    if not group:
        return ""
    if group.is_symmetry and kind_of(by) in DIRECTED:
        return f"{by} depends on direction, so it differs within a symmetry class"
    plain = trial.weights is None or trial.weights.is_sum
    fair = by in ("interface", "entropy") or (by == "activity" and group.names == ("dual",))
    fair &= (
        all(not member.places for member in group.members)
        or tiling_of(group.neighborhood).hull.shape[0] == 1
    )
    fair &= "dual" not in group.names or (plain and trial.density == 0.5)
    if fair or (group.is_symmetry and by != "score"):
        return ""
    return f"{by} can differ within a class up to {group}"


def require_flows(
    batch: Batch, cells: Neighborhood, weights: Weights | None, before: int, cure: str = ""
) -> None:
    """Refuse a rule that does not conserve. In its list, ``before`` rules precede the batch."""
    if not (flags := conserving(to_tables(batch, cells), cells, weights)).all():
        (rule,) = to_rules(batch[[place := int(flags.argmin())]], cells)
        raise InputError(no_flow(rule, weights, before + place + 1) + cure)


def require_conserving(
    batch: Batch, cells: Neighborhood, weights: Weights | None, before: int
) -> None:
    if not (flags := conserving(to_tables(batch, cells), cells, weights)).all():
        place = before + int(flags.argmin()) + 1
        raise InputError(f"rule {place:,} does not conserve, so it cannot be improved")


def _refuse_search(**options: Any) -> None:
    for key, value in options.items():
        if key not in ("states", "weights") and value and (key, value) != ("family", "all"):
            option = key.replace("_", "-")
            raise InputError(f"listed rules are all ranked, so --{option} has no meaning")


def _listed(
    groups: Iterable[Group], cells: Neighborhood, trial: Trial, by_flow: bool, improved: bool
) -> Iterator[Batch]:
    count = 0
    for neighborhood, batch in groups:
        if isinstance(batch, Couple):
            raise InputError(f"a ranking needs tables, and a couple on {neighborhood} has none")
        if neighborhood != cells:
            raise InputError(
                f"rule {count + 1:,} is of {neighborhood.title}, but rule 1 is of {cells.title}; "
                "a ranking has one neighborhood, so name one that holds them all"
            )
        if by_flow:
            require_flows(batch, cells, trial.weights, count)
        if improved:
            require_conserving(batch, cells, trial.weights, count)
        count += len(batch)
        yield batch


def _candidates(
    cells: Neighborhood,
    draws: int | None,
    walk: bool,
    group: Equivalence,
    seed: int,
    **options: Any,
) -> Iterator[Batch]:
    up_to = group.names or None
    if draws is None:
        yield from listed(cells, up_to=up_to, **options).batches()
    elif not group:
        yield from sampled(cells, draws, seed=seed, walk=walk, **options).batches()
    else:
        listed(cells, up_to=up_to, **options)  # refuses a selection that has no classes
        endless = sampled(cells, sys.maxsize, seed=seed, walk=walk, **options).batches()
        yield from first(representatives(endless, group), draws)


def _among(
    group: Equivalence, count: int, is_list: bool, drawn: bool, walk: bool, *, complete: bool
) -> str:
    extent = "a sample of" if walk else "a uniform sample of"
    extent = extent if drawn else "all" if complete else "the first"
    kind = f"{'listed' if is_list else 'selected'} rule{'s' * (count != 1)}"
    if group:
        kind = "selected " + group.classes.replace("classes", "class" if count == 1 else "classes")
    among = f"{extent} {count:,} {kind} of {group.neighborhood.title}"
    return among + ", one rule each" * bool(group) + f" ({NOT_UNIFORM})" * walk
