"""Solver-free tests of many tables at once."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.atoms import atoms
from ncsearch.automata.batch import Batch, pack, to_words
from ncsearch.automata.directions import Offset
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.recovery import couples_under
from ncsearch.automata.rule import Rule, shift_rule
from ncsearch.jit import inlined, kernel

Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]
Integers = NDArray[np.int64]
Nested = Sequence[Sequence[int]]

_NO, _YES, _UNSURE = range(3)


class Groups:
    """Lists of numbers, laid end to end for a kernel."""

    def __init__(self, groups: Nested) -> None:
        self.starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        self.items = np.array([item for group in groups for item in group], np.int64)


def satisfy(batch: Batch, clauses: Groups) -> Flags:
    """Which tables meet all the clauses, whose literals are ±(pattern + 1)."""
    out = np.ones(len(batch), bool)
    _satisfy(batch, clauses.starts, clauses.items, out)
    return out


def agree(batch: Batch, pairs: Groups) -> Flags:
    """Which tables, for some group, have equal entries on each of its successive pairs."""
    out = np.zeros(len(batch), bool)
    _agree(batch, pairs.starts, pairs.items, out)
    return out


def have_couple(batch: Batch, neighborhood: Neighborhood, shifts: Sequence[Offset]) -> Flags:
    """Which tables have a couple with one of these Ω."""
    words, found = to_words(batch), np.zeros(len(batch), bool)
    for shift in shifts:
        base, flips = _flips(neighborhood, shift)
        verdicts = np.zeros(len(batch), np.uint8)
        scratch = np.empty((3, words.shape[1]), np.uint64), np.empty(len(flips), np.int64)
        _cover(words, base, flips, *scratch, verdicts)
        found |= verdicts == _YES
        for i in np.flatnonzero((verdicts == _UNSURE) & ~found):
            rule = Rule(neighborhood, int.from_bytes(batch[i].tobytes()))
            found[i] = next(couples_under(rule, shift), None) is not None
    return found


@cache
def _flips(neighborhood: Neighborhood, shift: Offset) -> tuple[Words, Words]:
    numbers = [shift_rule(neighborhood, shift).number]
    numbers += [atom.losing | atom.gaining for atom in atoms(neighborhood, shift)]
    words = to_words(pack(numbers, neighborhood.patterns))
    return words[0], words[1:]


@inlined
def _entry(batch: Batch, i: int, pattern: int) -> bool:
    return bool(batch[i, batch.shape[1] - 1 - (pattern >> 3)] >> (pattern & 7) & 1)


@kernel
def _satisfy(batch: Batch, starts: Integers, literals: Integers, out: Flags) -> None:
    for i in range(len(batch)):
        for clause in range(len(starts) - 1):
            met = False
            for k in range(starts[clause], starts[clause + 1]):
                met |= _entry(batch, i, abs(literals[k]) - 1) == (literals[k] > 0)
            if not met:
                out[i] = False
                break


@kernel
def _agree(batch: Batch, starts: Integers, patterns: Integers, out: Flags) -> None:
    groups, group = len(starts) - 1, 0
    for i in range(len(batch)):
        # Successive tables are alike, so the group that caught the last is tried first.
        for _ in range(groups):
            k = starts[group]
            while k < starts[group + 1] and (
                _entry(batch, i, patterns[k]) == _entry(batch, i, patterns[k + 1])
            ):
                k += 2
            if k == starts[group + 1]:
                out[i] = True
                break
            group = group + 1 if group + 1 < groups else 0


@kernel
def _cover(
    tables: Words, base: Words, flips: Words, sets: Words, live: Integers, out: NDArray[np.uint8]
) -> None:
    """The forced steps of `couples_under`; a table that needs a guess is left unsure."""
    words = tables.shape[1]
    reach = np.zeros(words, np.uint64)
    for atom in range(len(flips)):
        for w in range(words):
            reach[w] |= flips[atom, w]
    for i in range(len(tables)):
        stray = np.uint64(0)
        for w in range(words):
            sets[0, w] = tables[i, w] ^ base[w]
            stray |= sets[0, w] & ~reach[w]
        if stray:
            continue
        count = len(flips)
        for atom in range(count):
            live[atom] = atom
        while True:
            for w in range(words):
                sets[1, w] = sets[2, w] = 0
            kept = 0
            for k in range(count):
                stray = np.uint64(0)
                for w in range(words):
                    stray |= flips[live[k], w] & ~sets[0, w]
                if not stray:
                    live[kept] = live[k]
                    kept += 1
                    for w in range(words):
                        sets[2, w] |= sets[1, w] & flips[live[k], w]
                        sets[1, w] |= flips[live[k], w]
            count, missed, twice, alone = kept, np.uint64(0), np.uint64(0), np.uint64(0)
            for w in range(words):
                missed |= sets[0, w] ^ sets[1, w]
                twice |= sets[2, w]
                alone |= sets[1, w] & ~sets[2, w]
            if missed or not twice or not alone:
                out[i] = _NO if missed else _UNSURE if twice else _YES
                break
            for k in range(count):
                needed, stray = np.uint64(0), np.uint64(0)
                for w in range(words):
                    needed |= flips[live[k], w] & ~sets[2, w]
                    stray |= flips[live[k], w] & ~sets[0, w]
                if needed and not stray:
                    for w in range(words):
                        sets[0, w] ^= flips[live[k], w]
