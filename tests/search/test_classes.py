"""Counting up to a group, against the orbits of listed rules."""

import itertools

import numpy as np
import pytest
from plain import conserving

import ncsearch
from ncsearch import InputError, Neighborhood
from ncsearch.automata.equivalence import Equivalence


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("1x4", 2),
        ("hexagonal", 12),
        ("2x3", 4),
        ("moore", 8),
        ("1101", 1),
        ("2x2x2", 48),
        ("1x1", 1),
    ],
)
def test_the_order_of_a_shapes_group(name, order):
    assert len(Equivalence.of(Neighborhood.parse(name), "shape").members) == order


@pytest.mark.parametrize(
    ("name", "states", "expected"), [("1x3", 2, 3), ("1x4", 2, 7), ("1x5", 2, 129), ("1x3", 3, 48)]
)
def test_the_classes_that_papers_count(cli, name, states, expected):
    assert cli("count", name, "--states", states, "--up-to", "shape,dual").out == f"{expected}\n"


def least_of_orbits(cells, tables, flips, dual):
    """For a box, whose shape's symmetries are ``flips`` of its axes."""
    places, top = np.arange(cells.size).reshape(cells.shape), cells.states - 1
    cubes, images = tables.reshape(-1, *[cells.states] * cells.size), []
    for axes in flips:
        images.append(
            cubes.transpose(0, *(np.flip(places, axes).ravel() + 1)).reshape(tables.shape)
        )
    images += [top - image[:, ::-1] for image in images if dual]
    return {min(tuple(image[i, ::-1].tolist()) for image in images) for i in range(len(tables))}


@pytest.mark.parametrize(
    ("name", "states"), [("1x2", 2), ("1x4", 2), ("2x3", 2), ("1x2", 3), ("1x3", 3)]
)
@pytest.mark.parametrize("up_to", ["dual", "shape", "dual, shape", ["symmetry", "dual"]])
def test_counts_and_lists_of_classes(name, states, up_to):
    cells, tables = conserving(name, states)
    free = [
        axis
        for axis in (0, 1)
        if "shape" in up_to or ("symmetry" in up_to and cells.shape[axis] % 2)
    ]
    flips = [axes for size in range(3) for axes in itertools.combinations(free, size)]
    wanted = least_of_orbits(cells, tables, flips, "dual" in up_to)
    for engine in ("sat", "diagram"):
        assert ncsearch.count(cells, up_to=up_to, engine=engine) == len(wanted)
    rules = ncsearch.enumerate(cells, up_to=up_to)
    assert sorted(tuple(rule.table[::-1].tolist()) for rule in rules) == sorted(wanted)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "selection"),
    [
        ("hexagonal", {"family": "outside"}),
        ("1x4", {"family": "couples", "forbid": "self-dual"}),
        ("1x3", {"states": 3, "forbid": "monotone"}),
        ("1x3", {"states": 3, "weights": "each"}),
    ],
)
def test_a_count_of_classes_is_certified(tmp_path, name, selection):
    rules = set(ncsearch.enumerate(name, **selection))
    group = Equivalence.of(next(iter(rules)).neighborhood, "shape,dual").members
    orbits = {frozenset(symmetry.image(rule) for symmetry in group) for rule in rules}
    assert set().union(*orbits) == rules
    assert ncsearch.count(name, up_to="shape,dual", **selection) == len(orbits)
    ncsearch.count(name, up_to="shape,dual", certificate=tmp_path / "p", **selection)
    assert (
        f"exactly {len(orbits)} classes up to shape,dual" in ncsearch.verify(tmp_path / "p").claim
    )


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"up_to": "dual", "require": "drift:none"}, "the dual does not preserve"),
        ({"up_to": "shape", "require": "omega:Id"}, "shape does not preserve"),
        ({"up_to": "dual", "weights": "0,1,1", "neighborhood": "1x2"}, "does not preserve"),
        ({"up_to": "dual", "require": "traceable"}, "not known"),
        ({"up_to": "shape", "reaches": [([0, 1, 0], [0, 1, 0], 2)]}, "--reaches"),
        ({"up_to": "shap"}, "did you mean 'shape'"),
        ({"up_to": ""}, "unknown group"),
    ],
)
def test_a_selection_must_hold_whole_classes(question, cause):
    with pytest.raises(InputError, match=cause):
        ncsearch.count(**{"neighborhood": "1x4"} | question)
