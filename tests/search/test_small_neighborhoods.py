"""The three engines against each other and against the simulator."""

import itertools

import numpy as np
import pytest

import ncsearch
from ncsearch import Neighborhood
from ncsearch.automata.neighborhood import MOORE
from ncsearch.automata.symmetry import symmetry_group
from ncsearch.budget import Budget
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question
from ncsearch.search.space.space import Space
from ncsearch.simulation.stepper import patterns_seen

SUBSETS = sorted(
    {
        min(MOORE.mask(map(symmetry, cells)) for symmetry in symmetry_group(MOORE))
        for size in range(1, 7)
        for cells in itertools.combinations(MOORE.cells, size)
    }
)
OTHERS = ["1x1", "1x2", "1x3", "1x4", "1x5", "2x2", "1101", "von-neumann:3", "11/10//10/00"]


def listed(neighborhood, **options):
    return sorted(rule.number for rule in ncsearch.enumerate(neighborhood, **options))


def brute_force(neighborhood):
    """Every table that keeps the particles of many random configurations."""
    rng, size = np.random.default_rng(0), neighborhood.patterns
    shape = (200,) + (7,) * neighborhood.dimension
    grids = rng.random(shape) < rng.random((200,) + (1,) * neighborhood.dimension)
    tables = np.arange(1 << size)
    for grid in grids:
        seen = np.bincount(patterns_seen(neighborhood, grid).ravel(), minlength=size)
        tables = tables[(tables[:, None] >> np.arange(size) & 1) @ seen == grid.sum()]
    return tables.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", SUBSETS + OTHERS)
def test_every_engine_gives_the_same_rules(name):
    neighborhood, rules = Neighborhood.parse(name), listed(name, engine="diagram")
    with_couple = [n for n in rules if ncsearch.couple_of(ncsearch.Rule(neighborhood, n))]
    for engine in ("sat", "cpsat", "diagram"):
        assert listed(name, engine=engine) == rules
        if engine != "cpsat" or len(with_couple) < 100:
            assert listed(name, engine=engine, family="couples") == with_couple
    assert ncsearch.count(name, family="outside") == len(rules) - len(with_couple)
    if name in SUBSETS:
        assert with_couple == rules
    if neighborhood.size <= 4:
        assert brute_force(neighborhood) == rules


@pytest.mark.parametrize("name", ["hexagonal", "2x4", "1x6", "2x2x2"])
def test_another_order_or_system_of_equations_gives_the_same_count(name):
    problem, budget = Problem.of(Question.of(name)), Budget()
    plans = itertools.product(["degree", "closing"], [0, 1, 2, 3])
    counts = {Space(problem, budget, *plan).count(budget, False) for plan in plans}
    assert counts == {ncsearch.count(name)}


def test_rules_with_two_couples_are_counted_once():
    first, second = (
        ncsearch.Couple.parse(text, "1x7")
        for text in ["Id l=00*0,*01* r=1**0 lll=01", "Id l=0000 r=1**0 ll=*01,01*"]
    )
    assert first != second and first.rule == second.rule
    fix = {p: first.rule.table[p] for p in range(128) if p % 5 == 0}
    everything = list(ncsearch.enumerate("1x7", fix=fix, require="drift:l"))
    expected = sorted(rule.number for rule in everything if ncsearch.couple_of(rule))
    assert first.rule.number in expected
    assert listed("1x7", family="couples", fix=fix, require="drift:l") == expected
    assert ncsearch.count("1x7", family="outside", fix=fix, require="drift:l") == (
        len(everything) - len(expected)
    )
