"""Checking a certificate, with no solver."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ncsearch import progress
from ncsearch.automata.digits import digit_text
from ncsearch.automata.motion.source_map import SourceMap
from ncsearch.automata.periodic_rule import AnyRule, stored_rule
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import one_table
from ncsearch.budget import Budget
from ncsearch.certificates.claims import (
    CLAIM,
    EVIDENCE,
    FORMAT,
    LATEST_VERSION,
    RULES,
    WITNESSES,
    Claim,
)
from ncsearch.certificates.count_claims import CountClaim
from ncsearch.certificates.count_verifier import Prover, check_count
from ncsearch.certificates.factor_claims import KINDS, FactorClaim
from ncsearch.certificates.files import check_refutation, stored_lines
from ncsearch.certificates.rule_check import definition_fault, fault
from ncsearch.certificates.verdict import Verdict
from ncsearch.certificates.witnesses import (
    PairWitness,
    Witness,
    justifies,
    justifies_pair,
    pair_witness_from_json,
    witness_from_json,
    witness_to_json,
)
from ncsearch.checking.composition import disagreements
from ncsearch.checking.reversibility import Collision, inverse_from_json
from ncsearch.checking.source_maps import Obstruction, is_source_map
from ncsearch.constraints.cnf import Cnf
from ncsearch.constraints.objectives import Objective
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question
from ncsearch.errors import InputError
from ncsearch.formats.text import file_name

_MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError)

W = TypeVar("W", bound=Witness | PairWitness)


class _NewerError(InputError):
    """The certificate may be sound, but this release cannot tell."""


def check_certificate(folder: Path, budget: Budget, prove: Prover | None = None) -> Verdict:
    """A certificate that is damaged in any way is rejected. ``prove`` is as for `check_count`."""
    statement = f"the certificate in {file_name(folder)}"
    try:
        claim = _read_claim(folder)
        statement = str(claim)
        with progress.stage("checking the certificate"):
            if isinstance(claim, CountClaim):
                return Verdict(True, statement, check_count(folder, claim, budget, prove))
            if isinstance(claim, FactorClaim):
                return Verdict(True, statement, _check_factors(folder, claim, budget))
            return Verdict(True, statement, _check(folder, claim, budget))
    except _NewerError:
        raise
    except _MALFORMED as error:
        reason = str(error) if isinstance(error, ValueError) else f"malformed content: {error!r}"
        return Verdict(False, statement, reason)


def _read_claim(folder: Path) -> Claim | CountClaim | FactorClaim:
    try:
        data = json.loads("\n".join(stored_lines(folder / CLAIM)))
    except json.JSONDecodeError as error:
        raise ValueError(f"{CLAIM} is not JSON: {error}") from None
    if data["format"] == FORMAT and data["version"] > LATEST_VERSION:
        raise _NewerError(f"certificate format {data['version']} needs a newer ncsearch")
    claim = FactorClaim.from_json(data) if data["claim"] in KINDS else _claim_of(data, folder)
    expected = claim.to_json()
    if data["version"] > expected["version"]:
        raise _NewerError(f"certificate format {data['version']} needs a newer ncsearch")
    for key in sorted(data.keys() | expected.keys()):
        if data.get(key) != expected.get(key):
            raise ValueError(f"{CLAIM} gives {key} as {data.get(key)}, not {expected.get(key)}")
    return claim


def _claim_of(data: dict[str, Any], folder: Path) -> Claim | CountClaim:
    question = Question.from_json(data["question"])
    if data["version"] == 2 and question.has_narrow_run:
        # Its formulas lack clauses. A refutation still holds, but a count needs another look.
        reaches = tuple(replace(each, seen_once=True) for each in question.reaches)
        question = replace(question, reaches=reaches)
    if data["claim"] == "count":
        return CountClaim.from_json(question, data)
    cells, lines = question.neighborhood, stored_lines(folder / RULES, optional=True)
    try:
        rules = [stored_rule(cells, line) for line in lines]
    except ValueError:
        raise ValueError(f"{RULES} has a line that is no rule of {cells}") from None
    objective = None
    if "minimize" in data:
        objective = Objective(data["minimize"], one_table(cells, "--minimize"))
    return Claim(data["claim"], question, rules, objective)


def _check(folder: Path, claim: Claim, budget: Budget) -> str:
    """What was checked. Raises ValueError at the first failure."""
    _test_rules(claim, folder / EVIDENCE, budget)
    witnesses = _witnesses(
        folder,
        lambda data: witness_from_json(data, claim.problem),
        lambda witness: justifies(witness, claim.problem, claim.objective),
        budget,
    )
    proofs = _refuted(folder, claim.formulas(witnesses), budget)
    return f"rules tested: {len(claim.rules)}; witnesses: {len(witnesses)}; DRAT proofs: {proofs}"


def _check_factors(folder: Path, claim: FactorClaim, budget: Budget) -> str:
    factoring, proofs = claim.factoring, 0
    if factoring.obstacle:
        if claim.pair:
            raise ValueError(f"the rule has no factors: {factoring.obstacle}")
        return factoring.obstacle
    if claim.pair is None:
        witnesses = _witnesses(
            folder,
            lambda data: pair_witness_from_json(data, factoring),
            lambda witness: justifies_pair(witness, factoring),
            budget,
        )
        proofs = _refuted(folder, claim.formulas(witnesses), budget)
        return f"witnesses: {len(witnesses)}; DRAT proofs: {proofs}"
    for prefix, part in claim.parts.items():
        _test_rules(part, folder / f"{prefix}{EVIDENCE}", budget)
        proofs += _refuted(folder, part.formulas([]), budget, prefix)
    if len(wrong := disagreements(*claim.pair, factoring.rule, factoring.cells, budget)):
        raise ValueError(f"the factors give another result on the pattern {digit_text(wrong[0])}")
    patterns = factoring.rule.states ** len(factoring.cells)
    return f"rules tested: 2; patterns: all {patterns:,}; DRAT proofs: {proofs}"


def _test_rules(claim: Claim, evidence_file: Path, budget: Budget) -> None:
    problem = claim.problem
    if len(set(claim.rules)) < len(claim.rules):
        raise ValueError("a rule is listed twice")
    records = map(json.loads, stored_lines(evidence_file, optional=True))
    evidence = {record["rule"]: record for record in records}
    with progress.stage("testing the listed rules", len(claim.rules), "rules") as stage:
        for rule in claim.rules:
            budget.check()
            shown = evidence.get(rule.hex, {})
            reason = fault(rule, problem) or definition_fault(rule, claim.question)
            if reason := reason or _unshown(rule, problem, shown, budget):
                raise ValueError(f"the listed rule {rule} {reason}")
            stage.advance()


def _witnesses(
    folder: Path, read: Callable[[Any], W], sound: Callable[[W], bool], budget: Budget
) -> list[W]:
    witnesses = []
    for number, line in enumerate(stored_lines(folder / WITNESSES, optional=True), 1):
        budget.check()
        witnesses.append(witness := read(json.loads(line)))
        if not sound(witness):
            raise ValueError(f"witness {number} ({', '.join(witness_to_json(witness))}) is wrong")
    return witnesses


def _refuted(
    folder: Path, formulas: Iterable[tuple[str, Cnf]], budget: Budget, prefix: str = ""
) -> int:
    """How many proofs were checked."""
    proofs = 0
    for stem, cnf in formulas:
        check_refutation(folder, prefix + stem, cnf, budget)
        proofs += 1
    return proofs


def _unshown(rule: AnyRule, problem: Problem, evidence: dict[str, Any], budget: Budget) -> str:
    """Which of the rule's claimed properties its evidence does not show."""
    if problem.reversible is not None:
        key = "inverse" if problem.reversible else "collision"
        read = inverse_from_json if problem.reversible else Collision.from_json
        if key not in evidence or not read(evidence[key], rule.states).holds_for(rule):
            return f"has no valid {key}"
    if problem.traceable:
        found = witness_from_json({"rule": rule.hex, "picks": evidence.get("picks")}, problem)
        if not (isinstance(found, SourceMap) and is_source_map(found)):
            return "has no valid source map"
    if problem.traceable is False and isinstance(rule, Rule):
        patterns = tuple(evidence.get("obstruction", ()))
        valid = len(set(patterns)) == len(patterns) and all(p >= 0 for p in patterns)
        if not (valid and Obstruction(rule.neighborhood.cells, patterns).holds_for(rule, budget)):
            return "has no valid obstruction to a source map"
    return ""
