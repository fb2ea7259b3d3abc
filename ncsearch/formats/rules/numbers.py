"""Rules as numbers: in hexadecimal, in base Q, in binary, in Wolfram's decimal, and full names."""

import math
import re

import numpy as np

from ncsearch.automata.conservation import conserves
from ncsearch.automata.digits import Digits, digit_text, digits_of, number_of, read_digits
from ncsearch.automata.neighborhood import MAX_STATES, Neighborhood, state_symbols
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule, name_form
from ncsearch.automata.rule import Rule, hex_digits, rule_from_hex
from ncsearch.errors import InputError, quoted
from ncsearch.formats.rules.reading import Reading

# A table's length gives the number of cells, but for some numbers several shapes are usual.
_SHAPES = {
    2: ["1x2"],
    3: ["1x3"],
    4: ["1x4", "2x2"],
    5: ["von-neumann", "1x5"],
    6: ["2x3"],
    7: ["1x7", "hexagonal", "von-neumann:3"],
    9: ["moore"],
}
_BY_HEX_DIGITS = {16: Neighborhood.parse("2x3"), 128: Neighborhood.parse("moore")}
_MAX_DECIMAL = 320_000
"""Changing the base takes time quadratic in the digits."""
_HEX = re.compile("[0-9a-fA-F]+")
_BITS = re.compile("(?=0+1|1+0)[01]{8,}")
_BIT_ORDERS = (
    "put 0b before them if the highest pattern comes first, "
    "or spaces between them if pattern 0 does"
)


def hex_part(text: str) -> str:
    """The digits of hexadecimal text, without spaces and ``0x``; empty for any other text."""
    if _HEX.fullmatch(text):
        return text
    digits = "".join(w[2:] if w[:2] in ("0x", "0X") else w for w in text.split()).replace("_", "")
    return digits if _HEX.fullmatch(digits) else ""


def parse_digits(digits: str, reading: Reading) -> Rule:
    """The inverse of `Rule.hex`."""
    if reading.states == 2:
        if re.fullmatch("0b[01]{4,}", digits) and cell_count(len(digits), 2) is None:
            return Rule(cells_for(len(digits) - 2, "bits", reading), int(digits, 2))
        if _BITS.fullmatch(digits) and (rule := _from_bits(digits, reading)):
            return rule
    entries = read_digits(digits)[::-1]
    if reading.states > 2:
        cells = cells_for(len(digits), "digits", reading)
        if (wrong := entries[::-1] >= cells.states).any():
            raise InputError(
                f"with {cells.states} states a digit is {state_symbols(cells.states)}, "
                f"but digit {wrong.argmax() + 1} is {quoted(digits[wrong.argmax()])}"
            )
        return Rule.from_table(cells, entries)
    neighborhood = reading.neighborhood or _BY_HEX_DIGITS.get(len(digits))
    if neighborhood is None:
        raise InputError(
            f"a rule has 16 hexadecimal digits (2x3) or 128 (moore), not {len(digits)}; "
            f"for another neighborhood give --neighborhood{states_hint(entries, reading)}"
        )
    if len(digits) != hex_digits(neighborhood):
        raise InputError(
            f"a rule of {neighborhood} has {hex_digits(neighborhood)} hexadecimal digits, "
            f"not {len(digits)}{states_hint(entries, reading)}"
        )
    four = reading.asked is None and len(digits) == 16 and max(digits) == "3"
    if four and conserves(Rule.from_table("1x2", entries, 4)):
        reading.note(f"these digits are read as hexadecimal{states_hint(entries, reading)}")
    return Rule(neighborhood, int(digits[::-1] if reading.int_solver else digits, 16))


def full_name(rule: AnyRule) -> str:
    """``DIGITS@NEIGHBORHOOD``, which is read back with no option."""
    return f"{rule.hex}@{rule.neighborhood}"


def parse_full_name(text: str) -> Rule:
    """No two numbers of states give a neighborhood's rules the same number of digits."""
    written, _, name = text.partition("@")
    cells, digits = Neighborhood.parse(name), hex_part(written)
    cells.require_given("the table of a full name")
    if not digits:
        raise InputError(f"a full name has digits before its @, not {quoted(written)}")
    if len(digits) == hex_digits(cells):
        return rule_from_hex(cells, digits)
    for states in range(3, MAX_STATES + 1):
        if len(digits) == states**cells.size:
            return parse_digits(digits, Reading.of(cells, states))
    raise InputError(
        f"a rule of {cells} has {hex_digits(cells):,} hexadecimal digits, "
        f"or Q^{cells.size} digits with Q > 2 states; not {len(digits):,}"
    )


def decimal_below(digits: str, base: int, exponent: int) -> int | None:
    """The number, if it is below base^exponent. A huge one is refused by its length alone."""
    digits = digits.lstrip("0") or "0"
    if len(digits) > exponent * math.log10(base) + 2:
        return None
    _require_decimal(len(digits))
    number = number_of(read_digits(digits)[::-1], 10)
    return number if number < base**exponent else None


