import csv
import json
import shutil
from pathlib import Path

import pytest

import ncsearch
from ncsearch import Rule
from ncsearch.automata.algebra import compose

TWICE = "B8BFB880@1x5"
OUTSIDE = ncsearch.find("1x4", family="outside", engine="sat")
CLAIMS = {
    "pair": (TWICE, "1x3", "1x3", {}),
    "none": (TWICE, "1x3", "1x3", {"require": "monotone"}),
    "collisions": (TWICE, "1x3", "1x3", {"require": "reversible"}),
    "couples": (compose(OUTSIDE, Rule("1x3", 184)), "1x4", "1x4", {"family": "outside"}),
    "evidence": (
        compose(OUTSIDE, OUTSIDE),
        "1x4",
        "1x4",
        {"family": "outside", "forbid": "reversible"},
    ),
    "states": ("f = c + min(l, 2 - c) - min(c, 2 - r)", "1x2", "110", {"states": 3}),
    "weights": ("f = 1 - c if c < 2 else 2", "1x2", "1x1", {"weights": "0,0,1"}),
    "where": (TWICE, "1x3", "1x3", {"where": "f(a,b,0) = f(a,b,1)", "engine": "cpsat"}),
    "far": (TWICE, "1x2", "1x3", {}),
    "lossy": ("W30", "1x3", "1x3", {}),
}
RESULTS = Path(__file__).parents[2] / "results" / "factors"


@pytest.fixture
def made(tmp_path):
    def make(name):
        *arguments, options = CLAIMS[name]
        ncsearch.factor(*arguments, certificate=tmp_path / name, **options)
        return tmp_path / name

    return make


def reclaim(folder, change):
    claim = json.loads((folder / "claim.json").read_text())
    change(claim)
    (folder / "claim.json").write_text(json.dumps(claim))


def assert_rejected(folder, reason):
    verdict = ncsearch.verify(folder)
    assert not verdict and reason in verdict.reason


@pytest.mark.parametrize("name", CLAIMS)
def test_what_is_made_verifies_and_needs_each_of_its_files(made, name):
    folder = made(name)
    assert ncsearch.verify(folder)
    for path in set(folder.iterdir()) - {folder / "claim.json"}:
        shutil.move(path, kept := folder.parent / "kept")
        assert not ncsearch.verify(folder), path.name
        shutil.move(kept, path)


def as_none(claim):
    del claim["factors"]
    claim["claim"] = "no-factors"


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("pair", lambda c: c.update(factors=["B8", "E2"]), "another result"),
        ("pair", lambda c: c.update(factors=["B8", "B9"]), "does not conserve"),
        ("pair", lambda c: c.update(factors=["B8"]), "values"),
        ("pair", lambda c: c.update(rule="B8BFB881"), "does not conserve"),
        ("pair", lambda c: c["second"].update(require=["monotone"]), "lacks"),
        ("pair", lambda c: c.update(version=2), "version"),
        ("pair", as_none, "formula.cnf"),
        ("none", lambda c: c["first"].update(require=[]), "not the formula"),
        ("none", lambda c: c.update(rule="F0F0F0F0"), "not the formula"),
        ("none", lambda c: c.update(rule="B8"), "is no rule of 1x5"),
        ("collisions", lambda c: c["first"].update(require=[]), "is wrong"),
        ("far", lambda c: c["first"].update(neighborhood="1x3"), "formula.cnf"),
        ("weights", lambda c: as_none(c) or c["first"].pop("weights"), "same weights"),
    ],
)
def test_a_changed_claim_is_rejected(made, name, change, reason):
    reclaim(folder := made(name), change)
    assert_rejected(folder, reason)


@pytest.mark.parametrize("pattern", ["0001", "00002", "", 5])
def test_a_witness_must_be_a_pattern(made, pattern):
    ((folder := made("none")) / "witnesses.jsonl").write_text(json.dumps({"pattern": pattern}))
    assert_rejected(folder, "malformed" if pattern == 5 else "is wrong")


def test_the_findings_hold_together(tmp_path):
    for name in ("traffic-factors", "traffic-no-couple", "simplest"):
        assert ncsearch.verify(RESULTS / name)
    folder = shutil.copytree(RESULTS / "simplest", tmp_path / "simplest")
    (folder / "formula.drat").write_text("0\n")
    assert_rejected(folder, "no proof")
    with open(RESULTS / "composed.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            first, second = (ncsearch.parse_rule(row[k], "moore") for k in ("first", "second"))
            assert compose(first, second).on("moore").hex == row["rule"]
