"""Selections on every query and engine, against tests of each rule made with the simulator."""

import collections
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver
from scipy.stats import chisquare

import ncsearch
from ncsearch import Clause, InputError, LinearConstraint
from ncsearch.automata.conservation import polynomial
from ncsearch.automata.couples.recovery import couples_of
from ncsearch.automata.symmetry import symmetry_group
from ncsearch.simulation.stepper import step

HEX = ncsearch.Neighborhood.parse("hexagonal")
GRID = np.random.default_rng(0).integers(0, 2, (60, 60), np.uint8)
ENGINES = ["auto", "sat", "cpsat", "diagram"]


def commutes(move):
    return lambda rule: (step(rule, move(GRID)) == move(step(rule, GRID))).all()


def lone(background, row, column):
    grid = np.full((5, 5), background)
    grid[2, 2] ^= 1
    return lambda rule: step(rule, grid)[2 + row, 2 + column] != background


def slope(rule, cell):
    return np.diff(rule.table.astype(int).reshape([2] * 7), axis=cell)


PROPERTIES = {
    "rot180": commutes(lambda g: g[::-1, ::-1]),
    "mirror-diag": commutes(np.transpose),
    "mirror-anti": commutes(lambda g: g[::-1, ::-1].T),
    "self-dual": commutes(lambda g: 1 - g),
    "monotone": lambda rule: all(slope(rule, cell).min() >= 0 for cell in range(7)),
    "monotone:000/010/000": lambda rule: slope(rule, 3).min() >= 0,
    "antitone:100/000/000": lambda rule: slope(rule, 0).max() <= 0,
    "permutive:010/000/000": lambda rule: slope(rule, 1).all(),
    "reads:110/111/010": lambda rule: not slope(rule, 6).any(),
    "drift:none": lone(0, 0, 0),
    "drift:ul": lone(0, -1, -1),
    "hole-drift:r": lone(1, 0, 1),
    "omega:Id": lambda rule: any(c.omega == "Id" for c in couples_of(rule)),
    "omega:Sl": lambda rule: any(c.omega == "Sl" for c in couples_of(rule)),
    "reversible": lambda rule: len(rule.support) == 1,
    "traceable": lambda rule: ncsearch.source_map(rule) is not None,
}
COSTS = {
    "cells": lambda rule: sum(slope(rule, cell).any() for cell in range(7)),
    "terms": lambda rule: np.count_nonzero(polynomial(rule)),
    "distance": lambda r: min((r.table != (np.arange(128) >> i & 1)).sum() for i in range(7)),
}


@functools.cache
def having(name):
    rules = ncsearch.enumerate(HEX)
    tests = {**PROPERTIES, "all": bool, "couples": ncsearch.couple_of}
    tests["outside"] = lambda rule: not ncsearch.couple_of(rule)
    return frozenset(filter(tests[name], rules))


def expected(family="all", require=(), forbid=(), fix=None):
    rules = having(family).intersection(*map(having, require)).difference(*map(having, forbid))
    return {rule for rule in rules if all(rule.table[p] == v for p, v in (fix or {}).items())}


names = st.sampled_from(sorted(PROPERTIES))
selections = st.fixed_dictionaries(
    {
        "family": st.sampled_from(["all", "couples", "outside"]),
        "require": st.lists(names, max_size=2),
        "forbid": st.lists(names, max_size=3),
        "fix": st.dictionaries(st.integers(1, 126), st.integers(0, 1), max_size=2),
    }
)


@pytest.mark.parametrize("name", PROPERTIES)
def test_each_property(name):
    assert set(ncsearch.enumerate(HEX, require=name)) == having(name)
    assert ncsearch.count(HEX, forbid=name) == 503 - len(having(name))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["sat", "diagram"])
@settings(max_examples=40)
@given(selections)
def test_combinations(engine, selection):
    rules = expected(**selection)
    listed = list(ncsearch.enumerate(HEX, engine=engine, **selection))
    assert set(listed) == rules and len(listed) == len(rules)
    assert ncsearch.find(HEX, engine=engine, **selection) in (rules or {None})
    if engine == "diagram":
        assert ncsearch.count(HEX, engine=engine, **selection) == len(rules)
        drawn = list(ncsearch.sample(HEX, 5, seed=0, engine=engine, **selection))
        assert set(drawn) <= rules and len(drawn) == 5 * bool(rules)


@settings(max_examples=12)
@given(selections)
def test_combinations_on_cpsat(selection):
    selection["require"].append("hole-drift:r")
    assert set(ncsearch.enumerate(HEX, engine="cpsat", **selection)) == expected(**selection)


@pytest.mark.parametrize("engine", ["sat", "cpsat", "diagram"])
@pytest.mark.parametrize("objective", COSTS)
def test_minimize(engine, objective):
    rules, cost = expected("outside", ["drift:ul"]), COSTS[objective]
    rule = ncsearch.find(
        HEX, family="outside", require="drift:ul", minimize=objective, engine=engine
    )
    assert rule in rules and cost(rule) == min(map(cost, rules))


