"""What is committed in encodings/ and results/ is what the code gives today."""

import csv
from collections import Counter
from pathlib import Path

import pytest

import ncsearch
from ncsearch.campaigns.spec import read_spec

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results"


def rows(name):
    return list(csv.DictReader((RESULTS / name).read_text("utf-8").splitlines()))


@pytest.mark.parametrize("neighborhood", ["2x3", "moore"])
@pytest.mark.parametrize("family", ["all", "couples"])
@pytest.mark.parametrize(("format", "suffix"), [("dimacs", "cnf"), ("opb", "opb")])
def test_the_encodings_are_current(neighborhood, family, format, suffix):
    stored = (ROOT / "encodings" / f"{neighborhood}-{family}.{suffix}").read_text()
    assert stored.split() == ncsearch.export(neighborhood, family=family, format=format).split()
    assert not (ROOT / "encodings" / "__init__.py").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder",
    [*sorted(RESULTS.glob("certificates/*")), *sorted(ROOT.glob("tests/data/certificates-*/*"))],
    ids=lambda folder: folder.name,
)
def test_stored_certificates_verify(folder):
    assert ncsearch.verify(folder)


def test_the_tables_add_up():
    whole = rows("moore/subsets.csv")[-1]
    assert sum(int(row["subsets"]) for row in rows("moore/subsets.csv")) == 2**9 - 1
    for family in ("all", "couples", "outside"):
        assert sum(int(row[family]) for row in rows("moore/by-drift.csv")) == int(whole[family])
    assert sum(int(row["all"]) for row in rows("moore/by-directions.csv")) == int(whole["couples"])
    assert sum(int(row["couples"]) for row in rows("moore/by-omega.csv")) == int(whole["couples"])
    assert (int(whole["all"]), int(whole["couples"])) == (147_309_433, 36_502_957)


def test_the_least_counterexamples_are_counterexamples():
    rules = list(ncsearch.read_rules(RESULTS / "moore" / "least.csv"))
    assert len(rules) == 3
    assert all(ncsearch.conserves(rule) and not ncsearch.couple_of(rule) for rule in rules)


def test_each_exact_count_of_the_frontier_is_confirmed_and_on_the_page():
    page, counts = (RESULTS / "README.md").read_text("utf-8"), {}
    for row in rows("frontier/frontier.csv"):
        assert not row["warning"]
        if row["evidence"] == "exact":
            counts.setdefault(row["neighborhood"], []).append(int(row["count"]))
    assert "1110/1111/1110" in counts
    for first, *others in counts.values():
        assert set(others) == {first} and f"| {first:,} |" in page


def test_the_frontier_campaigns_are_the_jobs_of_its_table():
    evidence = {"count": "exact", "estimate": "estimated"}
    jobs = [job for path in RESULTS.glob("frontier/*.toml") for job in read_spec(path)[0]]
    assert Counter((job.neighborhood, job.name, evidence[job.task]) for job in jobs) == Counter(
        (ncsearch.Neighborhood.parse(row["neighborhood"]), row["job"], row["evidence"])
        for row in rows("frontier/frontier.csv")
        if row["job"] not in ("integer counter", "lower bound")  # those come from a script
    )


def test_the_stored_invariants_are_current_and_on_their_page():
    page = (RESULTS / "invariants" / "README.md").read_text("utf-8")
    listed = [row for row in rows("invariants/2x2.csv") if row["densities 2x2"] != "all"]
    assert len(listed) == 8
    for row in listed:
        densities = [str(each) for each in ncsearch.invariants(row["rule"], "2x2").densities]
        assert "; ".join(densities) == row["densities 2x2"]
        assert all(f"`{each}`" in page for each in densities[1:])
