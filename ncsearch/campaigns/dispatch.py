"""Keeps the workers busy with one job's shards, and stores what they return."""

import concurrent.futures
import math
import queue
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import distributed

from ncsearch.budget import Budget
from ncsearch.campaigns.files import shard_path, write_shard
from ncsearch.campaigns.planning import divide
from ncsearch.campaigns.shards import DONE, WAITING, Shard, draws_of
from ncsearch.campaigns.state import StoredJob
from ncsearch.campaigns.totals import result_of
from ncsearch.campaigns.work import prepared, run_shard
from ncsearch.errors import InputError, LimitError, UndecidedError
from ncsearch.version import VERSION

_PIECES = 16
_TICK_SECONDS = 1.0


class Dispatcher:
    """Only a few shards are out at a time, so the driver's memory does not grow with the job."""

    def __init__(self, client: Any, stored: StoredJob, budget: Budget) -> None:
        self._client, self._stored, self._budget = client, stored, budget
        self._job_json = stored.job.json_text()
        self._divisible = draws_of(stored.job) is None and not stored.job.limit
        self._out: dict[str, tuple[Shard, Any]] = {}
        self._back: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._indivisible: set[str] = set()
        self._clock = time.monotonic()

    def run(self, tick: Callable[[int], None]) -> None:
        """Until the job has its result. ``tick`` gets the number of workers' threads."""
        threads, next_tick = 0, 0.0
        try:
            while result_of(self._stored) is None:
                self._budget.check()
                if time.monotonic() >= next_tick:
                    threads = sum(self._client.nthreads().values())
                    tick(threads)
                    next_tick = time.monotonic() + _TICK_SECONDS
                self._send(2 * max(threads, 1))
                try:
                    name = self._back.get(timeout=0.5)
                except queue.Empty:
                    continue
                self._receive(*self._out.pop(name))
        except (concurrent.futures.CancelledError, distributed.comm.CommClosedError) as error:
            raise _lost() from error
        except (OSError, RuntimeError, AttributeError):
            if self._client.status != "running":
                raise _lost() from None
            raise
        finally:
            self._out.clear()  # Dask drops a task when its future goes

    def _send(self, most: int) -> None:
        if len(self._out) >= most:
            return
        for shard in self._stored.next_shards(most):
            if shard.name in self._out:
                continue
            seconds = max(self._budget.remaining, 0) + 1
            if self._divisible and shard.name not in self._indivisible:
                seconds = min(seconds, self._stored.job.shard_time_limit)
            future = self._client.submit(
                run_shard,
                *(VERSION, self._job_json, self._stored.seed, shard.part),
                seconds if math.isfinite(seconds) else None,
                pure=False,
            )
            future.add_done_callback(lambda _, name=shard.name: self._back.put(name))
            self._out[shard.name] = shard, future
            if len(self._out) >= most:
                return

    def _receive(self, shard: Shard, future: Any) -> None:
        try:
            result, data = future.result()
        except UndecidedError:
            raise
        except ModuleNotFoundError as error:
            raise InputError(f"install ncsearch on every worker: {error}") from None
        except (LimitError, MemoryError, distributed.KilledWorker) as error:
            self._budget.check()
            if not self._divisible or shard.name in self._indivisible:
                cause = error if isinstance(error, LimitError) else "its worker ran out of memory"
                raise LimitError(f"a shard that cannot be split failed: {cause}") from None
            pieces = divide(prepared(self._job_json), shard, _PIECES, self._budget)
            if [piece.state for piece in pieces].count(WAITING) == 1:
                self._indivisible.update(piece.name for piece in pieces)
            self._stored.put(pieces, without=shard, seconds=self._lap())
            return
        if data:
            write_shard(shard_path(self._stored, shard), data)
        self._stored.put([replace(shard, state=DONE, result=result)], seconds=self._lap())

    def _lap(self) -> float:
        before, self._clock = self._clock, time.monotonic()
        return self._clock - before


def _lost() -> LimitError:
    return LimitError("the connection to the scheduler was lost")
