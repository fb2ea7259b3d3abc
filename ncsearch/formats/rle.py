"""Golly's run-length encoding, with its rule and its torus."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.rule import Rule
from ncsearch.errors import InputError, quoted
from ncsearch.formats.golly_map import map_text
from ncsearch.formats.grid_rows import Lines
from ncsearch.formats.text import PathLike, at_line, file_name
from ncsearch.simulation.stepper import Grid
from ncsearch.simulation.torus import check_shape

_HEADER = re.compile(
    r"\s*x\s*=\s*([0-9]{1,99})\s*,\s*y\s*=\s*([0-9]{1,99})\s*(?:,\s*rule\s*=([^:]*)(?::(.*))?)?,?",
    re.IGNORECASE,
)
_POSITION = re.compile(r"#CXRLE.*Pos\s*=\s*(-?[0-9]{1,99})\s*,\s*(-?[0-9]{1,99})")
_CHUNK = 1 << 20


def rle_text(grid: Grid, rule: Rule | None = None) -> str:
    """The header gives the whole torus, so that Golly puts every cell where it was."""
    height, width = grid.shape
    header = f"x = {width}, y = {height}"
    if rule is not None:
        header += f", rule = {map_text(rule)}:T{width},{height}"
    rows = 1 + _CHUNK // width
    body = "".join(_runs(grid[first : first + rows]) for first in range(0, height, rows))
    body = re.sub(r"\$\$+", lambda ends: f"{len(ends[0])}$", body.rstrip("$")) + "!"
    return "\n".join([header, *re.findall(".{0,69}[^0-9]", body), ""])


def parse_rle(path: PathLike, lines: Lines) -> tuple[Grid, str]:
    """The grid, and the rule's text if the header has one."""
    lines = iter(lines)
    position = None
    for number, line in lines:
        if match := _POSITION.match(line):
            position = int(match[2]), int(match[1])
        elif re.match(r"\s*x\s*=", line, re.IGNORECASE):
            try:
                box, torus, rule = _parse_header(line.strip())
            except InputError as error:
                raise at_line(path, number, error) from None
            break
    else:
        raise InputError(f"{file_name(path)}: an RLE file needs a line such as 'x = 30, y = 20'")
    grid = _read_body(path, lines, *box)
    if torus is None:
        return grid, rule
    grid = np.pad(grid, [(0, side - used) for side, used in zip(torus, box, strict=True)])
    # Golly's origin is the middle of the torus, and a pattern with no position is centred.
    corner = position or (-(box[0] // 2), -(box[1] // 2))
    shift = [(place + side // 2) % side for place, side in zip(corner, torus, strict=True)]
    return np.roll(grid, shift, (0, 1)), rule


def _parse_header(line: str) -> tuple[tuple[int, int], tuple[int, int] | None, str]:
    if not (match := _HEADER.fullmatch(line)):
        raise InputError(f"{quoted(line)} is no RLE header such as 'x = 30, y = 20, rule = ...'")
    box, torus = (int(match[2]), int(match[1])), None
    if match[4] is not None:
        if not (sides := re.fullmatch(r"[Tt]([0-9]{1,99})(?:, ?([0-9]{1,99}))?", match[4].strip())):
            raise InputError(f"{quoted(match[4])} is not a plain torus such as T30,20")
        torus = int(sides[2] or sides[1]), int(sides[1])
    check_shape(torus or box)
    if torus and (box[0] > torus[0] or box[1] > torus[1]):
        raise InputError(f"a pattern of {box[1]}x{box[0]} does not fit the torus {match[4]}")
    return box, torus, (match[3] or "").strip()


def _runs(rows: Grid) -> str:
    cells = np.pad(rows, ((0, 0), (0, 1)), constant_values=2).ravel()  # 2 ends a row
    starts = np.flatnonzero(np.diff(cells, prepend=3))
    states, lengths = cells[starts], np.diff(starts, append=len(cells))
    needed = (states != 0) | (np.roll(states, -1) != 2)
    kinds, which = np.unique((lengths * 3 + states)[needed], return_inverse=True)
    words = [f"{kind // 3 if kind > 5 else ''}{'bo$'[kind % 3]}" for kind in kinds.tolist()]
    return "".join(np.array(words, object)[which].tolist())


def _read_body(path: PathLike, lines: Lines, height: int, width: int) -> Grid:
    edges = np.zeros(height * width + 1, np.uint8)  # where a run of particles begins or ends
    x = y = 0
    for text, numbers in _chunks(path, lines):
        places, symbols, runs = _tokens(text)
        live, ends = np.isin(symbols, list(b"oA")) & (runs > 0), symbols == ord("$")
        rows = y + np.cumsum(runs * ends)
        stops = x + np.cumsum(runs * ~ends)
        stops -= np.maximum.accumulate(stops * ends)
        strange = ~np.isin(symbols, list(b"b.oA$!"))
        if (wrong := strange | live & ((rows >= height) | (stops > width))).any():
            place = places[wrong.argmax()]
            cause = f"cells lie outside the declared {width}x{height}"
            if strange[wrong.argmax()]:
                cause = f"{quoted(text[place])} is a third state; a cell is b or o"
            raise at_line(path, numbers[max(k for k in numbers if k <= place)], cause)
        edges[(rows * width + stops - runs)[live]] ^= 1
        edges[(rows * width + stops)[live]] ^= 1
        x, y = stops[-1], rows[-1]
    return np.bitwise_xor.accumulate(edges[:-1]).reshape(height, width)


def _chunks(path: PathLike, lines: Lines) -> Iterator[tuple[str, dict[int, int]]]:
    """Whole runs up to the closing mark, and the number of the line that begins at each place."""
    text, numbers = "", {}
    for number, line in lines:
        if line.lstrip().startswith("#"):
            continue
        before, mark, _ = "".join(line.split()).partition("!")
        numbers[len(text)] = number
        text += before + mark
        if mark or (len(text) > _CHUNK and not text[-1].isdigit()):
            yield text, numbers
            if mark:
                return
            text, numbers = "", {}
    raise InputError(f"{file_name(path)}: the closing ! is missing, so the file may be cut short")


def _tokens(text: str) -> tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.int64]]:
    """The place, the symbol and the length of each run."""
    codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    places = np.flatnonzero((codes < ord("0")) | (codes > ord("9")))
    digits = np.diff(places, prepend=-1) - 1
    runs = np.where(digits > 9, 10**9, digits == 0)  # ten digits pass every limit anyway
    for k in range(min(9, digits.max())):
        longer = np.flatnonzero(digits > k)
        runs[longer] += (codes[places[longer] - 1 - k] - np.int64(ord("0"))) * 10**k
    return places, codes[places], runs
