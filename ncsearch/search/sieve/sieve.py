"""The parts of a problem that no counter holds, as a filter on a counter's solutions."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from ncsearch.analysis.bulk_couple_recovery import have_couple
from ncsearch.automata.batch import Batch, to_rules
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.symmetry import Symmetry
from ncsearch.budget import Budget
from ncsearch.checking.reversibility import Collision
from ncsearch.constraints.cuts import differing_views
from ncsearch.constraints.problem import Problem
from ncsearch.engines.threads import thread_count
from ncsearch.search.sieve.kernels import Conditions, Flags, Groups, agree, orbit_sizes, satisfy
from ncsearch.search.solving.refinement import refuse_undecided

_BATCHES_AHEAD = 16


class Sieve:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._excluded = [Conditions(model) for model in problem.excluded]
        self._collisions: list[list[int]] = []
        self._packed = Groups([])
        self.undecided: list[AnyRule] = []

    @property
    def trivial(self) -> bool:
        problem = self._problem
        return not (problem.needs_sieve or problem.excluded or problem.outside)

    def filter(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The rules that pass. Raises at the end if one stayed undecided."""
        for batch in batches:
            self._budget.check()
            yield batch if self.trivial else batch[self.keeps(batch)]
        refuse_undecided(self.undecided)

    def keeps(self, batch: Batch) -> Flags:
        problem, kept = self._problem, np.ones(len(batch), bool)
        for reach in problem.reaches:
            from ncsearch.search.sieve.reach_kernel import reaching

            kept &= reaching(batch, reach)
        for conditions in self._excluded:
            kept &= ~satisfy(batch, conditions)
        if problem.outside and kept.any():
            kept &= ~have_couple(batch, problem.cells, problem.outside)
        if problem.traceable is not None and kept.any():
            from ncsearch.analysis.source_maps.bulk import are_traceable

            flags = are_traceable(problem.cells, batch[kept], self._budget)
            kept[kept] = flags == problem.traceable
        if problem.reversible is not None:
            kept[kept] = self._reversibility(batch[kept]) == problem.reversible
        return kept

    def _reversibility(self, batch: Batch) -> np.typing.NDArray[np.int8]:
        """1 for reversible, 0 for not, -1 for unknown. A collision is tried on later rules too."""
        from ncsearch.analysis.reversibility.decision import decide_reversibility

        verdicts, cells = np.zeros(len(batch), np.int8), self._problem.neighborhood
        waiting = np.flatnonzero(~agree(batch, cells, self._packed))
        known = len(self._collisions)
        while len(waiting):
            i, waiting = waiting[0], waiting[1:]
            rule = next(to_rules(batch[i : i + 1], cells))
            witness = decide_reversibility(rule, self._budget)
            if isinstance(witness, Collision):
                pairs = [p for pair in differing_views(rule.neighborhood, witness) for p in pair]
                self._collisions.append(pairs)
                waiting = waiting[~agree(batch[waiting], cells, Groups([pairs]))]
            elif witness is None:
                verdicts[i] = -1
                self.undecided.append(rule)
            else:
                verdicts[i] = 1
        if len(self._collisions) > known:
            self._packed = Groups(self._collisions)
        return verdicts


def count_by_classes(
    problem: Problem,
    batches: Iterable[Batch],
    group: Sequence[Symmetry],
    budget: Budget,
    threads: int,
) -> int:
    """How many rules pass, by one of each class. The group must map the problem onto itself."""
    sieve = Sieve(problem, budget)

    def passing(batch: Batch) -> int:
        budget.check()
        sizes = orbit_sizes(batch, problem.neighborhood, group)
        return int(sizes[sizes > 0] @ sieve.keeps(batch[sizes > 0]))

    if problem.reversible is not None:  # this sieve learns from each batch for the next
        total = sum(map(passing, batches))
        refuse_undecided(sieve.undecided)
        return total
    pool, total = ThreadPoolExecutor(threads or thread_count()), 0
    running: deque[Future[int]] = deque()
    try:
        for batch in batches:
            running.append(pool.submit(passing, batch))
            if len(running) > _BATCHES_AHEAD:
                total += running.popleft().result()
        return total + sum(future.result() for future in running)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
