"""Checking the certificate of a count, from its files."""

import gzip
import json
import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.periodic_rule import rule_on, tables_of
from ncsearch.automata.tiling import tiling_of
from ncsearch.budget import Budget
from ncsearch.certificates.claims import WITNESSES
from ncsearch.certificates.count_checker import FIRST_NODE, VARIABLE, proved_counts
from ncsearch.certificates.count_claims import CountClaim
from ncsearch.certificates.count_draws import draws
from ncsearch.certificates.files import check_refutation, stored_lines
from ncsearch.certificates.rows import Integers, Rows, rows_of
from ncsearch.certificates.rule_check import definition_fault, fault
from ncsearch.checking.source_maps import is_source_map
from ncsearch.constraints.model import Model
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question
from ncsearch.constraints.source_maps import picked
from ncsearch.constraints.twins import Twins

Prover = Callable[[Problem, Model, Rows, Budget], Integers]
"""Searches for the proof of a term's count. It is not trusted, since its proof is checked."""

_DRAWS, _LEAST_DRAWS = 200, 16
"""Rules drawn from a certificate, and from each of its graphs."""


def check_count(folder: Path, claim: CountClaim, budget: Budget, prove: Prover | None) -> str:
    """What was checked. Raises ValueError at the first failure.

    ``prove`` is called only for a count of format 2 on a narrow torus. Its stored proof may have
    counted too many rules, so the count stands only if a proof on today's encoding agrees.
    """
    cells, twins = tiling_of(claim.question.neighborhood).hull, []
    for line in stored_lines(folder / WITNESSES, optional=True):
        first, second = json.loads(line)["twins"]
        twins.append((Couple.parse(first, cells), Couple.parse(second, cells)))
    for stem, cnf in claim.formulas(twins):
        check_refutation(folder, stem, cnf, budget)
    mended = replace(claim, question=Question.from_json(claim.question.to_json()))
    doubtful = mended.question.has_narrow_run and not claim.question.has_narrow_run
    total, checked = _count(
        claim,
        twins,
        budget,
        lambda name, _, __, rows: _read_nodes(folder / name, rows),
        not doubtful,
    )
    if total != claim.count * claim.divisor:
        raise ValueError(f"the proofs count {total // claim.divisor}")
    if doubtful:
        assert prove, "only `verify` meets old certificates"
        again, checked = _count(
            mended,
            twins,
            budget,
            lambda _, term, model, rows: prove(term, model, rows, budget),
            True,
        )
        if again != total:
            raise ValueError(
                "format 2 counted rules that do not reach the grid required, on a torus narrower "
                f"than the neighborhood; the true count is {again // claim.divisor}"
            )
    return f"{checked}; DRAT proofs: {len(claim.families)}"


def _count(
    claim: CountClaim,
    twins: Sequence[Twins],
    budget: Budget,
    proof: Callable[[str, Problem, Model, Rows], Integers],
    draw: bool,
) -> tuple[int, str]:
    """The signed sum of the terms' proved counts, and what was checked."""
    total = size = tested = 0
    most = max(_DRAWS // len(claim.terms), _LEAST_DRAWS) * draw
    for (sign, term), (name, model, counted) in zip(claim.terms, claim.models(twins), strict=True):
        rows = rows_of(model, counted)
        try:
            nodes = proof(name, term, model, rows)
            counts = proved_counts(rows, nodes, budget)
        except ValueError as error:
            raise ValueError(f"{name} is no proof: {error}") from None
        total, size = total + sign * counts[-1], size + len(nodes) - FIRST_NODE
        for values in draws(rows, nodes, counts, most):
            budget.check()
            rule = rule_on(term.neighborhood, values[1 : model.numbers + 1])
            reason = fault(rule, term) or definition_fault(rule, claim.question)
            if (
                not reason
                and term.traceable
                and not is_source_map(picked(tables_of(rule)[0], values[1:]))
            ):
                reason = "has no valid source map"
            if reason:
                raise ValueError(f"{name} counts the rule {rule}, which {reason}")
            tested += 1
    return total, f"counting proofs: {len(claim.terms)}; nodes: {size}; rules tested: {tested}"


def _read_nodes(path: Path, rows: Rows) -> Integers:
    """A line is a node: the model's number for its variable, and its two children."""
    try:
        with (
            gzip.open(path, "rt", encoding="ascii") as text,
            warnings.catch_warnings(action="error"),
        ):
            nodes = np.loadtxt(text, np.int64, ndmin=2)
    except (OSError, EOFError, zlib.error, UserWarning) as error:
        raise ValueError(f"it is missing, cut short or damaged ({error})") from None
    if nodes.shape[1] != 3 or not np.isin(nodes[:, VARIABLE], rows.names).all():
        raise ValueError("a line is not one of the model's variables and two children")
    order = np.argsort(rows.names)
    nodes[:, VARIABLE] = order[np.searchsorted(rows.names, nodes[:, VARIABLE], sorter=order)]
    return np.pad(nodes, ((FIRST_NODE, 0), (0, 0)))
