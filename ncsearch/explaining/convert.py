"""Rules in another notation."""

from collections.abc import Iterable
from typing import Any

from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import PeriodicRule
from ncsearch.automata.tiling import PeriodLike
from ncsearch.automata.weights import WeightsLike, states_of
from ncsearch.errors import InputError, unknown
from ncsearch.explaining.single_questions import couple_of
from ncsearch.formats.golly.map_strings import map_text
from ncsearch.formats.golly.rule_files import rule_file_text
from ncsearch.formats.lists.files import read_as_written
from ncsearch.formats.rules.arguments import RuleLike, parse_as_written, several
from ncsearch.formats.rules.numbers import full_name, wolfram_text
from ncsearch.formats.rules.reading import Written, as_rule, with_period
from ncsearch.formats.rules.table_lines import table_lines
from ncsearch.formats.text import PathLike

FORMULAS = ("formula", "polynomial")
NOTATIONS = ("hex", "full", *FORMULAS, "couple", "map", "wolfram", "golly", "int-solver", "table")


def convert(
    rule: RuleLike | Iterable[RuleLike] | None = None,
    to: str = "full",
    *,
    neighborhood: str | Neighborhood | None = None,
    name: str | None = None,
    states: int | None = None,
    file: PathLike | None = None,
    latex: bool = False,
    weights: WeightsLike = None,
    int_solver: bool = False,
    period: PeriodLike = None,
) -> Any:
    """The rule as text in another notation; None only for the couple of a rule that has none.

    Several rules, or a file, give a list with one such answer for each.

    Args:
        rule: In any notation that `parse_rule` reads; or several.
        to: ``full`` for the full name, ``formula`` for a short formula, ``polynomial``, ``hex``,
            ``couple``, ``map``, ``wolfram``, ``int-solver``, ``table`` for a line of integers
            from pattern 0 upward, or ``golly`` for the content of a ``.rule`` file.
        neighborhood: What the rule is written on.
        name: With ``golly``, the rule's name. Golly finds it only in a file called NAME.rule.
        states: How many states a cell has; by default 2.
        file: A list of rules, in place of ``rule``; ``-`` is standard input.
        latex: Write a formula or a polynomial as LaTeX.
        weights: They only give the number of states. A formula's currents are of particles.
        int_solver: Read hexadecimal in the order of houp/int-solver.
        period: As for `parse_rule`.

    >>> ncsearch.convert("W184", "formula")
    'f = c + min(l, 1 - c) - min(c, 1 - r)'
    >>> ncsearch.convert(["W184", "W90"], "couple")
    ['Id r', None]
    >>> ncsearch.convert("222111000", "table", neighborhood="1x2", states=3)
    '0 0 0 1 1 1 2 2 2'
    """
    one = rule is not None and (given := several(rule)) is not rule and isinstance(given, list)
    check_request(to, latex, rule is not None, file is not None, one)
    if name is not None and to != "golly":
        raise InputError("only a Golly rule file has a name")
    options: dict[str, Any] = {"states": states_of(weights, states), "int_solver": int_solver}
    cells = with_period(neighborhood, period)
    if file is not None:
        rules = read_as_written(file, cells, **options)
    else:
        rules = (parse_as_written(each, cells, **options) for each in given)
    texts = [text_of(written, to, name, latex) for written in rules]
    return texts[0] if one else texts


def check_request(to: str, latex: bool, rule: bool, file: bool, one: bool) -> None:
    if to not in NOTATIONS:
        raise unknown("notation", to, NOTATIONS)
    if rule == file:
        raise InputError("give either a rule, such as W184, or --file PATH")
    if latex and to not in FORMULAS:
        raise InputError("--latex goes with --to formula or polynomial")
    if to == "golly" and not one:
        raise InputError("a Golly rule file holds one rule, not a list")


def text_of(written: Written, to: str, name: str | None = None, latex: bool = False) -> str | None:
    if to == "couple":
        couple = couple_of(written)
        return str(couple) if couple else None
    if isinstance(written, PeriodicRule) and to in ("hex", "full", "wolfram"):
        return wolfram_text(written) if to == "wolfram" else full_name(written)
    parsed = as_rule(written, f"the notation {to}")
    if to in FORMULAS:
        from ncsearch.automata.formulas.writing import formula_text

        return formula_text(parsed, polynomial=to == "polynomial", latex=latex)
    if to == "full":
        return full_name(parsed)
    if to == "map":
        return map_text(parsed)
    if to == "golly":
        return rule_file_text(parsed, name)
    if to == "wolfram":
        return wolfram_text(parsed)
    if to == "table":
        return table_lines(parsed.table[None]).decode().rstrip()
    if to == "int-solver":
        parsed.neighborhood.require_binary("the order of int-solver")
        return parsed.hex[::-1].lower()
    return parsed.hex
