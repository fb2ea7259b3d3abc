"""``ncsearch sample``."""

import secrets
from typing import Any

import click

import ncsearch
from ncsearch.cli import selection


@click.command("sample", epilog=selection.SELECTION_HELP)
@selection.selection_options
@click.option("-n", type=int, required=True, metavar="K", help="How many.")
@selection.seed_option
@selection.format_option
@selection.engine_options
def command(n: int, seed: int | None, format: str, **options: Any) -> None:
    """Draw rules independently and uniformly.

    Exits with status 1 when no rule is selected.
    """
    used = secrets.randbits(32) if seed is None else seed
    if selection.print_rules(ncsearch.sample(n=n, seed=used, **options), format, n) < n:
        raise selection.definite_no("none: it is proved that no rule is selected")
    if seed is None:
        click.echo(f"drawn with --seed {used}", err=True)
