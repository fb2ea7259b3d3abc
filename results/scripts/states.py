"""The tables of counts by neighborhood and states. Each part remakes its own rows."""

import csv
import math
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from scripts.kinds_currents import closed_walks, side_currents
from scripts.species_transfer import species_transfer
from scripts.states_rings import reversible_by_rings
from scripts.states_transfer import plain_ideals, transfer

import ncsearch
from ncsearch.budget import Budget
from ncsearch.constraints.model import Model
from ncsearch.constraints.problem import Problem
from ncsearch.constraints.question import Question
from ncsearch.engines.diagram.order import Plan
from ncsearch.engines.diagram.search import BooleanSearch
from ncsearch.search.space.space import Space

COLUMNS = ("neighborhood", "states", "require", "evidence", "count", "second_method", "published")
MEGABYTES = 12_000


class Row(NamedTuple):
    part: str
    neighborhood: str
    states: int
    require: str = ""
    second_method: str = ""
    published: str = ""
    weights: str | None = None
    first_method: Callable[["Row"], int] | None = None
    """In place of `count`."""
    period: str | None = None

    def count(self, **options: object) -> int:
        return ncsearch.count(self.neighborhood, **self.selection, **options)

    def other_space(self) -> Space:
        """The same rules from the equations of the opposite corner, with other free entries."""
        problem = Problem.of(Question.of(self.neighborhood, **self.selection))
        return Space(problem, Budget(), corner=2**problem.neighborhood.dimension - 1)

    @property
    def selection(self) -> dict[str, object]:
        options = {"states": self.states, "require": self.require.split()}
        return options | {"weights": self.weights, "period": self.period}

    @property
    def key(self) -> tuple[str, str, str]:
        return self.neighborhood, str(self.states), self.period or self.require


def _swap_rules(states: int, axes: int) -> int:
    """The shifts, and the sets of pairs ab that change places along an axis.

    A state is first or second along one axis at most, or a cell could be in two pairs at once.
    """

    def on_a_line(q: int) -> int:
        return sum(math.comb(q, k) * (2**k - 1) ** (q - k) for k in range(q + 1))

    using_all = [
        sum((-1) ** (m - q) * math.comb(m, q) * on_a_line(q) for q in range(m + 1))
        for m in range(states + 1)
    ]
    ways = [1] * (states + 1)
    for _ in range(axes):
        ways = [
            sum(math.comb(q, m) * using_all[m] * ways[q - m] for m in range(q + 1))
            for q in range(states + 1)
        ]
    return ways[states] + 2 * axes


def _by_diagram(row: Row) -> int:
    """The decision diagram on the indicators alone, from the equations of the opposite corner."""
    problem = Problem.of(Question.of(row.neighborhood, **row.selection))
    model = problem.conserving(corner=2**problem.neighborhood.dimension - 1)
    booleans = Model(model.defined)
    for terms, low, high in model.linears:
        if terms[0][0] > model.outputs:  # the other rows only define the entries
            booleans.add_linear(((v - model.outputs, c) for v, c in terms), low, high)
    return BooleanSearch(booleans, Plan()).count(Budget(None, MEGABYTES))


