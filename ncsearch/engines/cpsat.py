"""The CP-SAT engine of OR-Tools."""

import contextlib
import math
import queue
import threading
from collections.abc import Iterator

from ortools.sat.python import cp_model

from ncsearch.budget import Budget
from ncsearch.constraints.model import Model
from ncsearch.engines.oracle import Oracle
from ncsearch.errors import CheckError


class CpSat(Oracle):
    def __init__(self, model: Model, budget: Budget) -> None:
        self.outputs, self._budget = model.outputs, budget
        self._model = cp_model.CpModel()
        self._variables = [self._model.new_bool_var("") for _ in range(model.outputs)]
        self.add(model)

    def add(self, model: Model) -> None:
        variables = self._variables
        clauses, linears = model.after(len(variables))
        variables += [self._model.new_bool_var("") for _ in model.auxiliaries]
        for clause in clauses:
            self._model.add_bool_or([variables[v - 1] if v > 0 else ~variables[~v] for v in clause])
        for terms, low, high in linears:
            total = cp_model.LinearExpr.weighted_sum(
                [variables[v - 1] for v, _ in terms], [c for _, c in terms]
            )
            self._model.add_linear_constraint(total, low, high)

    def solve(self) -> int | None:
        found = list(self._search(everything=False))
        return found[0] if found else None

    def solutions(self) -> Iterator[int]:
        # CP-SAT would list a solution once for each way to set the auxiliaries.
        if len(self._variables) > self.outputs:
            return super().solutions()
        return self._search(everything=True)

    def close(self) -> None:
        """Each search stops its own solver."""

    def _search(self, *, everything: bool) -> Iterator[int]:
        """Solves on another thread, so that this one can answer Ctrl-C and stop the solver."""
        self._budget.check()
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1  # enumeration needs it, and it makes runs repeatable
        solver.parameters.enumerate_all_solutions = everything
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        if math.isfinite(self._budget.remaining):
            solver.parameters.max_time_in_seconds = max(self._budget.remaining, 0.0)
        found: queue.Queue[int | None] = queue.Queue(1024)
        closed = threading.Event()
        outputs = self._variables[: self.outputs]

        def hand_over(item: int | None) -> None:
            while not closed.is_set():
                with contextlib.suppress(queue.Full):
                    return found.put(item, timeout=0.1)

        class Collector(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
            def on_solution_callback(self) -> None:
                hand_over(sum(self.value(v) << i for i, v in enumerate(outputs)))
                if closed.is_set():
                    self.stop_search()

        statuses = []

        def run() -> None:
            try:
                statuses.append(solver.solve(self._model, Collector()))
            finally:
                hand_over(None)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield from iter(found.get, None)
        finally:
            closed.set()
            while thread.is_alive():
                solver.stop_search()
                thread.join(0.05)
        if not statuses:
            raise CheckError("CP-SAT failed")
        status = statuses[0]
        if status == cp_model.MODEL_INVALID:
            raise CheckError(f"CP-SAT refused the model: {self._model.validate()}")
        # Only these two mean that it finished.
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            timed = self._budget.seconds is not None
            raise self._budget.out_of_time() if timed else self._budget.out_of_memory()
