"""The simulator for many rules, against the NumPy stepper."""

import llvmlite.binding as llvm
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ncsearch
from ncsearch import Neighborhood, Rule
from ncsearch.automata.batch import from_tables, to_batch, to_rules
from ncsearch.automata.conservation import conserves, conserving
from ncsearch.simulation.compiled import batches
from ncsearch.simulation.compiled.batch_code import batch_function
from ncsearch.simulation.compiled.batches import OneByOne, Together
from ncsearch.simulation.compiled.lookups import TableForm
from ncsearch.simulation.compiled.shuffles import SHUFFLES, available
from ncsearch.simulation.compiled.tiles import Tiles
from ncsearch.simulation.measures import Tally, mean, one_run, terms
from ncsearch.simulation.stepper import step

CASES = [
    ("moore", 2, (64, 64)),
    ("moore", 2, (131, 67)),
    ("3x4", 2, (9, 5)),
    ("1x7", 2, (1, 1001)),
    ("von-neumann:3", 2, (5, 6, 7)),
    ("von-neumann", 3, (20, 21)),
    ("1x3", 7, (2, 50)),
    ("1x11", 2, (1, 4)),
    ("von-neumann", 10, (10, 12)),
]


def random_batch(cells, count, random):
    return from_tables(random.integers(cells.states, size=(count, cells.patterns)), cells)


def check(cells, shape, shuffle, steps):
    random = np.random.default_rng(0)
    batch = random_batch(cells, 3, random)
    start = random.integers(cells.states, size=shape, dtype=np.uint8)
    together = Together(cells, shape, shuffle)
    grids, tally = (f(batch, start, steps, int) for f in (together.grids, together.tally))
    for i, rule in enumerate(to_rules(batch, cells)):
        last = start
        for _ in range(steps):
            previous, last = last, step(rule, last)
        assert np.array_equal(grids[i], last)
        plain = Tally.of(previous, last, np.zeros(len(shape)), cells.states)
        for name in ("changed", "differing", "blocks"):
            assert np.array_equal(getattr(tally, name)[i], getattr(plain, name)[0]), name


@pytest.mark.parametrize("shuffle", available(), ids=lambda shuffle: shuffle.name)
@pytest.mark.parametrize(("name", "states", "shape"), CASES)
def test_each_instruction_set_agrees_with_the_stepper(name, states, shape, shuffle):
    check(Neighborhood.parse(name, states), shape, shuffle, 3 + states)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.data())
def test_any_mask_on_any_torus(data):
    dimension, states = data.draw(st.integers(2, 4)), data.draw(st.sampled_from([2, 2, 2, 3, 5]))
    offsets = st.tuples(*[st.integers(-2, 3)] * dimension)
    most = {2: 12, 3: 6, 5: 4}[states]
    cells = Neighborhood.of(data.draw(st.sets(offsets, min_size=1, max_size=most)), states)
    shape = data.draw(st.tuples(*[st.integers(1, {2: 150, 3: 20, 4: 6}[dimension])] * dimension))
    check(cells, shape, data.draw(st.sampled_from(available())), data.draw(st.integers(1, 4)))


@pytest.mark.parametrize("steps", [1, 2, 7, 8])
def test_a_long_run_goes_on_from_call_to_call(monkeypatch, steps):
    monkeypatch.setattr(batches, "_BYTES_A_CALL", 1)
    check(Neighborhood.parse("2x3"), (7, 9), available()[0], steps)


@pytest.mark.parametrize(("name", "states"), [("2x3", 2), ("1x5", 2), ("von-neumann", 3)])
def test_displacement_agrees_with_the_currents(name, states):
    cells = Neighborhood.parse(name, states)
    batch = to_batch(ncsearch.enumerate(cells, limit=40), cells)
    start = np.random.default_rng(1).integers(states, size=(3, 13), dtype=np.uint8)
    wanted = OneByOne(cells, compiled=False).tally(batch, start, 3, int).moved
    assert wanted.any()
    for shuffle in available():
        found = Together(cells, start.shape, shuffle).tally(batch, start, 3, int)
        assert np.array_equal(found.moved, wanted)


def test_the_code_for_arm_compiles():
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple("aarch64-linux-gnu").create_target_machine()
    except RuntimeError:
        pytest.skip("this llvmlite cannot compile for ARM")
    cells, shuffle = Neighborhood.parse("moore"), SHUFFLES["neon"]
    function = batch_function(Tiles(cells, (9, 9), shuffle.lanes), TableForm(cells, shuffle))
    assert "tbl" in machine.emit_assembly(llvm.parse_assembly(str(function.module)))


def test_a_system_that_forbids_machine_code_gets_the_same_values(monkeypatch):
    def refuse():
        raise PermissionError

    def rows():
        batches.simulator.cache_clear()
        return list(ncsearch.measure(["D", "B3/S23"], size="9x7", seed=1, runs=2, steps=4))

    usual = rows()
    monkeypatch.setattr(llvm, "check_jit_execution", refuse)
    assert rows() == usual
    assert isinstance(batches.simulator(Neighborhood.parse("moore"), (7, 9)), OneByOne)
    batches.simulator.cache_clear()


@pytest.mark.parametrize(("name", "states"), [("1x3", 2), ("2x2", 2), ("1x2", 3), ("101", 2)])
def test_the_batch_test_of_conservation(name, states):
    cells = Neighborhood.parse(name, states)
    rules = [Rule(cells, number) for number in range(states**cells.patterns)]
    found = conserving(np.array([rule.table for rule in rules]), cells)
    assert found.sum() == ncsearch.count(cells)
    assert all(conserves(rules[i]) for i in np.flatnonzero(found))


def tally(differing=(0, 0), blocks=(16,), moved=(0, 0)):
    return Tally(np.array([0]), np.array([differing]), np.array([blocks]), np.array([[moved]]))


def test_values_that_are_equal_in_theory_are_equal_floats():
    def over_runs(*tallies):
        return mean(sum(terms(one, (6, 6)) for one in tallies), len(tallies)).tolist()

    # 12^12 = 6^6 · 6^6 · (2^2)^6.
    first, second = (12, *[1] * 24), (6, 6, *[2] * 6, *[1] * 12)
    assert np.array_equal(*(one_run(tally(blocks=b), (6, 6)) for b in (first, second)))
    # 1/3 + 1/6 = 1/2 + 0, and 1/3 + 1/6 − 1/2 = 0.
    third, sixth, half, zero, minus = map(tally, [(1, 2), (5, 7), (1, 3), (5, 5), (3, 1)])
    assert over_runs(third, sixth)[0][2] == over_runs(half, zero)[0][2] == 0.25
    assert over_runs(third, sixth, minus)[0][2] == 0
    # √18 + √0 = √8 + √2.
    ways = [((3, 3), (0, 0)), ((2, 2), (1, 1))]
    first, second = (over_runs(*(tally(moved=moved) for moved in way)) for way in ways)
    assert first == second
