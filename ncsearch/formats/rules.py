"""Every way to write one rule."""

import re
import unicodedata
from collections.abc import Sequence

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couple import D_TEXT, Couple
from ncsearch.automata.neighborhood import MOORE, Neighborhood
from ncsearch.automata.rule import Rule, hex_digits
from ncsearch.errors import InputError, quoted
from ncsearch.formats.golly_map import LIFE_LIKE, parse_life_like, parse_map

RuleLike = str | Rule | Couple

_BY_DIGITS = {16: Neighborhood.parse("2x3"), 128: MOORE}
_STEPS = r"([udlr]|[fb][0-9]{0,2})+"
_COUPLE = re.compile(rf"(id|s{_STEPS})(\s|$)|\w+\s+{_STEPS}\s*=", re.IGNORECASE)
_TERM = re.compile(rf"[a-zA-Z0-9]*=.*|[udlr]+|[01*,]*[*,][01*,]*|{_STEPS}(?<![fb0-9])")
_WOLFRAM = re.compile(r"(?:w|rule)\s*([0-9][0-9\s]*)", re.IGNORECASE)
_ROUNDED = re.compile(r"[0-9]+([.,][0-9]+)?E\+[0-9]+|[0-9][.,][0-9]+E[0-9]+", re.IGNORECASE)
_FORMS = "hexadecimal, a couple such as 'Id r=*01*', MAP..., W184, a .rule file or D"


def parse_rule(
    rule: RuleLike, neighborhood: str | Neighborhood | None = None, *, int_solver: bool = False
) -> Rule:
    """Read hexadecimal, a couple, ``MAP…``, ``B3/S23``, ``W184``, a ``.rule`` path or ``D``.

    ``neighborhood`` says what hexadecimal, a couple or a Wolfram number is written on; a rule
    in any other form is rewritten on it. ``int_solver`` reads hexadecimal in the order of
    houp/int-solver: from index 0 upward, each digit's lowest bit first.
    """
    wanted = None if neighborhood is None else Neighborhood.parse(neighborhood)
    if isinstance(rule, Couple):
        rule = rule.rule
    elif isinstance(rule, str) and rule.strip().lower().endswith(".rule"):
        from ncsearch.formats.golly_rule import read_rule_file

        rule = read_rule_file(rule.strip())
    elif isinstance(rule, str):
        rule = parse_rule_text(rule, wanted, int_solver)
    elif not isinstance(rule, Rule):
        raise InputError(f"a rule is text ({_FORMS}), not {type(rule).__name__}")
    return rule if wanted in (None, rule.neighborhood) else rule.on(wanted or MOORE)


def parse_rule_arguments(
    args: Sequence[str], neighborhood: str | Neighborhood | None = None, *, int_solver: bool = False
) -> list[Rule]:
    """Read several rules, joining the pieces of those that the shell split at their spaces."""
    wanted = None if neighborhood is None else Neighborhood.parse(neighborhood)
    texts: list[str] = []
    for piece in filter(tidy, args):
        if texts and _continues(tidy(texts[-1]), tidy(piece), wanted):
            texts[-1] += " " + piece
        else:
            texts.append(piece)
    rules = [parse_rule(text, wanted, int_solver=int_solver) for text in texts]
    eights = rules and len(rules) % 8 == 0 and all(len(hex_part(t)) == 16 for t in texts)
    if eights and wanted is None:
        joined = parse_rule("".join(map(hex_part, texts[:8])), int_solver=int_solver)
        if conserves(joined) or not all(map(conserves, rules)):
            raise InputError(
                "eight groups of 16 digits can be one Moore rule or eight 2x3 rules; "
                "add --neighborhood moore or --neighborhood 2x3"
            )
    return rules


