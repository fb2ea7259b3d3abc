"""What can go wrong with drivers, workers and schedulers. Nothing here waits on a clock."""

import contextlib
import os
import re
import signal

import dask
import distributed
import psutil
import pytest
from campaign_tools import python, scheduler, started, wait_for, worker, write_spec

import ncsearch
from ncsearch.campaigns import dispatch
from ncsearch.campaigns.cluster import dial

LIST = {"name": "all", "task": "enumerate", "shards": 12}
NO_NCSEARCH = """
class Missing:
    def find_spec(self, name, *_):
        if name == {name!r}:
            raise ModuleNotFoundError(f"No module named {{name!r}}")
sys.meta_path.insert(0, Missing())
"""
FLAWS = {
    "has no ncsearch; install ncsearch": NO_NCSEARCH.format(name="ncsearch"),
    "cannot load ncsearch (No module named 'numba')": NO_NCSEARCH.format(name="numba"),
    "has ncsearch 0.0.1, but": "import ncsearch; ncsearch.__version__ = '0.0.1'",
    "has Dask 2020.1.0, but": "distributed.__version__ = '2020.1.0'",
}
# The command line, but it stops after storing each second file, until it reads a line.
PAUSING = """
import itertools, sys
from ncsearch.campaigns import dispatch
from ncsearch.cli.main import main
def pausing(*arguments, write=dispatch.write_whole, calls=itertools.count(1)):
    write(*arguments)
    if next(calls) == 2:
        print("paused", flush=True)
        sys.stdin.readline()
dispatch.write_whole = pausing
main()
"""


@pytest.fixture
def paths(tmp_path):
    return write_spec(tmp_path / "spec.toml", LIST), tmp_path / "out"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as (address, _):
        yield address


def assert_whole(out):
    assert list(ncsearch.read_campaign(out)) == list(ncsearch.enumerate("hexagonal"))
    assert ncsearch.verify(out)


def assert_refused(outcome, out, *words):
    assert outcome.status == 2 and outcome.err.count("\n") == 1
    assert all(word in outcome.err for word in words), outcome.err
    assert not ncsearch.campaign_status(out)[0].shards


@pytest.mark.slow
@pytest.mark.parametrize("cause", FLAWS)
def test_an_unfit_worker_is_named_before_any_work(cli, address, paths, tmp_path, cause):
    with worker(address, tmp_path, FLAWS[cause]) as (name, _):
        outcome = cli("campaign", "run", paths[0], "--out", paths[1], "--scheduler", address)
    assert_refused(outcome, paths[1], f"the worker at {name} {cause}", "restart it")


@pytest.mark.parametrize(
    ("cause", "flaw"),
    [
        next(iter(FLAWS.items())),
        (
            "pip install distributed==",
            "S = distributed.Scheduler; S.identity = lambda s, f=S.identity: f(s)",
        ),
    ],
    ids=["no ncsearch", "another greeting"],
)
def test_an_unfit_scheduler_is_named_before_any_work(cli, paths, tmp_path, cause, flaw):
    with scheduler(tmp_path, flaw) as (address, _):
        outcome = cli("campaign", "run", paths[0], "--out", paths[1], "--scheduler", address)
    assert_refused(outcome, paths[1], f"the scheduler at {address} has", cause)


def test_a_client_that_fails_to_start_is_closed_at_once(address, monkeypatch):
    made = []

    async def fail(client, **_):
        made.append(client)
        raise TypeError("another greeting")

    monkeypatch.setattr(distributed.Client, "_ensure_connected", fail)
    with pytest.raises(ncsearch.InputError, match="another greeting"):
        dial(address)
    assert [client.status for client in made] == ["closed"]
    assert not made[0].loop.asyncio_loop.is_running()


@pytest.mark.slow
def test_a_late_worker_that_is_alone_and_unfit_ends_the_run(address, paths, tmp_path):
    with contextlib.ExitStack() as stack, pytest.raises(ncsearch.InputError, match="no ncsearch"):

        def join(event):
            if "waiting for a worker" in str(event):
                stack.enter_context(worker(address, tmp_path, NO_NCSEARCH.format(name="ncsearch")))

        ncsearch.run_campaign(*paths, scheduler=address, progress=join)


