"""The Dask cluster: local workers on loopback, or the user's scheduler."""

import errno
import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import Any

import dask
import distributed

from ncsearch import progress
from ncsearch.budget import MEMORY_VARIABLE, default_megabytes
from ncsearch.campaigns.crew import DASK_CURE, Crew, one_line
from ncsearch.engines.threads import CORES_VARIABLE, core_count
from ncsearch.errors import InputError, quoted
from ncsearch.formats.text import file_name

_LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
_RETRIES = 5
_SCRATCH = "dask-scratch-space"
_NO_SCRIPT = ModuleSpec("__main__", None)
QUIET = {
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
def connect(workers: int, scheduler: str | None, say: Callable[[str], object]) -> Iterator[Crew]:
    """The scheduler's checked workers, or with no scheduler local ones that end with the block."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(QUIET))
        # Lost workers are made good, and a lost scheduler is reported in one line.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        with progress.stage("checking the cluster" if scheduler else "starting the workers"):
            if scheduler is None:
                stack.enter_context(_main_hidden())
                cluster = stack.enter_context(_local_cluster(workers))
                client = distributed.Client(cluster, set_as_default=False)
            else:
                client = dial(scheduler)
            crew = Crew(stack.enter_context(client), scheduler, say)
        yield crew


def dial(scheduler: str) -> Any:
    """A client of the user's scheduler."""
    try:
        with warnings.catch_warnings():
            # The crew reports the differences that matter, in one line.
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            # Dask's greeting fails an assertion if another client comes or goes at that moment.
            for _ in range(_RETRIES):
                with suppress(AssertionError):
                    return _greet(scheduler)
            return _greet(scheduler)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(scheduler)}: {one_line(error)}"
        ) from None
    except Exception as error:  # what another release of Dask makes of the greeting
        raise InputError(
            f"the scheduler at {scheduler} has a Dask that does not fit this machine's "
            f"({one_line(error)}); {DASK_CURE}"
        ) from None


def _greet(scheduler: str) -> Any:
    """A client that fails to start is closed at once.

    The garbage collector could close it while the next one starts, and Dask would deadlock.
    """
    client = distributed.Client.__new__(distributed.Client)
    try:
        client.__init__(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except BaseException:
        with suppress(Exception):
            client.close()
        raise
    return client


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep each new worker from running the user's script again, which it has no need of.

    Python does that to rebuild ``__main__``, unless that module's import name is ``__main__``.
    """
    main = sys.modules["__main__"]
    before = getattr(main, "__spec__", None)  # IPython deletes it in %run and %reset
    main.__spec__ = _NO_SCRIPT
    try:
        yield
    finally:
        if before is not _NO_SCRIPT:
            main.__spec__ = before


def _local_cluster(workers: int) -> Any:
    shares = {MEMORY_VARIABLE: default_megabytes(workers), CORES_VARIABLE: core_count() / workers}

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
            memory_limit=0,  # a shard stops at its own limit, and is split
            env={name: str(max(int(share), 1)) for name, share in shares.items()},
            preload=[
                "ncsearch.campaigns.work"
            ],  # all at once, and not as each gets its first shard
            silence_logs=logging.CRITICAL,
        )

    _check_scratch()
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(start).result()


def _check_scratch() -> None:
    """Dask cannot start without a folder for its own files."""
    folder = str(dask.config.get("temporary-directory", None) or tempfile.gettempdir())
    if _SCRATCH not in folder:
        folder = os.path.join(folder, _SCRATCH)
    try:
        with tempfile.TemporaryFile(dir=distributed.diskutils.WorkSpace(folder).base_dir):
            pass
    except OSError as error:
        cause = "a file is in the way" if error.errno == errno.ENOTDIR else error.strerror
        raise InputError(
            f"Dask cannot use {file_name(folder)} as its scratch folder ({cause}); "
            "set DASK_TEMPORARY_DIRECTORY to another folder"
        ) from None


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
