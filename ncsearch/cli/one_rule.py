"""What the commands that take a single rule share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from ncsearch.automata.rule import Rule
from ncsearch.formats.rules import parse_rule

F = TypeVar("F", bound=Callable[..., Any])

RULE_HELP = """RULE is hexadecimal as in the paper, a couple such as "Id r=*01* u=*10* dl=10",
Golly's MAP..., a Golly .rule file, a Wolfram number such as W184, or D."""


def rule_options(command: F) -> F:
    command = click.option(
        "--int-solver", is_flag=True, help="Read hexadecimal in the order of houp/int-solver."
    )(command)
    return click.option(
        "--neighborhood", metavar="N", help="What RULE is written on, such as hexagonal or 1x5."
    )(command)


def one_rule(pieces: Sequence[str], neighborhood: str | None, int_solver: bool) -> Rule:
    """A rule pasted without quotes arrives in pieces."""
    return parse_rule(" ".join(pieces), neighborhood, int_solver=int_solver)


@contextmanager
def counting(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A function that advances a progress bar, which shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=min(total, 1 << 63), unit=unit, delay=1, leave=False, unit_scale=True) as bar:
        yield bar.update