@pytest.mark.slow
def test_workers_come_and_go_and_an_unfit_one_gets_no_shard(address, paths, tmp_path, monkeypatch):
    events, unfit, write = [], [], dispatch.write_whole
    with contextlib.ExitStack() as stack:
        _, first = stack.enter_context(worker(address, tmp_path))

        def change_workers(*arguments):
            write(*arguments)
            if not unfit:
                first.kill()
                stack.enter_context(worker(address, tmp_path))
                flaw = NO_NCSEARCH.format(name="ncsearch")
                unfit.extend(stack.enter_context(worker(address, tmp_path, flaw)))

        monkeypatch.setattr(dispatch, "write_whole", change_workers)
        ncsearch.run_campaign(*paths, scheduler=address, progress=events.append)
        assert unfit[1].poll() is None  # a shard would have killed it
    (line,) = [event for event in events if unfit[0] in str(event)]
    assert re.fullmatch("going on without the worker at .*, which has no ncsearch; .*", line)
    assert_whole(paths[1])


def test_a_lost_scheduler_leaves_the_job_incomplete(paths, tmp_path):
    events = []
    with scheduler(tmp_path) as (address, process):

        def kill(event):
            events.append(str(event))
            if "waiting for a worker" in events[-1]:
                process.kill()

        (status,) = ncsearch.run_campaign(*paths, scheduler=address, progress=kill)
    assert not status.complete and "the connection to the scheduler was lost" in events[-1]


@pytest.mark.slow
def test_a_script_needs_no_main_guard(paths, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import ncsearch\nprint(*ncsearch.run_campaign('spec.toml', 'out', workers=1), __spec__)"
    )
    assert python(script, cwd=tmp_path) == (0, "all: 503 (rules listed) None\n", "")


def test_a_notebook_with_a_running_loop_and_no_spec(paths, tmp_path):
    script = """
import asyncio, ncsearch
async def cell():
    print(*ncsearch.run_campaign("spec.toml", "out", workers=1))
del __spec__, __loader__
asyncio.run(cell())
"""
    assert python("-c", script, cwd=tmp_path) == (0, "all: 503 (rules listed)\n", "")


@pytest.mark.parametrize("file", ["scratch", "scratch/dask-scratch-space"])
def test_a_file_where_dask_wants_its_scratch_folder(cli, paths, tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("mine")
    with dask.config.set({"temporary-directory": str(tmp_path / "scratch")}):
        outcome = cli("campaign", "run", paths[0], "--out", paths[1])
    assert_refused(outcome, paths[1], "scratch folder", "DASK_TEMPORARY_DIRECTORY")
    assert (tmp_path / file).read_text() == "mine"


@pytest.mark.slow
def test_every_disturbance_in_turn_loses_and_repeats_nothing(cli, paths):
    spec, out = paths
    command = ["campaign", "run", spec, "--out", out, "--workers", 1]

    @contextlib.contextmanager
    def paused():
        with started("-c", PAUSING, *command) as driver:
            assert driver.stdout.readline() == "paused\n"
            yield driver, psutil.Process(driver.pid).children()

    with paused() as (driver, children):
        for process in [psutil.Process(driver.pid), *children]:
            assert {c.laddr.ip for c in process.net_connections()} <= {"127.0.0.1"}
        status, _, err = cli(*command)
        assert status == 2 and "another driver" in err
        driver.kill()
        wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in children))
    (partial,) = ncsearch.campaign_status(out)
    assert not partial.complete and 0 < partial.count < 503 and "partial" in str(partial)
    assert cli("verify", out).status == cli("campaign", "rules", out).status == 3
    kept = min(out.rglob("*.gz"), key=lambda path: path.stat().st_mtime_ns)
    stamp = kept.stat().st_mtime_ns

    with paused() as (driver, _):
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait() == 130
        *log, last = driver.stderr.read().splitlines()
        assert last == "ncsearch: interrupted" and all(line.startswith("all: ") for line in log)

    with paused() as (driver, children):
        next(p for p in children if "spawn_main" in str(p.cmdline())).kill()
        assert driver.communicate("\n")[0] == "all: 503 (rules listed)\n"

    assert kept.stat().st_mtime_ns == stamp
    assert_whole(out)
