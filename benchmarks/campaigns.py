"""Campaigns: two workers against one, the driver's memory, and all Moore rules on disk.

python benchmarks/campaigns.py [workers] [memory] [disk]
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from timing import NCSEARCH, measure

import ncsearch


def run(root: Path, workers: int, **job: object) -> tuple[float, float, Path]:
    """Seconds, the driver's peak megabytes without its workers', and the campaign's folder."""
    folder = Path(tempfile.mkdtemp(dir=root))
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in job.items())
    (folder / "spec.toml").write_text(f'[[job]]\nname = "job"\n{keys}')
    command = [*NCSEARCH, "campaign", "run", "spec.toml", "--out", "out", "--workers", str(workers)]
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(command, cwd=folder, **quiet) as driver:
        while driver.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, driver.memory_info().rss)
            time.sleep(0.1)
    if driver.returncode:
        raise SystemExit(f"the campaign ended with status {driver.returncode}")
    return time.perf_counter() - start, peak / 1e6, folder / "out"


def workers(root: Path) -> None:
    job = {"task": "count", "neighborhood": "1111/1110/1110"}
    (one, _, first), (two, _, second) = (run(root, count, **job) for count in (1, 2))
    if len({ncsearch.campaign_status(out)[0].count for out in (first, second)}) > 1:
        raise SystemExit("the two runs disagree")
    print(f"- One worker {one:.0f} s, two workers {two:.0f} s: {one / two:.2f} times as fast.")


def memory(root: Path) -> None:
    for shards in (300, 3000):
        peak = run(root, 2, task="count", neighborhood="moore", shards=shards)[1]
        print(f"- The driver's peak at {shards:,} shards: {peak:.0f} MB.")


def disk(root: Path) -> None:
    seconds, peak, out = run(root, 2, task="enumerate", neighborhood="moore")
    size = sum(path.stat().st_size for path in out.rglob("*.gz"))
    check = measure(*NCSEARCH, "verify", out, keep=True)
    print(
        f"- {ncsearch.campaign_status(out)[0].count:,} rules written in {seconds:.0f} s, as "
        f"{size / 1e9:.2f} GB of gzipped hexadecimal (driver: {peak:.0f} MB); "
        f"{check.out.split(':')[0]} in {check.seconds:.0f} s."
    )


if __name__ == "__main__":
    parts = {"workers": workers, "memory": memory, "disk": disk}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