def may_be_wolfram(word: str, reading: Reading) -> bool:
    cells = reading.cells("1x3")
    short = word.isdecimal() and len(word) <= _MAX_DECIMAL
    return short and decimal_below(word, cells.states, cells.patterns) is not None


def parse_wolfram(digits: str, reading: Reading) -> Rule:
    cells = reading.cells("1x3")
    if (number := decimal_below(digits, cells.states, cells.patterns)) is not None:
        return Rule(cells, number)
    raise InputError(
        f"a Wolfram number of {cells.title} is below {cells.states}^{cells.patterns}; "
        "for a wider rule give --neighborhood, such as 1x5"
        + ", and for more states --states"
        * (reading.asked is None)
    )


def wolfram_text(rule: AnyRule) -> str:
    """Python's own `str` refuses a number of more than 4,300 digits."""
    if isinstance(rule, PeriodicRule):
        numbers = name_form(rule.neighborhood).format(*map(wolfram_text, rule.rules))
        return f"{numbers}@{rule.neighborhood}"
    _require_decimal(len(np.trim_zeros(rule.table, "b")) * math.log10(rule.states))
    digits = digits_of(rule.number, 10, rule.number.bit_length() // 3 + 1)
    return "W" + (digit_text(digits[::-1]).lstrip("0") or "0")


def _require_decimal(digits: float) -> None:
    if digits > _MAX_DECIMAL:
        raise InputError(
            f"a Wolfram number has at most {_MAX_DECIMAL:,} digits, and this would have about "
            f"{digits:,.0f}; use the rule's full name"
        )


def cell_count(entries: int, states: int) -> int | None:
    """The n for which a table has states^n entries."""
    count = round(math.log(max(entries, 1), states))
    return count if count and states**count == entries else None


def cells_for(entries: int, unit: str, reading: Reading, hint: str = "") -> Neighborhood:
    """The neighborhood of a table that has this many entries."""
    if cells := reading.neighborhood:
        if entries != cells.patterns:
            raise InputError(
                f"a rule of {cells.title} has {cells.patterns:,} {unit}, not {entries:,}{hint}"
            )
        return cells
    states, count = reading.states, cell_count(entries, reading.states)
    if count is None:
        raise InputError(
            f"a rule of n cells with {states} states has {states}^n {unit}, not {entries:,}{hint}"
        )
    shapes = _SHAPES.get(count, [f"1x{count}"])
    cells = Neighborhood.parse(shapes[0], states)
    if len(shapes) > 1 or count not in _SHAPES:
        raise InputError(
            f"{entries:,} {unit} are a rule of {count} cells; "
            f"say which with --neighborhood {' or '.join(shapes)}{hint}"
        )
    return cells


def states_hint(entries: Digits, reading: Reading) -> str:
    """The end of a message, if these could be the entries of a rule with more states."""
    for states in range(max(int(entries.max()) + 1, 3), MAX_STATES + 1):
        count = cell_count(len(entries), states) or cell_count(len(entries) - 1, states) or 0
        fits = count == reading.neighborhood.size if reading.neighborhood else count > 1
        if fits and reading.asked is None and entries.max() > 1:
            return f"; for a rule with {states} states add --states {states}"
    return ""


def _from_bits(digits: str, reading: Reading) -> Rule | None:
    """Digits that look binary; None if they are to be read as hexadecimal all the same.

    Nothing says which end is pattern 0, but at most one of the two readings conserves.
    """
    size, wanted, count = len(digits), reading.neighborhood, cell_count(len(digits), 2)
    if count is None or count > 12:
        return None
    shapes = [Neighborhood.parse(name) for name in _SHAPES.get(count, [f"1x{count}"])]
    if wanted and wanted.size == count:
        shapes = [wanted]
    table = read_digits(digits if digits[0] == "0" else digits[::-1])
    rules = list(filter(conserves, (Rule.from_table(shape, table) for shape in shapes)))
    names = " or ".join(map(str, [rule.neighborhood for rule in rules] or shapes))
    looks = f"these {size:,} digits look binary, as a table of {names}"
    option = f"add --neighborhood {names.split()[0]}"
    if size == hex_digits(wanted) if wanted else size in _BY_HEX_DIGITS and not rules:
        reading.note(f"{looks}, but are read as hexadecimal; otherwise {option}, and {_BIT_ORDERS}")
        return None
    if wanted and shapes != [wanted]:
        return None
    if not rules:
        advice = f"{option}, and {_BIT_ORDERS}" if len(shapes) > 1 else _BIT_ORDERS
        raise InputError(f"{looks}; {advice}")
    if len(shapes) > 1:
        raise InputError(f"{looks}; to read them so, {option}")
    first = "pattern 0" if digits[0] == "0" else "the highest pattern"
    reading.note(
        f"read as binary digits with {first} first, since in that order the rule conserves"
    )
    return rules[0]
