"""Many rules at once. A row is a rule's number, most significant part first.

With two states the parts are its bytes, as in the ``binary`` format. With more they are its digits.
"""

from collections.abc import Iterable, Iterator
from typing import overload

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, rule_on
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout, Tiling

Batch = NDArray[np.uint8]
Tables = NDArray[np.uint8]
"""Entry [i, p]: f(p) of rule i."""


def to_batch(rules: Iterable[AnyRule], neighborhood: Layout) -> Batch:
    if neighborhood.states == 2:
        return from_numbers((rule.number for rule in rules), neighborhood.patterns)
    tables = np.array([rule.table for rule in rules], np.uint8)
    return from_tables(tables.reshape(-1, neighborhood.patterns), neighborhood)


@overload
def to_rules(batch: Batch, neighborhood: Neighborhood) -> Iterator[Rule]: ...
@overload
def to_rules(batch: Batch, neighborhood: Layout) -> Iterator[AnyRule]: ...
def to_rules(batch: Batch, neighborhood: Layout) -> Iterator[AnyRule]:
    if isinstance(neighborhood, Tiling):
        return (rule_on(neighborhood, table) for table in to_tables(batch, neighborhood))
    if neighborhood.states == 2:
        return (Rule(neighborhood, number) for number in to_numbers(batch))
    return (Rule.from_table(neighborhood, row[::-1]) for row in batch)


def from_tables(tables: Tables, neighborhood: Layout) -> Batch:
    parts = np.packbits(tables, axis=1, bitorder="little") if neighborhood.states == 2 else tables
    return np.ascontiguousarray(parts[:, ::-1], np.uint8)


def to_tables(batch: Batch, neighborhood: Layout) -> Tables:
    if neighborhood.states == 2:
        return np.unpackbits(batch[:, ::-1], axis=1, count=neighborhood.patterns, bitorder="little")
    return np.ascontiguousarray(batch[:, ::-1])


def from_numbers(numbers: Iterable[int], bits: int) -> Batch:
    """One row for each number of that many bits."""
    width = (bits + 7) // 8
    joined = bytearray().join(number.to_bytes(width, "big") for number in numbers)
    return np.frombuffer(joined, np.uint8).reshape(-1, width)


def to_numbers(batch: Batch) -> Iterator[int]:
    data, width = batch.tobytes(), batch.shape[1]
    return (int.from_bytes(data[i : i + width], "big") for i in range(0, len(data), width))


def bit_position(bit: int, bits: int) -> int:
    """Where a number's bit lies in little-endian 64-bit words whose bytes spell it big-endian."""
    return (64 * ((bits + 63) // 64) - 1 - bit) ^ 7


def from_words(words: NDArray[np.uint64], bits: int) -> Batch:
    """Drop the padding from rows that spell big-endian numbers."""
    return np.ascontiguousarray(words.view(np.uint8)[:, -((bits + 7) // 8) :])


def to_words(batch: Batch) -> NDArray[np.uint64]:
    """The inverse of `from_words`."""
    padding = -batch.shape[1] % 8
    padded = np.pad(batch, ((0, 0), (padding, 0))) if padding else np.ascontiguousarray(batch)
    return padded.view(np.uint64)
