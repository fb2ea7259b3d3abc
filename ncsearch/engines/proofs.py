"""DRAT refutations. The caller checks them: a solver's word is not trusted."""

from collections.abc import Iterable, Sequence

from ncsearch.budget import Budget
from ncsearch.engines.solver import SatSolver


def refutation(clauses: Iterable[Sequence[int]], budget: Budget) -> list[str] | None:
    """The lines of a proof that the clauses cannot all hold, or None if they can."""
    with SatSolver(clauses, budget, proof=True) as solver:
        if solver.solve():
            return None
        lines = solver.proof()
    # Solvers may leave out the empty clause, or go on after it.
    return [*lines[: lines.index("0") if "0" in lines else None], "0"]
