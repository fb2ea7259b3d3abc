"""Golly's run-length encoding, with its rule and its torus."""

import re

import numpy as np

from ncsearch.automata.rule import Rule
from ncsearch.errors import InputError, quoted
from ncsearch.formats.golly_map import map_text
from ncsearch.formats.grid_rows import Lines
from ncsearch.formats.text import PathLike, at_line, file_name
from ncsearch.simulation.stepper import Grid
from ncsearch.simulation.torus import check_shape

HEADER = re.compile(
    r"\s*x\s*=\s*([0-9]{1,99})\s*,\s*y\s*=\s*([0-9]{1,99})\s*(?:,\s*rule\s*=([^:]*)(?::(.*))?)?,?",
    re.IGNORECASE,
)
_POSITION = re.compile(r"#CXRLE.*Pos\s*=\s*(-?[0-9]{1,99})\s*,\s*(-?[0-9]{1,99})")
_RUN = re.compile(r"([0-9]{0,18})([^0-9]|[0-9]+)")


def rle_text(grid: Grid, rule: Rule | None = None) -> str:
    """The header gives the whole torus, so that Golly puts every cell where it was."""
    height, width = grid.shape
    header = f"x = {width}, y = {height}"
    if rule is not None:
        header += f", rule = {map_text(rule)}:T{width},{height}"
    rows = []
    for row in grid:
        edges = np.flatnonzero(np.diff(row, prepend=0, append=0))
        runs = enumerate(np.diff(edges, prepend=0).tolist())
        rows.append("".join(f"{n if n > 1 else ''}{'bo'[i & 1]}" for i, n in runs if n))
    body = re.sub(r"\${2,}", lambda ends: f"{len(ends[0])}$", "$".join(rows).rstrip("$")) + "!"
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
    grid = np.zeros(torus or box, np.uint8)
    _fill(path, lines, grid[: box[0], : box[1]])
    if torus is None:
        return grid, rule
    # Golly's origin is the middle of the torus, and a pattern with no position is centred.
    corner = position or (-(box[0] // 2), -(box[1] // 2))
    shift = [(place + side // 2) % side for place, side in zip(corner, torus, strict=True)]
    return np.roll(grid, shift, (0, 1)), rule


def _parse_header(line: str) -> tuple[tuple[int, int], tuple[int, int] | None, str]:
    if not (match := HEADER.fullmatch(line)):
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


def _fill(path: PathLike, lines: Lines, box: Grid) -> None:
    height, width = box.shape
    x = y = number = 0
    carried = ""
    for number, line in lines:
        if line.lstrip().startswith("#"):
            continue
        line = carried + "".join(line.split())
        whole = line.rstrip("0123456789")  # some writers break a line inside a run
        carried = line[len(whole) :]
        for digits, symbol in _RUN.findall(whole):
            run = int(digits or 1)
            if symbol in "b.":
                x += run
            elif symbol in "oA":
                if y >= height or x + run > width:
                    raise at_line(path, number, f"cells lie outside the declared {width}x{height}")
                box[y, x : x + run] = 1
                x += run
            elif symbol == "$":
                x, y = 0, y + run
            elif symbol == "!":
                return
            else:
                raise at_line(path, number, f"{quoted(symbol)} is a third state; a cell is b or o")
    raise InputError(f"{file_name(path)}: the closing ! is missing, so the file may be cut short")
