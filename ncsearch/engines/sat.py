"""The SAT engine: PySAT's CaDiCaL on the model's CNF."""

from ncsearch.budget import Budget
from ncsearch.constraints.cnf import Cnf
from ncsearch.constraints.model import Model
from ncsearch.engines.oracle import Oracle
from ncsearch.engines.solver import SatSolver


class Sat(Oracle):
    def __init__(self, model: Model, budget: Budget) -> None:
        self.outputs = model.outputs
        self._cnf = Cnf(model)
        self._solver = SatSolver(self._cnf.clauses, budget, lean=True)

    def add(self, model: Model) -> None:
        self._cnf.clauses.clear()  # the solver has them
        self._solver.add(self._cnf.add(model))

    def solve(self) -> int | None:
        if not self._solver.solve():
            return None
        return sum(value << i for i, value in enumerate(self._solver.values(self.outputs)))

    def close(self) -> None:
        self._solver.__exit__()