def parse_rule_text(text: str, wanted: Neighborhood | None, int_solver: bool) -> Rule:
    """Like `parse_rule`, but never opens a file, and leaves a MAP on its own neighborhood."""
    text = tidy(text)
    if text in ("D", "d") and (wanted is None or hex_digits(wanted) > 1):
        return Couple.parse(D_TEXT).rule
    if digits := hex_part(text):
        return _parse_hex(digits[::-1] if int_solver else digits, wanted)
    if text[:3].upper() == "MAP":
        return parse_map(text.partition(":")[0])
    if match := LIFE_LIKE.fullmatch(text.partition(":")[0]):
        return parse_life_like(*match.groups())
    if match := _WOLFRAM.fullmatch(text):
        return _parse_wolfram("".join(match[1].split()), wanted or Neighborhood.parse("1x3"))
    if _COUPLE.match(text):
        return Couple.parse(text, wanted or MOORE).rule
    if _ROUNDED.fullmatch(text):
        raise InputError(
            f"{quoted(text)} is a rule that a spreadsheet rounded to a number, so its digits "
            "are lost; import that column as text"
        )
    if _mostly_hex(text) and (wrong := re.search(r"[^0-9a-fA-F\s]", text.removeprefix("0x"))):
        raise InputError(f"{quoted(wrong[0])} in {quoted(text)} is no hexadecimal digit")
    raise InputError(f"{quoted(text)} is no rule; give {_FORMS}")


def tidy(text: str) -> str:
    """Undo what pasting adds: quotes, LaTeX's line breaks, ligatures, invisible characters."""
    if not text.isascii():
        text = re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.replace("\\", " ").strip().removeprefix('="').strip("\"'`“”‘’").strip()


def hex_part(text: str) -> str:
    """The digits of hexadecimal text, without spaces and ``0x``; empty for any other text."""
    digits = "".join(w[2:] if w[:2] in ("0x", "0X") else w for w in text.split()).replace("_", "")
    return digits if re.fullmatch("[0-9a-fA-F]+", digits) else ""


def resembles_rule(text: str) -> bool:
    """Whether text was meant as a rule, rightly written or not, rather than as a title."""
    text = tidy(text)
    if text == "D" or re.match(r"MAP\S{5}", text) or _mostly_hex(text):
        return True
    if _COUPLE.match(text):
        return "=" in text or all(map(_TERM.fullmatch, text.split()[1:]))
    return any(form.fullmatch(text) for form in (_WOLFRAM, _ROUNDED, LIFE_LIKE))


def _mostly_hex(text: str) -> bool:
    word = max(text.split(), key=len, default="")
    dated = re.match(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.]", word)
    return len(word) >= 8 and not dated and len(re.findall("[0-9a-fA-F]", word)) > 0.8 * len(word)


def _continues(text: str, piece: str, wanted: Neighborhood | None) -> bool:
    if _COUPLE.match(text):
        return bool(_TERM.fullmatch(piece))
    if text == "D" or not (digits := hex_part(text)) or not hex_part(piece):
        return False
    return wanted is not None and len(digits + hex_part(piece)) <= hex_digits(wanted)


def _parse_hex(digits: str, wanted: Neighborhood | None) -> Rule:
    neighborhood = wanted or _BY_DIGITS.get(len(digits))
    if neighborhood is None:
        hint = f", or write W{digits}" if digits.isdecimal() and len(digits) <= 3 else ""
        raise InputError(
            f"a rule has 16 hexadecimal digits (2x3) or 128 (moore), not {len(digits)}; "
            f"for another neighborhood give --neighborhood{hint}"
        )
    if len(digits) != hex_digits(neighborhood):
        raise InputError(
            f"a rule of {neighborhood} has {hex_digits(neighborhood)} hexadecimal digits, "
            f"not {len(digits)}"
        )
    return Rule(neighborhood, int(digits, 16))


def _parse_wolfram(digits: str, neighborhood: Neighborhood) -> Rule:
    # The length test comes first because Python refuses to read very long numbers.
    if len(digits) > 2000 or int(digits) >> neighborhood.patterns:
        raise InputError(
            f"a Wolfram number of {neighborhood} is below 2^{neighborhood.patterns}; "
            "for a wider rule give --neighborhood, such as 1x5"
        )
    return Rule(neighborhood, int(digits))
