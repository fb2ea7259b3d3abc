"""``ncsearch verify``."""

import click

import ncsearch


@click.command("verify")
@click.argument("path")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop then, with status 3.")
def command(path: str, time_limit: float | None) -> None:
    """Check a certificate or a campaign's folder, with no solver.

    Exits with status 1 when the claim fails.
    """
    verdict = ncsearch.verify(path, time_limit=time_limit)
    click.echo(verdict)
    if not verdict:
        raise click.exceptions.Exit(1)