SECOND_METHODS: dict[str, Callable[[Row], int]] = {
    "SAT": lambda row: row.count(engine="sat"),
    "listing": lambda row: sum(map(len, row.other_space().rules(Budget(), False))),
    "other equations": lambda row: row.other_space().count(Budget(None, MEGABYTES), False),
    "transfer": lambda row: transfer(int(row.neighborhood[2:]), row.states),
    "plain recursion": lambda row: plain_ideals(int(row.neighborhood[2:]), row.states),
    "second ring search": lambda row: reversible_by_rings(row.states),
    "swaps": lambda row: _swap_rules(
        row.states, ncsearch.Neighborhood.parse(row.neighborhood).size // 2
    ),
    "shifts": lambda row: ncsearch.Neighborhood.parse(row.neighborhood).size,
    "currents": lambda row: species_transfer(int(row.neighborhood[2:]), row.states),
    "diagram": _by_diagram,
    "closed walks": lambda row: closed_walks(
        int(row.neighborhood[2:]), row.states, int(row.period)
    ),
    "side currents": lambda row: side_currents(row.states, row.require),
}
ROWS = [
    *(Row("lines", "1x2", states, "", "transfer") for states in range(2, 9)),
    Row("lines", "1x3", 2, "", "transfer", "5 [1]"),
    *(Row("lines", "1x3", states, "", "transfer") for states in (3, 4, 5)),
    Row("lines", "1x3", 6, "", "plain recursion"),
    Row("1x3", "1x3", 7, "", "plain recursion"),
    Row("lines", "1x4", 2, "", "transfer"),
    Row("lines", "1x4", 3, "", "transfer"),
    Row("lines", "1x5", 2, "", "transfer"),
    Row("1x5", "1x5", 3, "", "transfer"),
    Row("lines", "1x6", 2, "", "transfer"),
    Row("lines", "1x7", 2, "", "transfer"),
    Row("1x8", "1x8", 2, "", "transfer"),
    *(
        Row("reversible", "1x3", states, "reversible", "second ring search")
        for states in range(2, 9)
    ),
    Row("planes", "2x2", 3, "", "SAT"),
    Row("planes", "2x2", 4, "", "listing"),
    Row("planes", "von-neumann", 3, "", "SAT", "1,327 [2]"),
    Row("planes", "von-neumann", 4, "", "other equations"),
    Row("planes", "von-neumann", 5, "rot90", "listing"),
    Row("planes", "von-neumann", 6, "rot90", "listing"),
    Row("planes", "von-neumann", 7, "rot90", "listing", "30,144 [3]"),
    Row("planes", "von-neumann", 8, "rot90", "other equations"),
    Row("planes", "von-neumann:3", 3, "", "listing"),
    Row("2x3", "2x3", 3, "", "other equations"),
]


def remake(folder: Path, rows: list[Row], part: str) -> None:
    """Count the rows of one part again, and keep the other rows as they are."""
    for row in rows:
        if row.part == part:
            _store(folder, rows, row, _counted(row))
            print(*row.key, "done", file=sys.stderr)


def _counted(row: Row) -> tuple[str, object]:
    count = (
        row.first_method(row)
        if row.first_method
        else row.count(cache=False, memory_limit=MEGABYTES)
    )
    if row.second_method and SECOND_METHODS[row.second_method](row) != count:
        raise SystemExit(f"two counts of {' '.join(row.key)} disagree")
    return "exact" if row.second_method else "counted once", count


def _store(folder: Path, rows: list[Row], row: Row, result: tuple[str, object]) -> None:
    table, known = folder / "counts.csv", {}
    if table.exists():
        known = {
            tuple(line[:3]): line for line in csv.reader(table.read_text("utf-8").splitlines())
        }
    known[row.key] = [*row.key, *map(str, result), row.second_method, row.published]
    lines = [known[each.key] for each in rows if each.key in known]
    with open(table, "w", encoding="utf-8", newline="") as file:
        header = ["period" if row.period and name == "require" else name for name in COLUMNS]
        csv.writer(file, lineterminator="\n").writerows([header, *lines])
    readme, text = folder / "README.md", "".join(map(_markdown, lines))
    page = re.sub(
        r"(?<=\|---\|---\|\n)(\| .*\n)*", lambda _: text, readme.read_text("utf-8"), count=1
    )
    readme.write_bytes(page.encode())


def _markdown(line: list[str]) -> str:
    neighborhood, states, require, evidence, count, second_method, published = line
    confirmed = second_method or f"**not confirmed** ({evidence})"
    figure = f"{int(count):,}"
    cells = neighborhood, states, require and f"`{require}`", figure, confirmed, published
    return f"| {' | '.join(cells)} |\n"
