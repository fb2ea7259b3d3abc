"""Small text diagrams."""

import itertools
from collections.abc import Mapping, Sequence

from ncsearch.automata.directions import Offset


def draw_cells(symbols: Mapping[Offset, str], blank: str = " ") -> list[str]:
    """Lines that show one character on each cell; further dimensions stand side by side."""
    spans = [range(min(axis), max(axis) + 1) for axis in zip(*symbols, strict=True)]
    *outer, rows, columns = spans
    return [
        " | ".join(
            " ".join(symbols.get((*layer, row, column), blank) for column in columns)
            for layer in itertools.product(*outer)
        )
        for row in rows
    ]


def side_by_side(blocks: Sequence[Sequence[str]], gap: int = 4) -> list[str]:
    """Blocks of lines set next to each other, aligned at the top."""
    widths = [max(map(len, block), default=0) for block in blocks]
    return [
        (" " * gap).join(map(str.ljust, row, widths)).rstrip()
        for row in itertools.zip_longest(*blocks, fillvalue="")
    ]
