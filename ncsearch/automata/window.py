"""Windows: the cells that a source map reads. They are numbered like a neighborhood's."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.directions import Offset, subtract
from ncsearch.automata.rule import Rule

MAX_WINDOW = 16

Window = tuple[Offset, ...]
"""Offsets in reading order. A pattern's index has the first cell as its highest bit."""


@lru_cache(maxsize=512)
def restriction(window: Window, cells: Window) -> NDArray[np.int32]:
    """For each pattern of the window, the pattern on some of its cells."""
    patterns = np.arange(1 << len(window), dtype=np.int32)
    seen = np.zeros_like(patterns)
    for cell in cells:
        seen = seen << 1 | patterns >> (len(window) - 1 - window.index(cell)) & 1
    return seen


def table_on(rule: Rule, window: Window) -> NDArray[np.uint8]:
    """f for each pattern of a window that contains the neighborhood."""
    return rule.table[restriction(window, rule.neighborhood.cells)]


@lru_cache(maxsize=4096)
def overlap(window: Window, gap: Offset) -> tuple[Window, Window]:
    """The cells that both a cell and the one at ``gap`` from it see, as each of them names them."""
    shared = tuple(cell for cell in window if subtract(cell, gap) in window)
    return shared, tuple(subtract(cell, gap) for cell in shared)


def pattern_rows(window: Window, symbols: Sequence[str]) -> str:
    """One symbol per cell on one line, with ``/`` between rows."""
    ends = [a[:-1] != b[:-1] for a, b in zip(window, (*window[1:], window[-1]), strict=True)]
    return "".join(symbol + "/" * end for symbol, end in zip(symbols, ends, strict=True))
