"""Pairs of configurations with one image, for a rule whose cells lie on a straight line.

Let the rule read w cells in a row. A vertex of the de Bruijn graph is a word of w − 1 cells. An
edge is a word of w cells, which leads from its first w − 1 to its last, and f labels it. A
configuration is an endless path, and its image is the path's labels. So two configurations with
one image are an endless path of the *pair graph*: pairs of vertices, joined by pairs of edges with
equal labels (Amoroso and Patt 1972, Sutner 1991). A set of pairs is a symmetric Boolean matrix.

With a period, a vertex also has a *phase*: the kind of its first cell. A pair has one phase.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, subtract
from ncsearch.automata.periodic_rule import AnyRule, rule_at
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import tiling_of
from ncsearch.automata.window import Window

Pairs = NDArray[np.bool_]

MAX_PLACES = 4096
"""A window is checked only if it lies within so many steps of the origin."""
_MAX_BYTES = 1 << 28


@dataclass(frozen=True, eq=False)
class Edges:
    """Entry [u, a]: the edge that leaves vertex u, in one direction, by a cell in state a."""

    labels: NDArray[np.uint8]
    ends: NDArray[np.int64]

    def leading_to(self, pairs: Pairs, agreeing: bool = True) -> Pairs:
        """The pairs with a step into these; if ``agreeing``, along edges with equal labels."""
        vertices, states = self.labels.shape
        columns = list(zip(self.labels.T * agreeing, self.ends.T, strict=True))
        # halfway[c, u, v]: an edge with label c leads from u to a partner of v.
        halfway = np.zeros((states, vertices, vertices), bool)
        for labels, ends in columns:
            halfway[labels, np.arange(vertices)] |= pairs[ends]
        halfway = np.ascontiguousarray(halfway.transpose(0, 2, 1))
        leading = np.zeros_like(pairs)
        for labels, ends in columns:
            leading |= halfway[labels, ends]
        return leading


@dataclass(frozen=True, eq=False)
class PairGraph:
    """Cell k of the line is k·``stride``, and place m is the cell that reads cells m, m + 1, …"""

    first: Offset
    """The first cell that the rule reads."""
    stride: Offset
    forward: Edges
    backward: Edges
    period: int = 1

    @staticmethod
    def of(rule: AnyRule) -> PairGraph | None:
        """None unless the rule reads two cells or more, on one line and close enough together."""
        if len(rule.support) < 2:
            return None
        gaps = np.array([subtract(cell, rule.support[0]) for cell in rule.support])
        axis = np.flatnonzero(gaps[-1])[0]
        steps = gaps[:, axis] // math.gcd(*gaps[:, axis].tolist())
        stride, tiling = gaps[-1] // steps[-1], tiling_of(rule.neighborhood)
        if (period := len(tiling.sites)) > 1:
            if tiling.box[axis] != math.prod(tiling.box):
                return None
            steps, stride = gaps[:, axis], np.eye(len(stride), dtype=int)[axis]
        states, width, first = rule.states, int(steps[-1]) + 1, rule.support[0]
        if (steps[:, None] * stride != gaps).any():
            return None
        if period**2 * states ** (2 * width - 1) > _MAX_BYTES:
            return None
        words, vertices = np.arange(states**width), states ** (width - 1)

        def labelled(own: Rule) -> NDArray[np.uint8]:
            seen = sum(
                words // states ** (width - 1 - step) % states * own.neighborhood.index([cell])
                for step, cell in zip(steps.tolist(), rule.support, strict=True)
            )
            return np.asarray(own.table[seen])

        labels = np.array([labelled(rule_at(rule, subtract(s, first))) for s in tiling.sites])
        after, before = words.reshape(-1, states), words.reshape(states, -1).T

        def edges(labels: NDArray[np.uint8], ends: NDArray[np.int64], way: int) -> Edges:
            ends = (np.arange(period)[:, None, None] + way) % period * vertices + ends
            return Edges(labels.reshape(-1, states), ends.reshape(-1, states))

        return PairGraph(
            first,
            tuple(stride.tolist()),
            edges(labels[:, after], after % vertices, 1),
            edges(np.roll(labels, 1, 0)[:, before], before // states, -1),
            period,
        )

    @cached_property
    def phases(self) -> NDArray[np.int64]:
        return np.arange(self.period).repeat(len(self.forward.labels) // self.period)

    @cached_property
    def pairs(self) -> Pairs:
        """All of them."""
        pairs: Pairs = self.phases[:, None] == self.phases
        return pairs

    @cached_property
    def leads(self) -> NDArray[np.int64]:
        """The first cell of each vertex."""
        vertices, states = self.forward.labels.shape
        return np.tile(np.arange(states).repeat(vertices // self.period // states), self.period)

    @cached_property
    def unlike(self) -> Pairs:
        """The pairs that differ in their first cell."""
        unlike: Pairs = self.pairs & (self.leads[:, None] != self.leads)
        return unlike

    def offset(self, place: int) -> Offset:
        return subtract(tuple(place * step for step in self.stride), self.first)

    def decides(self, window: Window, site: Offset | None = None) -> bool:
        """Whether the new states on the window decide the old state of its origin, the site."""
        axis = np.flatnonzero(self.stride)[0]
        places = [(cell[axis] + self.first[axis]) // self.stride[axis] for cell in window]
        if tuple(map(self.offset, places)) != window or any(abs(m) > MAX_PLACES for m in places):
            return False
        ahead = behind = self.pairs
        for place in range(max(places, default=0), -1, -1):
            ahead = self.forward.leading_to(ahead, place in places)
        for place in range(min(places, default=0), 0):
            behind = self.backward.leading_to(behind, place in places)
        return not (ahead & behind & self.unlike)[self.phases == (site[axis] if site else 0)].any()
