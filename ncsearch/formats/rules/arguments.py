"""Rules as a caller gives them: one, or the arguments of a command."""

import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.grammar import continues_couple, meant_as_couple
from ncsearch.automata.formulas.tabulation import has_open_bracket, is_formula
from ncsearch.automata.neighborhood import MAX_STATES, Neighborhood
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule
from ncsearch.automata.rule import Rule, hex_digits
from ncsearch.automata.tiling import PeriodLike
from ncsearch.checking.reversibility import Inverse
from ncsearch.errors import InputError
from ncsearch.formats.golly.rule_files import RULE_SUFFIXES, read_rule_file
from ncsearch.formats.rules.mathematica import meant_for_mathematica
from ncsearch.formats.rules.notations import FORMS, parse_notation
from ncsearch.formats.rules.numbers import hex_part
from ncsearch.formats.rules.reading import Cells, Reading, Written, as_tables, tidy, with_period
from ncsearch.formats.rules.table_lines import parse_entries, table_words
from ncsearch.formats.stream import taken_over
from ncsearch.formats.text import suffix_of, warn

RuleLike = str | Rule | PeriodicRule | Couple | Inverse | NDArray[Any] | Sequence[int]

# The end of a formula that needs more, and the start of a piece that can only be more of one.
_UNFINISHED = re.compile(r"(?:[^\w)\]]|\b(?:if|else|and|or|not|min|max|abs|x))$")
_GOES_ON = re.compile(r"[-−+*×·%<>≤≥≠=!^&|)\],]|//|/$|(?:if|else|and|or)(?![\w.-])")


def parse_rule(
    rule: RuleLike,
    neighborhood: str | Neighborhood | None = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
    period: PeriodLike = None,
) -> AnyRule:
    """Read a rule in any notation. A list of tables, as in ``B8,E2@1x3``, is a `PeriodicRule`.

    Args:
        rule: Hexadecimal (with more states, a digit for each entry), a formula such as
            ``f = max(l, c)``, a couple, ``W184``, a line of integers from pattern 0 upward,
            ``MAP…``, ``B3/S23``, the path of a Golly ``.rule`` file, a full name such as
            ``B8@1x3``, Mathematica's ``{n, k, r}``, a link to the page, or ``D``. A `Rule`, a
            `Couple`, a table as an array and `Explanation.inverse` are taken too.
        neighborhood: What digits, a couple, a Wolfram number or a table is written on.
            A rule in any other form is rewritten on it.
        int_solver: Read hexadecimal in the order of houp/int-solver: from pattern 0 upward, each
            digit's lowest bit first.
        states: How many states a cell has; 2 unless the rule or its file declares them.
        period: What a list of tables must have, as for `count`. By default its rows say.

    >>> ncsearch.parse_rule("W184") == ncsearch.parse_rule("Id r", "1x3")
    True
    >>> ncsearch.parse_rule("222111000", "1x2", states=3).table.tolist()
    [0, 0, 0, 1, 1, 1, 2, 2, 2]
    """
    cells = with_period(neighborhood, period)
    return as_tables(parse_as_written(rule, cells, int_solver=int_solver, states=states))


def parse_as_written(
    rule: RuleLike,
    neighborhood: Cells = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
) -> Written:
    """Like `parse_rule`, but a couple stays the couple that was written, and needs no table."""
    return _parse(rule, Reading.of(neighborhood, states, int_solver))


def several(rules: Any) -> Iterable[RuleLike]:
    """One rule or many, as many. A row of numbers is one rule's table."""
    if isinstance(rules, str) or not isinstance(rules, Iterable) or _is_table(rules):
        return [rules]
    return taken_over(rules)


def inverse_rule(inverse: Inverse) -> Rule:
    """It is written in a box with a middle cell, so that its name shows the origin."""
    if inverse.table is None:
        raise InputError("the table of this inverse is too large to write")
    first, *sides = (2 * max(map(abs, axis)) + 1 for axis in zip(*inverse.window, strict=True))
    shape = (max(first, 3) if sides[1:] else first, *sides)  # a mask of one layer reads as a plane
    return Rule.from_table(Neighborhood(inverse.window, shape, inverse.states), inverse.table)


