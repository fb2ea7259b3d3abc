"""A rule with a table for each kind of cell: ``B8,CC,E2@1x3``, with ``/`` between rows."""

import re
from contextlib import suppress
from dataclasses import replace

from ncsearch.automata.box_text import box_shape
from ncsearch.automata.directions import spread
from ncsearch.automata.neighborhood import TRIANGULAR, Neighborhood
from ncsearch.automata.periodic_rule import PeriodicRule, require_tables
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import (
    CHECKERBOARD,
    MAX_KINDS,
    Layout,
    is_triangular,
    parse_layout,
    tiling_of,
)
from ncsearch.errors import InputError, quoted
from ncsearch.formats.golly.life_like import life_like_parts
from ncsearch.formats.rules.numbers import hex_part, parse_digits, parse_full_name, parse_wolfram
from ncsearch.formats.rules.reading import Reading

_TABLE = r"(?:[Ww][0-9]++|(?:0[xX])?[0-9a-fA-F]++)"
_BETWEEN = r"\s*+(?:,|/++)\s*+"
_LIST = re.compile(rf"({_TABLE}(?:{_BETWEEN}{_TABLE})*+)(?:\s*@\s*([\w:/×-]+))?")


def is_table_list(text: str, reading: Reading) -> bool:
    """With no ``@`` and no period, short numbers are more likely a table's entries, or a date."""
    if not (match := _LIST.fullmatch(text)):
        return False
    words = re.split(_BETWEEN, match[1])
    if match[2] or reading.has_kinds:
        return len(words) > 1 or is_triangular(match[2] or "")
    if len(words) > 1 and all(word[0] in "Ww" for word in words):
        return True
    alike = len(words) > 1 and len(set(map(len, words))) == 1 and not life_like_parts(text)
    return alike and len(words[0]) >= (2 if re.search("[a-fA-F]", text) else 4)


def parse_table_list(text: str, reading: Reading) -> PeriodicRule:
    written, _, name = (part.strip() for part in text.partition("@"))
    words = re.split(_BETWEEN, written)
    if len(words) > MAX_KINDS:
        raise InputError(f"a rule has at most {MAX_KINDS:,} tables, not {len(words):,}")
    if name:
        reading = replace(Reading.of(name, reading.asked), period=reading.period)
    if reading.triangular:
        cells = TRIANGULAR
    else:
        cells = _table(words[0], reading, bool(name)).neighborhood.name
    if not (sides := box_shape(written, ",")):
        raise InputError(f"the rows of {quoted(written)} differ in their numbers of tables")
    tiling = tiling_of(_layout(cells, sides, reading))
    require_tables(tiling, len(words))
    rules = [
        _table(
            word, replace(reading, neighborhood=Neighborhood.parse(own, reading.asked)), bool(name)
        )
        for word, own in zip(words, tiling.neighborhoods, strict=True)
    ]
    rule = PeriodicRule(rules, tiling)
    with suppress(InputError):
        if reading.period is None and len(words) > 2:
            return replace(reading, period=CHECKERBOARD).fit_kinds(rule)
    return rule


def whole_lists(fields: list[str]) -> list[str]:
    """A full name that lacks its quotes is not cut at its commas. Its tables are equally long."""

    def widths(text: str) -> set[int]:
        match = _LIST.fullmatch(text.strip())
        words = re.split(_BETWEEN, match[1]) if match else []
        return {0 if word[0] in "Ww" else len(word) for word in words}

    joined: list[str] = []
    for field in fields:
        own = widths(field) if "@" in field else None
        while own and joined and "@" not in joined[-1] and widths(joined[-1]) == own:
            field = f"{joined.pop()},{field}"
        joined.append(field)
    return joined


def _table(word: str, reading: Reading, named: bool) -> Rule:
    if word[0] in "Ww":
        return parse_wolfram(word[1:], reading)
    if named:  # the number of digits tells the states
        return parse_full_name(f"{word}@{reading.neighborhood}")
    return parse_digits(hex_part(word), reading)


def _layout(cells: str, sides: list[int], reading: Reading) -> Layout:
    """A list with no rows takes the period that was asked for, or lies along its line."""
    if len(sides) > 1:
        return parse_layout(cells, None, sides)
    if reading.has_kinds:
        return parse_layout(cells, None, reading.period)
    on_line = sum(spread(parse_layout(cells).cells)) <= 1
    return parse_layout(cells, None, sides if on_line else [1, *sides])
