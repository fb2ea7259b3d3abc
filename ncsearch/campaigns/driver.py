"""Running a campaign, or resuming it."""

import errno
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from ncsearch.budget import Budget
from ncsearch.campaigns.folder import enrol, repair, sole_driver
from ncsearch.campaigns.reader import JobStatus, job_status
from ncsearch.campaigns.shards import covers
from ncsearch.campaigns.spec import read_spec
from ncsearch.campaigns.state import StoredJob, open_state
from ncsearch.campaigns.totals import result_of
from ncsearch.engines.threads import core_count
from ncsearch.errors import CheckError, InputError, LimitError, quoted, whole_number
from ncsearch.formats.text import PathLike, file_name

_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_MAX_WORKERS = 256

Listener = Callable[[str | JobStatus], object]


def run_campaign(
    spec: PathLike,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> list[JobStatus]:
    """Run the jobs of a TOML file into a folder; called again, go on from where it stopped.

    A job that a limit stops stays incomplete, and the next one starts. ``progress`` gets messages,
    and about once a second the running job's status. Local workers are processes, so a script
    must call this under ``if __name__ == "__main__":``.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give either workers or a scheduler, not both")
    workers = core_count() if workers is None else whole_number("the number of workers", workers, 1)
    if workers > _MAX_WORKERS:
        raise InputError(f"at most {_MAX_WORKERS} local workers; for more, use a scheduler")
    jobs, text = read_spec(spec)
    folder, say = Path(out), progress or (lambda _: None)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{file_name(out)} is a file; a campaign needs a folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with sole_driver(folder), open_state(folder, create=True) as database, ExitStack() as stack:

            @cache
            def client() -> Any:
                from ncsearch.campaigns.cluster import connect

                return stack.enter_context(connect(workers, scheduler))

            stored_jobs = enrol(database, folder, jobs, text)
            for stored in stored_jobs:
                repair(stored, say)
            for stored in stored_jobs:
                try:
                    _run_job(stored, client, say)
                except LimitError as error:
                    say(f"job {quoted(stored.job.name)} is incomplete: {error}")
            return [job_status(stored) for stored in stored_jobs]
    except OSError as error:
        if error.errno not in _DISK_ERRORS:
            raise
        raise LimitError(
            f"cannot write to {file_name(out)} ({error.strerror}); the finished shards are kept, "
            "so make room and run the same command again"
        ) from None


def _run_job(stored: StoredJob, client: Callable[[], Any], say: Listener) -> None:
    job = stored.job
    if result_of(stored) is None:
        from ncsearch.campaigns.dispatch import Dispatcher

        cluster = client()
        budget = Budget(job.time_limit)
        if not next(stored.shards(), None):
            _plan(stored, budget, say)
        idle = False

        def tick(threads: int) -> None:
            nonlocal idle
            if not threads and not idle:
                say("waiting for a worker to join the scheduler")
            idle = not threads
            say(job_status(stored))

        Dispatcher(cluster, stored, budget).run(tick)
    result = result_of(stored)
    if result is None or not covers(job, (shard.part for shard in stored.shards())):
        raise CheckError(f"the shards of job {quoted(job.name)} do not cover it")
    stored.finish(result)


def _plan(stored: StoredJob, budget: Budget, say: Listener) -> None:
    from ncsearch.campaigns.planning import forecast, plan
    from ncsearch.campaigns.work import prepared

    job = stored.job
    shared = prepared(job.json_text())
    rules, size = forecast(shared, budget)
    if job.task in ("enumerate", "sample"):
        free = shutil.disk_usage(stored.folder.parent).free
        need = f"about {Decimal(rules):.3g} rules need about {_size(size)} of disk"
        need += f"; {_size(free)} is free"
        # The forecast is rough, so only a clear shortfall is refused.
        if size > 2 * free:
            raise LimitError(need)
        say(f"job {quoted(job.name)}: {need}")
    shards = sorted(plan(shared, rules, budget), key=lambda shard: shard.name)
    if not covers(job, (shard.part for shard in shards)):
        raise CheckError(f"the shards planned for job {quoted(job.name)} do not cover it")
    stored.put(shards)


def _size(size: int) -> str:
    power = min(4, (len(str(size)) - 1) // 3)
    return f"{Decimal(size) / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"