def arguments_as_written(
    args: Sequence[str],
    neighborhood: Cells = None,
    *,
    int_solver: bool = False,
    states: int | None = None,
) -> list[Written]:
    """Read several rules, joining the pieces of those that the shell split at their spaces."""
    reading = Reading.of(neighborhood, states, int_solver)
    wanted, pieces = reading.neighborhood, list(filter(tidy, args))
    # With two cells and two states, a single digit is a whole rule.
    single = wanted is not None and wanted.states == 2 and wanted.size <= 2
    short = all(len(piece) < 7 for piece in pieces)
    whole = " ".join(pieces)
    if meant_for_mathematica(whole) or (short and not single and table_words(whole, reading)):
        pieces = [whole]
    texts: list[str] = []
    for piece, following in zip(pieces, [*pieces[1:], ""], strict=False):
        bare_f = tidy(piece) in ("f", "F") and re.match("=(?!=)", following)
        if texts and not bare_f and _continues(tidy(texts[-1]), tidy(piece), wanted):
            texts[-1] += " " + piece
        else:
            texts.append(piece)
    rules = [_parse(text, reading) for text in texts]
    eights = rules and len(rules) % 8 == 0 and all(len(hex_part(t)) == 16 for t in texts)
    if eights and wanted is None and reading.states == 2:
        joined = parse_rule("".join(map(hex_part, texts[:8])), int_solver=int_solver)
        if conserves(joined) or not all(conserves(as_tables(rule)) for rule in rules):
            raise InputError(
                "eight groups of 16 digits can be one Moore rule or eight 2x3 rules; "
                "add --neighborhood moore or --neighborhood 2x3"
            )
    return rules


def _parse(rule: RuleLike, reading: Reading) -> Written:
    if isinstance(rule, str) and not is_formula(rule) and suffix_of(rule.strip()) in RULE_SUFFIXES:
        rule = read_rule_file(rule.strip())
    elif isinstance(rule, str):
        rule = parse_notation(rule, reading)
    elif isinstance(rule, Inverse):
        rule = inverse_rule(rule)
    elif _is_table(rule):
        values, places = np.unique(np.asarray(rule, float), return_inverse=True)
        words = np.array([f"{value:g}" for value in values], object)[places]
        rule = parse_entries(words.tolist(), reading)
        if reading.neighborhood is None and rule.neighborhood.size > 3:
            warn(f"a table does not say where its cells lie; it is read on {rule.neighborhood}")
    elif not isinstance(rule, Written):
        hint = "; Rule.from_function takes a function" * callable(rule)
        raise InputError(f"a rule is text ({FORMS}), not {type(rule).__name__}{hint}")
    return reading.fit(rule)


def _is_table(rule: Any) -> bool:
    """A list such as [184, 226] is none, but rules without their W."""
    listed = isinstance(rule, list | tuple) or (isinstance(rule, np.ndarray) and rule.ndim == 1)
    kinds = set(map(type, rule)) if listed and len(rule) > 1 else {object}
    return all(issubclass(k, Real | np.bool_) for k in kinds) and bool(np.max(rule) < MAX_STATES)


def _continues(text: str, piece: str, wanted: Neighborhood | None) -> bool:
    if is_formula(f"{text} {piece}"):
        unfinished = _UNFINISHED.search(text[-9:]) or has_open_bracket(text)
        return bool(unfinished or _GOES_ON.match(piece)) and not is_formula(piece)
    if re.fullmatch(r"[\w,/ ]+[,/]", text) and not meant_as_couple(text):  # a list of tables
        return True
    if text == "D" or not (digits := hex_part(text)):
        return continues_couple(text, piece, wanted)
    more = hex_part(piece)
    return bool(more) and wanted is not None and len(digits + more) <= hex_digits(wanted)
