"""A rule's table as a small circuit of two-way selectors."""

from dataclasses import dataclass

from ncsearch.automata.directions import Offset
from ncsearch.automata.rule import Rule


@dataclass(frozen=True)
class Circuit:
    """Wires 0 and 1 are the constants, and gate i drives wire i + 2."""

    gates: tuple[tuple[Offset, int, int], ...]
    """A cell, the wire to pass on where it is empty, and the wire where it is occupied."""
    output: int


def circuit(rule: Rule) -> Circuit:
    """A reduced decision diagram, built from the leaves with the cheapest cell at each level."""
    wires: list[int] = rule.table.tolist()
    cells = list(reversed(rule.neighborhood.cells))  # cell i is bit i of an index into wires
    gates: list[tuple[Offset, int, int]] = []
    while cells:
        splits = [
            [(wire, wires[i | 1 << bit]) for i, wire in enumerate(wires) if not i >> bit & 1]
            for bit in range(len(cells))
        ]
        needed = [sorted({pair for pair in pairs if pair[0] != pair[1]}) for pairs in splits]
        best = min(range(len(cells)), key=lambda bit: len(needed[bit]))
        driven = {pair: len(gates) + 2 + i for i, pair in enumerate(needed[best])}
        cell = cells.pop(best)
        gates += [(cell, *pair) for pair in driven]
        wires = [driven.get(pair, pair[0]) for pair in splits[best]]
    return Circuit(tuple(gates), wires[0])
