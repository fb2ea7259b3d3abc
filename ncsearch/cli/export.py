"""``ncsearch export``."""

import sys
from typing import Any

import click

import ncsearch
from ncsearch.cli.selection import SELECTION_HELP, selection_options


@click.command("export", epilog=SELECTION_HELP)
@selection_options
@click.option("--format", default="dimacs", metavar="dimacs|opb", help="By default dimacs.")
def command(**options: Any) -> None:
    """Write the constraints for another solver."""
    sys.stdout.buffer.write(ncsearch.export(**options).encode())
