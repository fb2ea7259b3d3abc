"""Lists of rules: one a line, in a column of a table, or in JSON.

`ListReader` judges every line. Once it has read a line of bare digits, the lines of the same width
that follow can mean nothing else, and go straight into a batch.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ncsearch.automata.batch import Batch, to_batch, to_rules
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.digits import SYMBOLS, read_digits
from ncsearch.automata.neighborhood import MOORE, Neighborhood
from ncsearch.automata.periodic_rule import AnyRule
from ncsearch.automata.rule import hex_digits
from ncsearch.automata.tiling import Layout, PeriodLike
from ncsearch.errors import InputError
from ncsearch.formats.lists.int_solver import is_catalogue, read_catalogue
from ncsearch.formats.lists.lines import ListReader
from ncsearch.formats.rules.notations import SPREADSHEET_CUT
from ncsearch.formats.rules.reading import Cells, Reading, Written, as_tables, with_period
from ncsearch.formats.stream import Stream
from ncsearch.formats.text import BinaryDataError, PathLike, file_name, read_blocks

Block = tuple[Layout, Batch]


def read_rules(
    path: PathLike,
    neighborhood: str | Neighborhood | None = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
    period: PeriodLike = None,
) -> Iterator[AnyRule]:
    """The rules of a file, as its lines arrive.

    Args:
        path: A file with one rule a line, or CSV, JSON, JSON Lines, a Golly rule file or a
            catalogue of houp/int-solver. ``-`` is standard input.
        neighborhood: What the rules are written on. A row that names its own is read on that,
            and then rewritten on this one.
        int_solver: Read hexadecimal in the order of houp/int-solver.
        states: How many states a cell has; 2 unless the file declares them.
        period: As for `parse_rule`.

    >>> from pathlib import Path
    >>> _ = Path("rules.txt").write_text("W184\\nId l\\n0 0 1 1 0 0 1 1\\n")
    >>> [rule.number for rule in ncsearch.read_rules("rules.txt", "1x3")]
    [184, 226, 204]
    """
    cells = with_period(neighborhood, period)
    written = read_as_written(path, cells, int_solver=int_solver, states=states)
    return Stream(as_tables(rule) for rule in written)


def read_as_written(
    path: PathLike,
    neighborhood: Cells = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
) -> Iterator[Written]:
    """Like `read_rules`, but couples stay as they were written."""
    for part in _parts(path, Reading.of(neighborhood, states, int_solver)):
        if isinstance(part, tuple):
            yield from to_rules(part[1], part[0])
        elif part is not None:
            yield part


def read_batches(
    path: PathLike,
    neighborhood: Cells = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
) -> Iterator[Block | Couple]:
    """Like `read_as_written`, but tables come in batches, each with its neighborhood."""
    waiting: list[AnyRule] = []

    def batched() -> Iterator[Block]:
        if waiting:
            yield waiting[0].neighborhood, to_batch(waiting, waiting[0].neighborhood)
            waiting.clear()

    try:
        for part in _parts(path, Reading.of(neighborhood, states, int_solver)):
            if not isinstance(part, AnyRule) or (
                waiting and part.neighborhood != waiting[0].neighborhood
            ):
                yield from batched()
            if isinstance(part, AnyRule):
                waiting.append(part)
            elif part is not None:
                yield part
    except InputError:
        yield from batched()
        raise
    yield from batched()


def _parts(path: PathLike, reading: Reading) -> Iterator[Written | Block | None]:
    """The rules in their order. None says that no more have arrived yet."""
    empty = os.fspath(path) != "-"  # a pipe may rightly bring nothing
    catalogue = is_catalogue(path, reading.int_solver)
    try:
        for part in (_catalogue if catalogue else _text)(path, reading):
            empty = empty and part is None
            yield part
    except BinaryDataError as error:
        raise InputError(
            f"{error}; --format binary is not read back, so write hex, and a worker's .bin file "
            "of houp/int-solver needs "
            + ("its name, NAME.bin" if reading.int_solver else "--int-solver")
        ) from None
    if empty:
        raise InputError(f"{file_name(path)}: there are no rules in this file")


def _catalogue(path: PathLike, reading: Reading) -> Iterator[Written | Block | None]:
    reading.require_binary("a catalogue of int-solver")
    for batch in read_catalogue(path):
        if reading.neighborhood in (None, MOORE) and not reading.has_kinds:
            yield MOORE, batch
        else:
            yield from map(reading.fit, to_rules(batch, MOORE))
            yield None


def _text(path: PathLike, reading: Reading) -> Iterator[Written | Block | None]:
    name = os.path.basename(path)
    if "CNESW" in name:
        raise InputError(
            f"{file_name(path)}: by its name, this list has the centre first; "
            "read the list whose name has NWCES, which is in reading order"
        )
    if "NWCES" in name and reading.neighborhood is None:
        reading = replace(reading, neighborhood=reading.cells("von-neumann"))
    reader = ListReader(path, reading)
    for number, text in read_blocks(path):
        start = 0
        while start < len(text):
            if reader.plain and (run := _plain_lines(reader.plain.neighborhood).match(text, start)):
                batch = _to_batch(run[0], reader.plain.neighborhood, reader.reading.int_solver)
                yield reader.plain.neighborhood, batch
                number, start = number + len(batch), run.end()
            else:
                end = text.index("\n", start)
                yield from reader.read(number, text[start:end])
                number, start = number + 1, end + 1
        yield None
    yield from reader.finish()


def _plain_lines(cells: Neighborhood) -> re.Pattern[str]:
    width = hex_digits(cells)
    if width == 1:
        return re.compile("(?!)")  # half a byte, and D is no digit everywhere
    symbols = SYMBOLS[: cells.states] if cells.states > 2 else SYMBOLS
    # Hexadecimal that has only low digits may be something else, and gets a closer look.
    doubtful = r"(?![0-3]+ *\n)" * (cells.states == 2 and width >= 8)
    doubtful += rf"(?!{SPREADSHEET_CUT} *\n)" * (width > 15)
    return re.compile(rf"(?:{doubtful}[{symbols}{symbols[10:].lower()}]{{{width}}} *\n)++")


def _to_batch(lines: str, cells: Neighborhood, int_solver: bool) -> Batch:
    if cells.states > 2:
        return read_digits("".join(lines.split())).reshape(-1, cells.patterns)
    data = bytearray.fromhex(lines[::-1] if int_solver else lines)
    batch = np.frombuffer(data, np.uint8).reshape(-1, hex_digits(cells) // 2)
    return batch[::-1].copy() if int_solver else batch
