"""The exact number of traceable Moore rules: one rule of each symmetry class, weighted."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ncsearch.automata.batch import Batch
from ncsearch.automata.neighborhood import MOORE
from ncsearch.automata.symmetry import symmetry_group
from ncsearch.budget import Budget
from ncsearch.jit import kernel
from ncsearch.queries.bulk_tracing import are_traceable
from ncsearch.queries.count import count
from ncsearch.queries.enumerate import enumerate

DRIFTS = {0: ("none", "none", 1), 1: ("axis", "r", 4), 2: ("diagonal", "ur", 4)}
"""By the axes along which a lone particle moves: a name, one such direction, and how many."""


@kernel
def class_sizes(batch: Batch, images: NDArray[np.int64]) -> NDArray[np.int64]:
    """The size of each rule's class if the rule stands for it, and otherwise 0.

    A rule stands for its class if it has 0 where it first differs from any
    of its images.
    """
    sizes = np.zeros(len(batch), np.int64)
    for row in range(len(batch)):
        fixing = 1
        for symmetry in range(1, len(images)):
            ours = theirs = 0
            for pattern in range(images.shape[1]):
                image = images[symmetry, pattern]
                ours = batch[row, -1 - (pattern >> 3)] >> (pattern & 7) & 1
                theirs = batch[row, -1 - (image >> 3)] >> (image & 7) & 1
                if ours != theirs:
                    break
            if ours == theirs:
                fixing += 1
            elif ours:
                fixing = 0
                break
        if fixing:
            sizes[row] = len(images) // fixing
    return sizes


def census() -> list[dict[str, object]]:
    """Rules and classes of each kind, by the way in which a lone particle moves."""
    images = np.array([symmetry.permutation(MOORE) for symmetry in symmetry_group(MOORE)])
    steps = {bit: sum(map(abs, cell)) for cell, bit in MOORE.bits.items()}
    rules: Counter[tuple[int, bool]] = Counter()
    classes: Counter[tuple[int, bool]] = Counter()
    total = count(MOORE)
    with tqdm(total=total, unit="rule", unit_scale=True, disable=None) as bar:
        for batch in enumerate(MOORE).batches():
            sizes = class_sizes(batch, images)
            chosen, sizes = batch[sizes > 0], sizes[sizes > 0]
            flags = are_traceable(MOORE, chosen, Budget())
            drifts = sum(n * (chosen[:, -1 - (p >> 3)] >> (p & 7) & 1) for p, n in steps.items())
            for drift in DRIFTS:
                for traceable in (True, False):
                    these = (drifts == drift) & (flags == traceable)
                    rules[drift, traceable] += int(sizes[these].sum())
                    classes[drift, traceable] += int(these.sum())
            bar.update(len(batch))
    if rules.total() != total:
        raise SystemExit(f"the classes hold {rules.total()} rules, not {total}")

    rows: list[dict[str, object]] = []
    for drift, (name, direction, copies) in DRIFTS.items():
        couples = copies * count(MOORE, family="couples", require=[f"drift:{direction}"])
        rows.append(
            {
                "drift": name,
                "couples": couples,
                "traceable_only": rules[drift, True] - couples,
                "neither": rules[drift, False],
                "traceable_classes": classes[drift, True],
                "untraceable_classes": classes[drift, False],
            }
        )
    return rows
