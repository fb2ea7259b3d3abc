"""Writing certificates. None is stored before it has passed `verify`."""

import itertools
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ncsearch import progress
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.rule import Rule
from ncsearch.budget import Budget
from ncsearch.certificates.claims import CLAIM, EVIDENCE, RULES, WITNESSES, Claim
from ncsearch.certificates.factor_claims import FactorClaim
from ncsearch.certificates.witnesses import PairWitness, Witness, witness_to_json
from ncsearch.checking.reversibility import Collision
from ncsearch.constraints.cnf import Cnf
from ncsearch.constraints.factoring import Factoring, Pair
from ncsearch.constraints.instances import dimacs
from ncsearch.constraints.objectives import Objective
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question
from ncsearch.engines.proofs import refutation
from ncsearch.errors import CheckError, InputError
from ncsearch.formats.text import PathLike, file_name

MAX_LISTED = 20_000


def check_folder(folder: PathLike) -> None:
    """Refuse, before the work, a place where a certificate would fail or replace something."""
    path = Path(folder).absolute()
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{file_name(folder)} exists; a certificate needs a new or empty folder")
    parent = next(place for place in (path, *path.parents) if place.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{file_name(folder)}: cannot make a folder there")


def certify_list(
    folder: PathLike,
    question: Question,
    rules: Iterable[AnyRule],
    witnesses: Sequence[Witness],
    budget: Budget,
) -> list[AnyRule]:
    """Store the proof that these are all the rules. ``witnesses`` is read after ``rules``."""
    listed = list(itertools.islice(rules, MAX_LISTED + 1))
    if len(listed) > MAX_LISTED:
        raise InputError(f"a certificate lists at most {MAX_LISTED:,} rules; narrow the selection")
    _store(folder, Claim("complete" if listed else "none", question, listed), witnesses, budget)
    return listed


def certify_finding(
    folder: PathLike,
    question: Question,
    objective: Objective | None,
    rule: AnyRule | None,
    witnesses: Sequence[Witness],
    budget: Budget,
) -> None:
    if rule is None:
        _store(folder, Claim("none", question, []), witnesses, budget)
    elif objective is None:
        _store(folder, Claim("exists", question, [rule]), [], budget)
    else:
        _store(folder, Claim("least", question, [rule], objective), witnesses, budget)


def certify_factors(
    folder: PathLike,
    factoring: Factoring,
    pair: Pair | None,
    witnesses: Sequence[PairWitness],
    budget: Budget,
) -> None:
    claim = FactorClaim(factoring, pair)
    files = {} if pair else {WITNESSES: json_lines(map(witness_to_json, witnesses))}
    for stem, cnf in claim.formulas(witnesses):
        files |= refutation_files(stem, cnf, budget)
    for prefix, part in claim.parts.items():
        files |= {prefix + name: text for name, text in _proof(part, [], budget).items()}
    store_certificate(folder, claim.to_json(), files, budget)


def _store(folder: PathLike, claim: Claim, witnesses: Sequence[Witness], budget: Budget) -> None:
    listed = {RULES: "".join(f"{rule.hex}\n" for rule in claim.rules).encode()}
    store_certificate(folder, claim.to_json(), listed | _proof(claim, witnesses, budget), budget)


def _proof(claim: Claim, witnesses: Sequence[Witness], budget: Budget) -> dict[str, bytes]:
    files = {
        WITNESSES: json_lines(map(witness_to_json, witnesses)),
        EVIDENCE: json_lines(
            filter(None, (_evidence(r, claim.problem, budget) for r in claim.rules))
        ),
    }
    for stem, cnf in claim.formulas(witnesses):
        files |= refutation_files(stem, cnf, budget)
    return files


def refutation_files(stem: str, cnf: Cnf, budget: Budget) -> dict[str, bytes]:
    with progress.stage("proving the claim with SAT"):
        proof = refutation(cnf.clauses, budget)
    if proof is None:
        raise CheckError(f"SAT satisfies {stem}.cnf, and so refutes the claim")
    return {
        f"{stem}.cnf": dimacs(cnf, [f"Rebuilt from {CLAIM} by `ncsearch verify`."]).encode(),
        f"{stem}.drat": ("\n".join(proof) + "\n").encode(),
    }


def store_certificate(
    folder: PathLike, claim: dict[str, Any], files: dict[str, bytes], budget: Budget
) -> None:
    from ncsearch.certificates.verifier import check_certificate

    files = files | {CLAIM: (json.dumps(claim, indent=1) + "\n").encode()}
    target = Path(folder).absolute()
    draft = (target if target.is_dir() else target.parent) / f".ncsearch-{secrets.token_hex(6)}"
    try:
        draft.mkdir(parents=True)
        for name in filter(files.get, files):
            (draft / name).write_bytes(files[name])
        verdict = check_certificate(draft, budget)
        if not verdict:
            raise CheckError(f"a new certificate does not verify: {verdict.reason}")
        target.mkdir(exist_ok=True)
        for name in filter(files.get, files):  # the claim comes last
            (draft / name).replace(target / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _evidence(rule: AnyRule, problem: Problem, budget: Budget) -> dict[str, Any]:
    """Witnesses for what a solver-free test cannot find out about a listed rule."""
    from ncsearch.analysis.reversibility.decision import decide_reversibility
    from ncsearch.analysis.source_maps.single import map_on, obstruction

    evidence: dict[str, Any] = {}
    if problem.reversible is not None and (witness := decide_reversibility(rule, budget)):
        evidence["collision" if isinstance(witness, Collision) else "inverse"] = witness.to_json()
    if (
        isinstance(rule, Rule)
        and problem.traceable
        and (found := map_on(rule, rule.neighborhood.cells, budget))
    ):
        evidence |= witness_to_json(found)
    if isinstance(rule, Rule) and problem.traceable is False:
        evidence["obstruction"] = list(obstruction(rule, rule.neighborhood.cells, budget).patterns)
    return evidence and {"rule": rule.hex, **evidence}


def json_lines(records: Iterable[dict[str, Any]]) -> bytes:
    return "".join(json.dumps(record) + "\n" for record in records).encode()
