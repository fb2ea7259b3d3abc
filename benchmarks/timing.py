"""Whole processes, timed. Unix only."""

import compileall
import contextlib
import importlib.util
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

NCSEARCH = [sys.executable, "-m", "ncsearch"]

# As pip does. Under PYTHONDONTWRITEBYTECODE a checkout would compile again in every run.
compileall.compile_dir(Path(importlib.util.find_spec("ncsearch").origin).parent, quiet=1)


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
    peaks = [0.0]
    threading.Thread(target=_watch_memory, args=(process.pid, peaks), daemon=True).start()
    out = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1) and seconds < limit:
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return Measure(seconds, peaks[-1] or usage.ru_maxrss / 1024, out.strip(), seconds < limit)


def median_run(*command: object, repeats: int = 3, keep: bool = False) -> Measure:
    """The run of middle length. That also leaves out a first run that had to compile."""
    return sorted(measure(*command, keep=keep) for _ in range(repeats))[repeats // 2]


def _watch_memory(pid: int, peaks: list[float]) -> None:
    """Linux starts a child's `ru_maxrss` at its parent's, so the child's own peak is read here."""
    with contextlib.suppress(OSError, IndexError):
        while True:
            time.sleep(0.05)
            status = Path(f"/proc/{pid}/status").read_text()
            peaks.append(int(status.split("VmHWM:")[1].split()[0]) / 1024)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
