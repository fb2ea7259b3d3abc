"""Whole processes, timed. Unix only."""

import os
import subprocess
import sys
import threading
import time
from typing import NamedTuple

NCSEARCH = [sys.executable, "-m", "ncsearch"]


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    out: str
    finished: bool


def measure(*command: object, keep: bool = False, limit: float = 3600, **env: str) -> Measure:
    """Wall time and peak memory. The output is thrown away unless it is to be kept."""
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE if keep else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | env,
    )
    timer = threading.Timer(limit, process.kill)
    timer.start()
    out = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1) and seconds < limit:
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return Measure(seconds, usage.ru_maxrss / 1024, out.strip(), seconds < limit)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
