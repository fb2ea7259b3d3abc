"""The @TABLE and @TREE sections of Golly's ``.rule`` files, read a line at a time."""

import re

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, parse_direction
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule
from ncsearch.errors import InputError, quoted, unknown

# After the centre, a transition lists the other cells clockwise.
RINGS = {
    "Moore": "u ur r dr d dl l ul",
    "vonNeumann": "u r d l",
    "hexagonal": "u r dr d l ul",
    "oneDimensional": "l r",
}
_TREES = {"8": "ul ur dl dr u l r d none", "4": "u l r d none"}


class TableReader:
    def __init__(self) -> None:
        self.cells: list[Offset] = []
        self.symmetries = "none"
        self.values = {"0": {0}, "1": {1}}
        self.table: NDArray[np.int64] | None = None

    def read(self, line: str) -> None:
        key, colon, value = (part.strip() for part in line.partition(":"))
        if key == "n_states":
            _check_states(value)
        elif key == "neighborhood" and self.table is None:
            if value not in RINGS:
                raise unknown("neighborhood", value, RINGS)
            self.cells = named_cells("none " + RINGS[value])
        elif key == "symmetries" and self.table is None:
            self.symmetries = value
        elif colon:
            raise InputError(f"{quoted(line)} has no place here")
        elif match := re.fullmatch(r"var\s+(\S+?)\s*=\s*\{(.*)\}", line):
            self.values[match[1]] = set().union(*map(self._value, _words(match[2])))
        else:
            self._transition(list(line) if line.isdecimal() else _words(line))

    def rule(self) -> Rule:
        table = self._begin()
        table = np.where(table < 0, self.states[:, 0], table)
        return Rule.from_table(Neighborhood.of(self.cells), table)

    def _begin(self) -> NDArray[np.int64]:
        if not self.cells:
            raise InputError("the table must first name its neighborhood")
        if self.table is None:
            self.states = cell_states(self.cells)
            self.orbits = _orbits(self.states, self.symmetries)
            self.table = np.full(len(self.states), -1, np.int64)
        return self.table

    def _value(self, word: str) -> set[int]:
        if word not in self.values:
            raise InputError(f"{quoted(word)} is neither 0, 1 nor a variable")
        return self.values[word]

    def _transition(self, words: list[str]) -> None:
        table = self._begin()
        if len(words) != len(self.cells) + 1:
            raise InputError(f"a transition has {len(self.cells) + 1} entries, not {len(words)}")
        *inputs, output = words
        matches = np.ones(len(table), bool)
        for column, word in zip(self.states.T, inputs, strict=True):
            # A variable stands for one state throughout its line.
            matches &= np.isin(column, list(self._value(word)))
            matches &= column == self.states[:, inputs.index(word)]
        if len(self._value(output)) > 1 and output not in inputs:
            raise InputError(f"the new state {quoted(output)} is not among the inputs")
        for state in sorted(self._value(output)):
            giving = self.states[:, inputs.index(output)] == state if output in inputs else True
            table[np.isin(self.orbits, self.orbits[matches & giving]) & (table < 0)] = state


class TreeReader:
    def __init__(self) -> None:
        self.cells: list[Offset] = []
        self.nodes: list[list[int]] = []

    def read(self, line: str) -> None:
        key, equals, value = (part.strip() for part in line.partition("="))
        if key == "num_states":
            _check_states(value)
        elif key == "num_neighbors":
            self.cells = named_cells(_TREES.get(value, ""))
        elif not equals:
            if not re.fullmatch(r"[1-9](\s+[0-9]{1,9}){2}", line):
                raise InputError(f"{quoted(line)} is no node: a level and two children")
            level, *children = node = list(map(int, line.split()))
            if max(children) >= (2 if level == 1 else len(self.nodes)) or (
                level > 1 and any(self.nodes[child][0] != level - 1 for child in children)
            ):
                raise InputError("a child of this node is not on the level below it")
            self.nodes.append(node)

    def rule(self) -> Rule:
        if not self.nodes or self.nodes[-1][0] != len(self.cells):
            raise InputError("a tree needs num_neighbors 4 or 8, and must end with its root")
        nodes, at = np.array(self.nodes), len(self.nodes) - 1
        for column in cell_states(self.cells).T:
            at = nodes[at, 1 + column]
        return Rule.from_table(Neighborhood.of(self.cells), at)


def _check_states(value: str) -> None:
    if value != "2":
        raise InputError(f"this rule has {quoted(value)} states; ncsearch takes 2")


def _words(text: str) -> list[str]:
    return re.findall(r"[^,\s]+", text)


def named_cells(names: str) -> list[Offset]:
    return [parse_direction(name, 2) for name in names.split()]


def cell_states(cells: list[Offset]) -> NDArray[np.int64]:
    """Entry [p, i]: the state of ``cells[i]`` in pattern p."""
    neighborhood = Neighborhood.of(cells)
    bits = np.array([neighborhood.bits[cell] for cell in cells])
    return np.array(np.arange(neighborhood.patterns)[:, None] & bits > 0, np.int64)


def _orbits(states: NDArray[np.int64], symmetries: str) -> NDArray[np.int64]:
    """For each pattern a label, shared by those that the symmetries take it to."""
    ring = states[:, 1:]
    size = ring.shape[1]
    match = re.fullmatch(r"none|permute|(?:rotate([1-8]))?(reflect(?:_horizontal)?)?", symmetries)
    if not match or size % int(match[1] or 1):
        raise InputError(f"{quoted(symmetries)} is no symmetry of this neighborhood")
    images = [np.roll(ring, by, axis=1) for by in range(0, size, size // int(match[1] or 1))]
    if match[2]:
        images += [np.roll(image[:, ::-1], size > 2, axis=1) for image in images]
    if symmetries == "permute":
        images = [np.sort(ring)]
    least = np.min([image @ (2 << np.arange(size)) for image in images], axis=0)
    return np.asarray(least + states[:, 0], np.int64)
