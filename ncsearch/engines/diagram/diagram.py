"""A finished decision diagram."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ncsearch.automata.batch import Batch, from_words
from ncsearch.engines.diagram import walks
from ncsearch.engines.diagram.system import DEAD

_BATCH_BYTES = 1 << 20


@dataclass(frozen=True)
class Diagram:
    """Each path from the last node to the terminal is one solution: the union of its labels.

    The paths are in the order of the search, however the search was divided.
    """

    outputs: int
    nodes: walks.Nodes
    labels: walks.Words
    """Sets of outputs, as the bytes of big-endian numbers; no columns if made only to count."""

    @cached_property
    def _counts(self) -> walks.Integers:
        limbs = 1
        while not walks.count_paths(
            self.nodes, counts := np.zeros((len(self.nodes), limbs), np.int64)
        ):
            limbs *= 2
        return counts

    @cached_property
    def count(self) -> int:
        """The exact number of solutions."""
        return sum(limb << walks.LIMB * i for i, limb in enumerate(self._counts[-1].tolist()))

    def unrank(self, ranks: Sequence[int]) -> Batch:
        """The solutions at these places of the stream."""
        if not all(0 <= rank < self.count for rank in ranks):
            raise IndexError("no solution has that rank")
        limbs = np.empty((len(ranks), self._counts.shape[1]), np.int64)
        for i in range(limbs.shape[1]):
            limbs[:, i] = [(rank >> walks.LIMB * i) % (1 << walks.LIMB) for rank in ranks]
        out = np.zeros((len(ranks), self.labels.shape[1]), np.uint64)
        walks.unrank(self.nodes, self.labels, self._counts, limbs, out)
        return from_words(out, self.outputs)

    def stream(self) -> Iterator[Batch]:
        """Every solution once."""
        root = len(self.nodes) - 1 if self.count else DEAD
        return paths(self.nodes, self.labels, root, 0, self.outputs)

    def restrict(self, literals: Iterable[int]) -> Diagram:
        """The solutions in which these literals on outputs hold."""
        wanted = set(literals)
        ones, zeros = (
            np.frombuffer(
                sum(1 << abs(v) - 1 for v in wanted if v * sign > 0).to_bytes(
                    8 * self.labels.shape[1], "big"
                ),
                np.uint64,
            )
            for sign in (1, -1)
        )
        # No path sets an output twice, so a path has every wanted 1 when it has that many.
        gains = np.zeros(len(self.labels), np.int64)
        for w in np.flatnonzero(ones):
            gains += np.bitwise_count(self.labels[:, w] & ones[w])
        for w in np.flatnonzero(zeros):
            gains[self.labels[:, w] & zeros[w] != 0] = -1
        nodes, best = self.nodes.copy(), np.empty(len(self.nodes), np.int64)
        walks.keep_best(nodes, gains, best)
        if best[-1] < sum(literal > 0 for literal in wanted):
            nodes[-1] = 0
        return Diagram(self.outputs, nodes, self.labels)


def paths(
    nodes: walks.Nodes, labels: walks.Words, root: int, label: int, outputs: int
) -> Iterator[Batch]:
    """The solutions below an edge. The first batches are small, for readers that stop early."""
    words = labels.shape[1]
    # Each waiting node belongs to a fork, which settles a variable or joins two cubes.
    stack = np.zeros(min(len(nodes), 1 << 16) + 2, np.int64)
    ones = np.zeros((len(stack), words), np.uint64)
    stack[:2], ones[1] = (root != DEAD, root), labels[label]
    size = 64
    while stack[0]:
        out = np.empty((size, words), np.uint64)
        written = walks.stream(nodes, labels, stack, ones, out)
        yield from_words(out[:written], outputs)
        size = min(4 * size, _BATCH_BYTES // (8 * words))
