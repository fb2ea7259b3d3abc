"""Rules and tables as formulas. A rule's formula is read back before it is handed on."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from ncsearch.automata.directions import Offset, negate, spread
from ncsearch.automata.formulas.balances import Balance, balances
from ncsearch.automata.formulas.expressions import MAX_CHARACTERS
from ncsearch.automata.formulas.polynomials import (
    Table,
    TooLongError,
    coefficients,
    in_tests,
    interpolated,
    read_part,
)
from ncsearch.automata.formulas.shortening import WORK, Search
from ncsearch.automata.formulas.tabulation import tabulate
from ncsearch.automata.formulas.terms import Term, cell, total
from ncsearch.automata.formulas.typesetting import latex as typeset
from ncsearch.automata.rule import Rule
from ncsearch.errors import CheckError, InputError

_LONG = 400
"""In characters. Past this, currents are kept only if they are not twice as long as f itself."""


def formula_text(rule: Rule, *, polynomial: bool = False, latex: bool = False) -> str:
    """``f = …``: a short formula, or the polynomial."""
    axes, table = read_part(rule.by_cell)
    variables = tuple(cell(rule.neighborhood.cells[axis]) for axis in axes)
    try:
        term = interpolated(variables, table) if polynomial else _short(rule, variables, table)
        text = f"f = {term.text}"
        if len(text) > MAX_CHARACTERS:
            text = re.sub(r" ?([-+=<]+) ?", r"\1", text)
        _, values = tabulate(text, rule.states, rule.neighborhood)
    except (TooLongError, InputError):
        raise InputError(
            f"the {'polynomial' if polynomial else 'formula'} of this rule is too large to be read "
            f"back; use --to {'formula' if polynomial else 'full'}"
        ) from None
    if not np.array_equal(values, rule.table):
        raise CheckError("the formula that was found does not give the rule's table")
    if not latex:
        return text
    used = spread(rule.neighborhood.cells)
    return f"$f = {typeset(term, len(used) - used.index(True) if any(used) else 1)}$"


def table_text(cells: Sequence[Offset], table: ArrayLike) -> str:
    """Any whole numbers, one for each pattern, as a polynomial in tests such as ``(c == 2)``."""
    values = np.asarray(table)
    cube = values.reshape([round(values.size ** (1 / len(cells))) for _ in cells])
    return in_tests(list(map(cell, cells)), coefficients(cube)).text


def _short(rule: Rule, variables: tuple[Term, ...], table: Table) -> Term:
    search, best, tried = Search(lattice=True), None, set()
    for balance in balances(rule):
        if (key := tuple((c.step, c.table.tobytes()) for c in balance.currents)) in tried:
            continue
        tried.add(key)
        with suppress(TooLongError):
            term = _by_currents(balance, search)
            # The earlier ways are the more familiar: the paper's couple, and then c as the start.
            best = term if best is None or len(term) < 0.75 * len(best) else best
        if search.work < WORK // 20 or (best and len(best) <= 15 * len(variables)):
            break
    if best and len(best) <= _LONG:
        return best
    plain = Search(False, WORK // 4 if best else WORK, search.deadline).expression(variables, table)
    return best if best and len(best) <= min(2 * len(plain), MAX_CHARACTERS - 4) else plain


def _by_currents(balance: Balance, search: Search) -> Term:
    parts = [cell(balance.start)]
    for done, (step, cells, table) in enumerate(balance.currents):
        # Each current gets its share of the work that is left.
        held = search.work - search.work // (len(balance.currents) - done)
        search.work -= held
        sign = -1 if table.sum() < 0 else 1
        current = search.expression(tuple(map(cell, cells)), sign * table.astype(np.int64))
        search.work += held
        for part in (current if sign > 0 else -current).summands:
            ends = [part.shifted(negate(step)), -part]
            parts += ends[::-1] if part.operation == "-" else ends
    parts = list(total(*parts).summands)
    # If the start has cancelled, another cell takes its place.
    first = next((i for i, part in enumerate(parts) if part.operation == "cell"), 0)
    return total(parts.pop(first), *parts)
