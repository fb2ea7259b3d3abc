"""Cutting a job into shards of similar cost."""

import heapq
import itertools
import random
from collections.abc import Sequence

import numpy as np

from ncsearch.budget import Budget
from ncsearch.campaigns.shards import (
    EMPTY,
    MAX_SHARD_BYTES,
    Shard,
    cube_shard,
    draws_of,
    rule_bytes,
)
from ncsearch.campaigns.spec import MAX_SHARDS
from ncsearch.campaigns.work import Prepared, compress
from ncsearch.engines.diagram import smc
from ncsearch.engines.diagram.expansion import Cube, split
from ncsearch.queries.estimate import make_runs
from ncsearch.queries.intervals import UNIT, summarize
from ncsearch.queries.rules import first
from ncsearch.queries.sample import endless_draws

_PARTICLES = 12
_CUBES_AT_ONCE = 256


def plan(shared: Prepared, expected_rules: int, budget: Budget) -> list[Shard]:
    """The job's first shards: as many as it asks for, or more if their files would be too large."""
    job = shared.job
    wanted = max(
        job.shards, min(MAX_SHARDS, 4 * expected_rules * rule_bytes(job) // MAX_SHARD_BYTES)
    )
    if (draws := draws_of(job)) is None:
        return divide(shared, cube_shard((), 1), 1 if job.limit else wanted, budget)
    ends = sorted({draws * i // wanted for i in range(wanted + 1)})
    return [
        Shard((start, end - start), f"{start:0{len(str(draws))}d}", (end - start) / draws)
        for start, end in itertools.pairwise(ends)
    ]


def divide(shared: Prepared, shard: Shard, wanted: int, budget: Budget) -> list[Shard]:
    """Halve the cubes with the most solutions, by estimate, until there are enough.

    Cubes that propagation refutes are kept, marked empty, so that the cover can be checked.
    """
    system, rng = shared.space.system, np.random.default_rng(0)
    heap: list[tuple[float, Cube]] = [(-1.0, shard.part)]
    whole: list[Cube] = []
    empty: list[Cube] = []
    while heap and (missing := wanted - len(heap) - len(whole)) > 0:
        size, cube = heapq.heappop(heap)
        taken = [cube]
        while heap and heap[0][0] <= size / 2 and len(taken) < min(missing, _CUBES_AT_ONCE):
            taken.append(heapq.heappop(heap)[1])
        fresh: list[Cube] = []
        for cube, halves in zip(taken, split(system, taken), strict=True):
            fresh += halves * (len(halves) == 2)
            whole += halves * (len(halves) == 1)
            empty += [cube] * (not halves)
        alive = [bool(halves) for halves in split(system, fresh)] if fresh else []
        empty += [cube for cube, lives in zip(fresh, alive, strict=True) if not lives]
        fresh = [cube for cube, lives in zip(fresh, alive, strict=True) if lives]
        for cube, estimate in zip(fresh, _sizes(shared, fresh, rng, budget), strict=True):
            heapq.heappush(heap, (-estimate, cube))
    cubes = whole + [cube for _, cube in heap]
    return [cube_shard(cube, shard.share / len(cubes)) for cube in cubes] + [
        cube_shard(cube, 0, EMPTY) for cube in empty
    ]


def _sizes(
    shared: Prepared, cubes: Sequence[Cube], rng: np.random.Generator, budget: Budget
) -> list[float]:
    if not cubes:
        return []
    draws = smc.draw(shared.space.system, cubes, _PARTICLES, rng, budget.check, float(UNIT))
    sizes = np.bincount(draws.runs, draws.weights, len(cubes))
    # Where every particle died the search is not known to be short, so guess the typical size.
    typical = np.median(sizes[sizes > 0]) if sizes.any() else float(UNIT)
    return [float(size or typical) for size in sizes]


def forecast(shared: Prepared, budget: Budget) -> tuple[int, int]:
    """About how many rules a job writes, and how many bytes they take on disk."""
    job = shared.job
    if job.task == "sample":
        rules = job.n or 0
        trial = endless_draws(shared.problem, shared.engine, random.Random(0), budget, True)
    elif job.task == "enumerate":
        space = shared.space
        rules = summarize(make_runs(space, 10, 32, [0], budget), job.neighborhood, 32, 0).estimate
        rules = min(rules, job.limit or rules)
        trial = space.unsieved(budget, False) if rules else iter(())
    else:
        return 0, 0
    result, data = compress(first(trial, 20_000 if job.format in ("hex", "binary") else 200), job)
    return rules, rules * len(data) // max(result["count"], 1)
