"""``ncsearch campaign``."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

import ncsearch
from ncsearch.cli.selection import format_option, print_rules

_LOG_SECONDS = 30


@click.group("campaign")
def command() -> None:
    """Run long jobs in shards, here or on a Dask cluster."""


@command.command()
@click.argument("spec", metavar="SPEC.toml")
@click.option("--out", required=True, metavar="DIR", help="The campaign's folder.")
@click.option("--workers", type=int, metavar="K", help="Local workers; by default one per core.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
def run(spec: str, out: str, workers: int | None, scheduler: str | None) -> None:
    """Run the jobs of a TOML file. The same command again resumes."""
    with _reporter() as report:
        jobs = ncsearch.run_campaign(
            spec, out, workers=workers, scheduler=scheduler, progress=report
        )
    click.echo("\n".join(map(str, jobs)))
    if not all(job.complete for job in jobs):
        raise ncsearch.LimitError("the campaign is incomplete; the same command resumes it")


@command.command()
@click.argument("folder", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def status(folder: str, as_json: bool) -> None:
    """Show each job's result or progress, also during a run."""
    jobs = ncsearch.campaign_status(folder)
    text = json.dumps({"jobs": [job.to_json() for job in jobs]})
    click.echo(text if as_json else "\n".join(map(str, jobs)))


@command.command()
@click.argument("folder", metavar="DIR")
@click.argument("job", required=False)
@format_option
def rules(folder: str, job: str | None, format: str) -> None:
    """Print the rules of a finished job, for example into `explain --file -`."""
    print_rules(ncsearch.read_campaign(folder, job), format)


@contextmanager
def _reporter() -> Iterator[Callable[[str | ncsearch.JobStatus], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    from tqdm import tqdm

    logged = time.monotonic()
    with tqdm(disable=None, leave=False, bar_format="{bar:20} {desc}", total=1) as bar:

        def report(event: str | ncsearch.JobStatus) -> None:
            nonlocal logged
            if isinstance(event, str):
                bar.write(event, file=sys.stderr)
            elif not bar.disable:
                bar.n = event.shards_done / max(event.shards, 1)
                bar.set_description_str(str(event))
            elif time.monotonic() > logged + _LOG_SECONDS:
                logged = time.monotonic()
                click.echo(event, err=True)

        yield report
