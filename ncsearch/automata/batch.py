"""Many tables at once, as rows of big-endian bytes: the ``binary`` format."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

Batch = NDArray[np.uint8]


def pack(numbers: Iterable[int], bits: int) -> Batch:
    """One row for each number of that many bits."""
    width = (bits + 7) // 8
    joined = bytearray().join(number.to_bytes(width, "big") for number in numbers)
    return np.frombuffer(joined, np.uint8).reshape(-1, width)


def unpack(batch: Batch) -> Iterator[int]:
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
