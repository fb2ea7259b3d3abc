"""Rules that come with named fields: rows of CSV under a header, and JSON."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.grammar import meant_as_couple
from ncsearch.automata.formulas.tabulation import has_open_bracket, is_formula
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.tiling import is_triangular, one_table
from ncsearch.errors import InputError, quoted
from ncsearch.formats.rules.notations import parse_notation, resembles_rule
from ncsearch.formats.rules.numbers import may_be_wolfram
from ncsearch.formats.rules.reading import Cells, Reading, Written, as_tables
from ncsearch.formats.rules.table_lines import state_of
from ncsearch.formats.rules.table_lists import whole_lists
from ncsearch.formats.text import warn

# These are houp/int-solver's names, so they say in which order the digits are.
_REVERSED_KEYS = ("luthex", "lut_hex")
_RULE_KEYS = (*_REVERSED_KEYS, "rule", "rules", "hex", "lut", "table", "map", "couple", "formula")
_ANY_KEY = re.compile("|".join(_RULE_KEYS), re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The first row of a table."""

    names: list[str]
    delimiter: str

    @staticmethod
    def of(line: str) -> "Header | None":
        if not _ANY_KEY.search(line):
            return None
        delimiter = delimiter_of(line)
        names = list(map(_key, split(line, delimiter)))
        if set(names).isdisjoint(_RULE_KEYS) or any(resembles_rule(n) for n in names if n != "id"):
            return None
        return Header(names, delimiter)

    def runs_on(self, line: str) -> bool:
        """Whether a quoted field, such as a note, goes on in the next line."""
        return '"' in line and split(line + self.delimiter, self.delimiter)[-1] != ""

    def read(self, line: str, reading: Reading) -> Written:
        fields = _whole_formulas(split(line, self.delimiter), self.delimiter)
        if self.delimiter == "," and len(fields) > len(self.names):
            first = self.names.index(_rule_key(dict.fromkeys(self.names)))
            fields[first:] = whole_lists(fields[first:])
        row = dict.fromkeys(self.names, "") | dict(zip(self.names, fields, strict=False))
        text = row[_rule_key(row)]
        if any(fields[len(self.names) :]) and (is_formula(text) or meant_as_couple(text)):
            kind = "formula" if is_formula(text) else "couple"
            raise InputError(f"this row has more fields than the header; put its {kind} in quotes")
        return _record(row, reading)


def _whole_formulas(fields: list[str], delimiter: str) -> list[str]:
    """A formula that lacks its quotes is not cut inside its brackets."""
    joined = fields[:1]
    for field in fields[1:]:
        if is_formula(joined[-1]) and has_open_bracket(joined[-1]):
            joined[-1] += delimiter + field
        else:
            joined.append(field)
    return joined


def delimiter_of(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "", line)
    # A couple has commas of its own, and so has a number that a spreadsheet rounded.
    own = re.search(r"[=∅{]|^\s*\d,\d+E\+?\d+$|^\s*(\(|R\d+,C\d+,)", bare)
    return next((mark for mark in "\t;|" if mark in bare.strip()), ";" if own else ",")


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [field.lstrip(" ") for field in line.split(delimiter)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError("a quoted field is too long, or its closing quote is missing") from None


def load_json(text: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError("this JSON is nested too deeply to be a list of rules") from None
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError("a number in this JSON is too long; give a rule as text") from None


def json_rules(value: Any, reading: Reading) -> Iterator[Written]:
    """The rules of an object, of a list, or of an object that has a list under ``rules``."""
    shared: dict[str, Any] = {}
    if isinstance(value, dict) and isinstance(value.get("rules"), list):
        shared = {key: item for key, item in value.items() if _key(key) not in _RULE_KEYS}
        value = value["rules"]
    for place, item in enumerate(value if isinstance(value, list) else [value], 1):
        record = shared | (item if isinstance(item, dict) else {"rule": item})
        try:
            yield _record({_key(key): field for key, field in record.items()}, reading)
        except InputError as error:
            raise InputError(f"rule {place:,}: " * isinstance(value, list) + str(error)) from None


def _record(record: Mapping[str, Any], reading: Reading) -> Written:
    """A record's own neighborhood and states count, and then the rule is rewritten as asked."""
    key = _rule_key(record)
    value = record.get(key)
    if isinstance(value, list) and all(isinstance(entry, int) for entry in value):
        value = ",".join(map(str, value))
    if type(value) not in (str, int, float):
        raise InputError('each rule in JSON must be text, or an object with the text "rule"')
    if not (text := _field(value)):
        raise InputError(f"the column {quoted(key)} is empty")
    name, states = (_field(record.get(field) or "") for field in ("neighborhood", "states"))
    asked = reading.asked
    if states:
        if not (asked := state_of(states)):
            raise InputError(f"{quoted(states)} is no number of states")
        reading.check_states(asked)
    int_solver = reading.int_solver or key in _REVERSED_KEYS
    cells, triangular = _cells(name or reading.neighborhood, asked), reading.triangular
    own = Reading(
        cells,
        asked,
        int_solver,
        reading.said,
        reading.period,
        is_triangular(name) if name else triangular,
    )
    if int_solver:
        own.require_binary("the order of int-solver")
    rule = parse_notation(text, own) if isinstance(value, str) else _from_number(text, own)
    own.check_states(rule.neighborhood.states)
    lost = f"a spreadsheet may have dropped zeros before the mask {name}" * name.isdecimal()
    if key != "couple" and _contradicts(record.get("couple"), rule, own):
        cause = f"the couple in this row is not that of its rule on {rule.neighborhood}"
        raise InputError(f"{cause}; {lost or 'mend it, or delete that column'}")
    if lost and "0" not in name and not record.get("couple"):  # ncsearch writes 111 as 1x3
        reading.note(f"{lost}; if not, write it as {own.neighborhood}", warn)
    return reading.fit(rule)


def _from_number(text: str, reading: Reading) -> Written:
    """A JSON number gives a rule's digits, unless it may as well be the rule's value."""
    try:
        rule = parse_notation(text, reading)
        if may_be_wolfram(text, reading) and not conserves(as_tables(rule)):
            raise InputError(f'write "{text}" for digits, or "W{text}" for a Wolfram number')
    except InputError as error:
        raise InputError(f"this JSON has a number in place of text: {error}") from None
    return rule


def _field(value: object) -> str:
    """pandas turns digits into a number, which it may write with ``.0``."""
    text = str(value).strip()
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def _contradicts(couple: object, rule: Written, reading: Reading) -> bool:
    """Whether a row's couple gives another rule. Words such as "none" are no couple."""
    if isinstance(couple, dict) and isinstance(terms := couple.get("lambda"), dict):
        listed = ((d, words if isinstance(words, list) else [words]) for d, words in terms.items())
        written = (f"{direction}={','.join(map(str, words))}" for direction, words in listed)
        couple = " ".join([str(couple.get("omega")), *(term.rstrip("=") for term in written)])
    if not (isinstance(couple, str) and couple and meant_as_couple(couple)):
        return False
    try:
        rule = reading.fit(rule)
        named = Couple.parse(couple, one_table(rule.neighborhood, "a couple"))
    except InputError:
        return True
    return (named if isinstance(rule, Couple) else named.rule) != rule


@lru_cache(maxsize=64)
def _cells(name: Cells, states: int | None) -> Neighborhood | None:
    return Reading.of(name, states).neighborhood


def _rule_key(record: Mapping[str, Any]) -> str:
    return next((key for key in _RULE_KEYS if key in record), "rule")


@lru_cache(maxsize=256)
def _key(name: str) -> str:
    return name.strip().lower().replace("bour", "bor")
