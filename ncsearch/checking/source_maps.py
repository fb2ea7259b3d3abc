"""Solver-free checks of the witnesses for and against a source map."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ncsearch.automata.directions import Offset, subtract
from ncsearch.automata.rule import Rule
from ncsearch.automata.source_map import SourceMap
from ncsearch.automata.window import Window, overlap, pattern_rows, restriction, table_on
from ncsearch.budget import Budget


def is_source_map(candidate: SourceMap) -> bool:
    """Whether exactly the patterns with f = 1 pick, each a particle, and never two the same."""
    window, picks = candidate.window, candidate.picks
    if not np.array_equal(picks >= 0, table_on(candidate.rule, window)):
        return False
    pickers = {cell: np.flatnonzero(picks == i) for i, cell in enumerate(window)}
    sources = [cell for cell in window if len(pickers[cell])]
    if not all(restriction(window, (cell,))[pickers[cell]].all() for cell in sources):
        return False
    for first, second in itertools.combinations(sources, 2):
        ours, theirs = overlap(window, subtract(first, second))
        claimed = np.zeros(1 << len(ours), bool)
        claimed[restriction(window, ours)[pickers[first]]] = True
        if claimed[restriction(window, theirs)[pickers[second]]].any():
            return False
    return True


@dataclass(frozen=True)
class Obstruction:
    """Patterns with f = 1 that cannot each pick a particle without two cells picking the same."""

    window: Window
    patterns: tuple[int, ...]

    def holds_for(self, rule: Rule, budget: Budget | None = None) -> bool:
        """Whether this proves, by trying every choice, that no source map reads the window."""
        if not table_on(rule, self.window)[list(self.patterns)].all():
            return False
        cells = rule.neighborhood.cells
        choices = {
            pattern: [cell for cell in cells if restriction(self.window, (cell,))[pattern]]
            for pattern in self.patterns
        }
        stack = [choices]
        while stack:
            if budget:
                budget.check()
            choices = stack.pop()
            if not choices:
                return False
            pattern = min(choices, key=lambda p: len(choices[p]))
            for source in choices.pop(pattern):
                stack.append(
                    {
                        other: [c for c in left if not self._clash(pattern, source, other, c)]
                        for other, left in choices.items()
                    }
                )
        return True

    def _clash(self, first: int, source: Offset, second: int, rival: Offset) -> bool:
        """Whether two cells can see these patterns while their picks are one particle."""
        if source == rival:
            return False
        ours, theirs = overlap(self.window, subtract(source, rival))
        seen = restriction(self.window, ours)[first]
        return bool(seen == restriction(self.window, theirs)[second])

    def to_json(self) -> dict[str, object]:
        digits = (format(pattern, f"0{len(self.window)}b") for pattern in self.patterns)
        return {
            "window": [list(cell) for cell in self.window],
            "patterns": [pattern_rows(self.window, pattern) for pattern in digits],
        }
