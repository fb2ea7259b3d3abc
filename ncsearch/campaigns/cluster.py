"""The Dask cluster: local workers on loopback, or the user's scheduler."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask
import distributed

from ncsearch.errors import InputError, quoted

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 100,
    # Dask's frequent self-checks take a few percent of the cores from the workers.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.worker.memory.monitor-interval": "5s",
    "distributed.scheduler.active-memory-manager.start": False,
    # A shard can be long without being stuck.
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def connect(workers: int, scheduler: str | None) -> Iterator[Any]:
    """A client, and with no scheduler a local cluster that ends with it."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        # Lost workers are made good, and a lost scheduler is reported in one line.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        if scheduler is None:
            cluster = stack.enter_context(_local_cluster(workers))
            yield stack.enter_context(distributed.Client(cluster, set_as_default=False))
            return
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"no Dask scheduler answers at {quoted(scheduler)}: {cause}") from None
        yield stack.enter_context(client)


def _local_cluster(workers: int) -> Any:
    def start() -> Any:
        # Ctrl-C reaches the whole process group. Workers inherit this mask and so stay quiet.
        if sys.platform != "win32":
            _start_tracker()
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(start).result()


def _start_tracker() -> None:
    """Start Python's resource tracker now, since starting it lifts the mask on Ctrl-C.

    It frees the semaphores of a driver that ends abruptly, and need not warn that it did.
    """
    before = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = "ignore"
    try:
        resource_tracker.ensure_running()
    finally:
        del os.environ["PYTHONWARNINGS"]
        if before is not None:
            os.environ["PYTHONWARNINGS"] = before
