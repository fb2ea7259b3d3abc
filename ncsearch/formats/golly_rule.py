"""Golly's ``.rule`` files of two states: tables are written, and tables and trees are read."""

import hashlib
import re
import textwrap

import numpy as np

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule
from ncsearch.errors import InputError, quoted
from ncsearch.formats.golly_map import for_golly
from ncsearch.formats.golly_sections import RINGS, TableReader, TreeReader, cell_states, named_cells
from ncsearch.formats.text import PathLike, at_line, file_name, read_lines

Lines = list[tuple[int, str]]


def rule_file_text(rule: Rule, name: str | None = None) -> str:
    """Golly finds the rule by its name, so the file must be called NAME.rule."""
    if name is not None and not re.fullmatch(r"[A-Za-z0-9_+-][A-Za-z0-9._+-]*", name):
        raise InputError(f"Golly takes letters, digits, - and _ in a name, not {quoted(name)}")
    written = rule if rule.neighborhood == Neighborhood.parse("1x3") else for_golly(rule)
    layouts = {kind: named_cells("none " + ring) for kind, ring in RINGS.items()}
    kind = next(k for k, cells in layouts.items() if Neighborhood.of(cells) == written.neighborhood)
    rows = np.column_stack([cell_states(layouts[kind]), written.table])
    name = name or "ncsearch-" + hashlib.sha256(bytes(written)).hexdigest()[:8]
    lines = [
        f"@RULE {name}\n",
        f"Written by ncsearch. On the neighborhood {rule.neighborhood}, in hexadecimal:",
        *textwrap.wrap(rule.hex, 64),
        f"\n@TABLE\nn_states:2\nneighborhood:{kind}\nsymmetries:none",
        "# A cell that no line matches keeps its state.",
        *(",".join(map(str, row)) for row in rows.tolist() if row[0] != row[-1]),
    ]
    return "\n".join(lines) + "\n"


def read_rule_file(path: PathLike) -> Rule:
    sections: dict[str, Lines] = {}
    lines: Lines = []
    for number, line in read_lines(path):
        if (line := line.partition("#")[0].strip()).startswith("@"):
            lines = sections.setdefault(line.split()[0].upper(), [])
        elif line:
            lines.append((number, line))
    kind = next((name for name in sections if name in ("@TABLE", "@TREE")), None)
    if kind is None:
        raise InputError(f"{file_name(path)}: a .rule file needs a @TABLE or @TREE section")
    reader = TableReader() if kind == "@TABLE" else TreeReader()
    number = 1
    try:
        for number, line in sections[kind]:  # noqa: B007
            reader.read(line)
        return reader.rule()
    except InputError as error:
        raise at_line(path, number, error) from None