@pytest.mark.parametrize("engine", ENGINES)
def test_own_constraints(engine):
    own = [
        LinearConstraint({p: 1000 * p - 70_000 for p in range(40, 90)}, high=-100_000),
        LinearConstraint({"0001000": 2, 9: 1, 72: -1}, 0, 2),
        Clause({"1010101": 1, 7: 0}),
    ]
    wanted = {
        rule
        for rule in having("all")
        if (table := rule.table.astype(int))[40:90] @ (1000 * np.arange(40, 90) - 70_000)
        <= -100_000
        and 0 <= 2 * table[8] + table[9] - table[72] <= 2
        and (table[0b1010101] or not table[7])
    }
    assert 0 < len(wanted) < 503
    assert set(ncsearch.enumerate(HEX, constraints=own, engine=engine)) == wanted


def test_a_couple_designed_to_make_a_step(cli, tmp_path):
    before = GRID[:6, :6]
    after = step(ncsearch.parse_rule("D"), before)
    paths = [tmp_path / "before.txt", tmp_path / "after.txt"]
    for grid, path in zip((before, after), paths, strict=True):
        ncsearch.write_grid(grid, path)
    status, out, _ = cli(
        "find", "moore", "--family", "couples", "--maps", *paths, "--format", "couple"
    )
    assert status == 0 and (step(ncsearch.Couple.parse(out).rule, before) == after).all()
    assert ncsearch.count("moore", maps=[(before, 1 - before)]) == 0


@pytest.mark.parametrize("family", ["all", "couples", "outside"])
@pytest.mark.parametrize(
    "forbid", [[], ["mirror-diag"], ["mirror-diag", "mirror-anti", "omega:Id"]]
)
def test_orbits(family, forbid):
    group, rules = symmetry_group(HEX), expected(family, forbid=forbid)
    orbits = {min(symmetry.image(rule).number for symmetry in group) for rule in rules}
    assert ncsearch.count(HEX, family=family, forbid=forbid, up_to_symmetry=True) == len(orbits)


def test_orbits_in_space():
    """The identity, the shifts and the traffic rules."""
    assert ncsearch.count("von-neumann:3", up_to_symmetry=True) == 3


def test_orbits_need_a_selection_that_the_symmetries_preserve():
    with pytest.raises(InputError, match="does not preserve"):
        ncsearch.count(HEX, require="drift:ul", up_to_symmetry=True)
    # The conditions are not symmetric as written, but the rules that they select are.
    assert ncsearch.count("moore", require=["rot90", "mirror-lr"], up_to_symmetry=True) == (
        ncsearch.count("moore", require=["rot90", "mirror-lr"])
    )


@pytest.mark.parametrize(
    ("engine", "family"), [("auto", "all"), ("auto", "couples"), ("sat", "outside")]
)
def test_samples_are_uniform_and_repeatable(engine, family):
    def draw(n, seed):
        return list(ncsearch.sample(HEX, n, seed=seed, family=family, engine=engine))

    tally = collections.Counter(drawn := draw(20_000, 0))
    assert set(tally) == having(family)
    assert chisquare(list(tally.values())).pvalue > 0.001
    assert draw(50, 0) == drawn[:50] != draw(50, 1)


def test_rejection_from_a_large_diagram_is_uniform():
    drawn = list(ncsearch.sample("2x4", 4000, seed=0, family="outside"))
    share = ncsearch.count("2x4", family="outside", fix={37: 1}) / ncsearch.count(
        "2x4", family="outside"
    )
    assert not any(map(ncsearch.couple_of, drawn[:300]))
    assert np.mean([rule.table[37] for rule in drawn]) == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize(
    "selection",
    [
        {"require": ["drift:ul"], "forbid": ["hole-drift:r", "mirror-diag"]},
        {"family": "couples", "require": ["self-dual"]},
        {"require": ["traceable", "drift:ul"]},
        {"fix": {0: 1}},
    ],
)
def test_exported_dimacs_has_the_selected_rules(selection):
    text, found = ncsearch.export(HEX, format="dimacs", **selection), set()
    with Solver(name="glucose4", bootstrap_with=CNF(from_string=text).clauses) as solver:
        while solver.solve():
            table = solver.get_model()[:128]
            found.add(ncsearch.Rule.from_table(HEX, np.array(table) > 0))
            solver.add_clause([-literal for literal in table])
    assert found == expected(**selection)


def test_exported_opb_holds_for_exactly_the_selected_rules():
    lines = ncsearch.export("1x4", format="opb", require="drift:none").splitlines()
    rows = [line.split() for line in lines if line[0] != "*"]
    assert lines[0] == f"* #variable= 16 #constraint= {len(rows)}" and "* var 3 f(0010)" in lines
    numbers = np.arange(1 << 16)
    for *terms, relation, bound, _ in rows:
        pairs = zip(terms[::2], terms[1::2], strict=True)
        total = sum(int(c) * (numbers >> int(x[1:]) - 1 & 1) for c, x in pairs)
        numbers = numbers[total == int(bound) if relation == "=" else total >= int(bound)]
    assert set(numbers) == {rule.number for rule in ncsearch.enumerate("1x4", require="drift:none")}


@pytest.mark.parametrize("engine", ["sat", "diagram"])
def test_a_rule_without_a_witness_makes_the_answer_unknown(cli, monkeypatch, engine):
    monkeypatch.setattr(
        "ncsearch.analysis.reversibility.decision.decide_reversibility", lambda *_: None
    )
    for command in ("count", "find", "enumerate"):
        status, out, err = cli(command, "1x3", "--require", "reversible", "--engine", engine)
        assert (status, out) == (3, "") and "unknown" in err
