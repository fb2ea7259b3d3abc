"""Writing streams of rules."""

import binascii
import json
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from ncsearch.automata.batch import Batch, to_rules, to_tables
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.digits import digit_text
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule, hex_digits
from ncsearch.automata.tiling import Layout, Tiling, one_table, parse_layout
from ncsearch.errors import unknown
from ncsearch.formats.lists.latex import latex_tables
from ncsearch.formats.output import writing_behind
from ncsearch.formats.rules.numbers import full_name, wolfram_text
from ncsearch.formats.rules.table_lines import table_lines

LINE_FORMATS = ("hex", "couple", "csv", "jsonl", "binary", "int-solver", "table", "full", "wolfram")
"""Those with a record for each rule, in which a list can be stored in parts."""
FORMATS = (*LINE_FORMATS, "latex")

# Finding a couple takes far longer than a write, so those formats write in small portions.
_PORTION = 256
_LONG_LIST = 1 << 24
"""In bytes of rules. A shorter list is written before Numba would have loaded."""


def check_format(format: str, neighborhood: Layout) -> None:
    """Refuse a format that these rules cannot have. Call it before the search."""
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if format in ("couple", "int-solver"):
        neighborhood.require_binary(f"--format {format}")
    if format in ("couple", "int-solver", "table", "latex"):
        one_table(neighborhood, f"--format {format}")


def write_rules(
    batches: Iterable[Batch], neighborhood: str | Layout, format: str, stream: BinaryIO
) -> None:
    """Write C-contiguous batches in one of `FORMATS`. The neighborhood gives the states."""
    cells = parse_layout(neighborhood)
    check_format(format, cells)
    pieces: Iterator[bytes | memoryview]
    last = "couple" if cells.states == 2 else "states"
    if isinstance(cells, Tiling):
        pieces, last = (_periodic(batch, cells, format) for batch in batches), "states,period"
    elif format == "latex":
        rules = (rule for batch in batches for rule in to_rules(batch, cells))
        pieces = map(str.encode, latex_tables(rules, cells))
    elif format == "hex" and cells.states == 2:
        pieces = _hex_pieces(filter(len, batches), hex_digits(cells))
    else:
        pieces = (piece for batch in filter(len, batches) for piece in _text(batch, cells, format))
    # The header waits for the search, so that a refused question prints nothing.
    header = f"rule,neighborhood,{last}\n".encode() if format == "csv" else b""
    # Raw bytes are ready at once, so handing them to a thread would cost more than it saves.
    with writing_behind(stream, threaded=format != "binary") as write:
        for piece in pieces:
            write(header + piece if header else piece)
            header = b""
        write(header)


def _hex_pieces(batches: Iterator[Batch], digits: int) -> Iterator[memoryview]:
    """Once a list is long, a kernel fills two buffers in turn: one while the other is written."""
    done, buffers = 0, [np.empty((0, digits + 1), np.uint8)] * 2
    for batch in batches:
        if done < _LONG_LIST or digits % 2:
            done += batch.size
            yield _hex_lines(batch, digits, False)
            continue
        from ncsearch.formats.lists.hex_kernel import fill_lines

        buffers.reverse()
        if len(buffers[0]) < len(batch):
            buffers[0] = np.empty((len(batch), digits + 1), np.uint8)
        fill_lines(batch, buffers[0])
        yield buffers[0][: len(batch)].data.cast("B")


def _text(batch: Batch, cells: Neighborhood, format: str) -> Iterator[bytes | memoryview]:
    if cells.states == 2 and format == "binary":
        yield batch.data.cast("B")
    elif format == "int-solver":
        yield _hex_lines(batch, hex_digits(cells), True)
    else:
        for first in range(0, len(batch), _PORTION):
            portion = batch[first : first + _PORTION]
            if format == "table":
                yield table_lines(to_tables(portion, cells))
            elif format in ("full", "wolfram"):
                name = full_name if format == "full" else wolfram_text
                yield "".join(name(rule) + "\n" for rule in to_rules(portion, cells)).encode()
            elif format == "binary":
                yield b"".join(map(bytes, to_rules(portion, cells)))
            elif cells.states > 2:
                yield _digit_lines(portion, cells, format).encode()
            else:
                yield "".join(_line(r, format) + "\n" for r in to_rules(portion, cells)).encode()


def _periodic(batch: Batch, tiling: Tiling, format: str) -> bytes:
    """Every line has the full name, since digits with commas alone would pass for several rules."""
    rules, fields = to_rules(batch, tiling), (tiling.column_name, tiling.states, tiling.period)
    if format == "binary":
        return b"".join(map(bytes, rules))
    lines = map(wolfram_text if format == "wolfram" else full_name, rules)
    before, after = {
        "csv": ('"', '",{},{},{}'.format(*fields)),
        "jsonl": (
            '{"rule": "',
            '", "neighborhood": "{}", "states": {}, "period": "{}"}}'.format(*fields),
        ),
    }.get(format, ("", ""))
    return "".join(f"{before}{line}{after}\n" for line in lines).encode()


def _hex_lines(batch: Batch, digits: int, int_solver: bool) -> memoryview:
    text = np.frombuffer(binascii.hexlify(batch.data), np.uint8).reshape(len(batch), -1)
    lines = np.empty((len(batch), digits + 1), np.uint8)
    lines[:, :-1] = text[:, -digits:][:, ::-1] if int_solver else text[:, -digits:]
    lines[:, -1] = ord("\n")
    if not int_solver:
        lines -= (lines >> 1) & 32  # upper case: only letters have the bit 64
    return lines.data.cast("B")


def _digit_lines(batch: Batch, cells: Neighborhood, format: str) -> str:
    """With more than two states there is no couple, and a record gives the states instead."""
    name = cells.column_name
    before, after = {
        "hex": ("", "\n"),
        "csv": ("", f",{name},{cells.states}\n"),
        "jsonl": ('{"rule": "', f'", "neighborhood": "{name}", "states": {cells.states}}}\n'),
    }[format]
    text, width = digit_text(batch), cells.patterns
    return "".join(before + text[i : i + width] + after for i in range(0, len(text), width))


def _line(rule: Rule, format: str) -> str:
    couple, name = couple_of(rule), rule.neighborhood.column_name
    if format == "couple":
        return str(couple) if couple else f"{rule.hex}  # no couple"
    if format == "csv":
        text = str(couple or "")
        return ",".join([rule.hex, name, f'"{text}"' if "," in text else text])
    return json.dumps(
        {"rule": rule.hex, "neighborhood": name, "couple": couple and couple.to_json()}
    )
