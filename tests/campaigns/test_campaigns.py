"""Campaigns: each task's results, splits, damage, and the stored formats."""

import itertools
import json
import shutil
from pathlib import Path

import pytest
from campaign_tools import files, python, stored_format, tamper, write_spec
from hypothesis import given
from hypothesis import strategies as st

import ncsearch
from ncsearch.campaigns import work
from ncsearch.campaigns.errand import Errand, run_errand
from ncsearch.campaigns.job import Job
from ncsearch.campaigns.shards import Shard, covers, cube_shard
from ncsearch.constraints.question import Question
from ncsearch.formats.lists.writer import LINE_FORMATS

DATA = Path(__file__).parents[1] / "data"
MIXED = [
    {"name": "count", "task": "count", "family": "outside", "forbid": ["drift:none"], "shards": 9},
    {"name": "orbits", "task": "count", "family": "couples", "up-to-symmetry": True, "shards": 3},
    {"name": "sat", "task": "count", "family": "couples", "engine": "sat", "shards": 3},
    {"name": "../x'; DROP TABLE jobs", "task": "enumerate", "shards": 5},
    {"name": "head", "task": "enumerate", "limit": 7, "format": "jsonl"},
    {"name": "draws", "task": "sample", "n": 50, "seed": 0, "format": "binary", "shards": 3},
    {"name": "least", "task": "find", "family": "outside", "minimize": "cells", "shards": 3},
    {"name": "one", "task": "find", "family": "outside", "shards": 4},
    {"name": "none", "task": "find", "require": ["drift:l", "drift:r"]},
    {"name": "size", "task": "estimate", "seed": 0, "particles": 4, "runs": 12, "shards": 3},
]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    root = tmp_path_factory.mktemp("mixed")
    spec, out = write_spec(root / "spec.toml", *MIXED), root / "out"
    status, text, err = python(
        "-m", "ncsearch", "campaign", "run", spec, "--out", out, "--workers", 1
    )
    assert status == 0, err
    assert "of disk" in err and "count: " in text
    return spec, out


@pytest.fixture
def copied(mixed, tmp_path):
    return mixed[0], shutil.copytree(mixed[1], tmp_path / "out")


def test_each_task_agrees_with_its_query(cli, mixed):
    spec, out = mixed
    jobs = {
        job["name"]: job for job in json.loads(cli("campaign", "status", out, "--json").out)["jobs"]
    }
    assert all(job["complete"] for job in jobs.values())
    assert jobs["count"]["count"] == ncsearch.count(
        "hexagonal", family="outside", forbid="drift:none"
    )
    assert jobs["orbits"]["count"] == ncsearch.count(
        "hexagonal", family="couples", up_to_symmetry=True
    )
    assert (jobs["sat"]["count"], jobs["none"]["count"]) == (359, 0)
    assert jobs["size"]["estimate"] == pytest.approx(503, rel=0.3)
    everything = list(ncsearch.enumerate("hexagonal"))
    assert list(ncsearch.read_campaign(out, MIXED[3]["name"])) == everything
    assert list(ncsearch.read_campaign(out, "head")) == everything[:7]
    drawn = list(ncsearch.read_campaign(out, "draws"))
    assert len(drawn) == 50 and set(drawn) <= set(everything)
    for name in ("least", "one"):
        (rule,) = ncsearch.read_campaign(out, name)
        assert rule in everything and not ncsearch.couple_of(rule)
    assert sorted(out.parent.iterdir()) == [out, spec]
    assert cli("verify", out).status == 0
    piped = cli("campaign", "rules", out, "head", "--format", "csv").out
    assert cli("explain", "--file", "-", "--json", stdin=piped).out.count("\n") == 7


def test_a_cluster_with_no_shared_folder_gives_the_same(mixed, cluster, tmp_path, monkeypatch, cli):
    spec, expected = mixed
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("campaign", "run", spec, "--out", "out", "--scheduler", cluster.address)
    assert status == 0, err
    assert out == "".join(f"{job}\n" for job in ncsearch.campaign_status(expected))
    assert files(tmp_path / "out") == files(expected)
    assert not files(cluster.folder)


def test_what_release_1_can_read_is_stored_in_its_format(mixed):
    assert stored_format(mixed[1]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("states", [2, 3])
def test_rules_come_back_from_every_format(campaign, states):
    formats = [f for f in LINE_FORMATS if states == 2 or f not in ("couple", "int-solver")]
    names = ["1x1", "1x2", "1x3", *["1x4", "2x3"] * (states == 2)]
    jobs = [
        {"name": f"{name} {format}", "neighborhood": name, "format": format}
        | {"task": "enumerate", "states": states, "shards": 2}
        for name, format in itertools.product(names, formats)
    ]
    out = campaign(*jobs)
    for job in jobs:
        expected = ncsearch.enumerate(job["neighborhood"], states=states)
        assert list(ncsearch.read_campaign(out, job["name"])) == list(expected), job
    assert ncsearch.verify(out) and stored_format(out) == 3


def test_every_task_takes_more_states(campaign):
    line = {"neighborhood": "1x3", "states": 3, "shards": 5}
    out = campaign(
        line | {"name": "count", "task": "count"},
        line | {"name": "sat", "task": "count", "engine": "sat"},
        line | {"name": "orbits", "task": "count", "up_to_symmetry": True},
        line | {"name": "plane", "task": "count", "neighborhood": "2x2"},
        line | {"name": "reversible", "task": "count", "require": "reversible"},
        line | {"name": "classes", "task": "enumerate", "up_to_symmetry": True},
        line | {"name": "draws", "task": "sample", "n": 20},
        line | {"name": "one", "task": "find", "fix": ["012=2"], "forbid": "monotone"},
        line | {"name": "size", "task": "estimate", "seed": 0, "runs": 10, "particles": 8},
    )
    jobs = {job.name: job for job in ncsearch.campaign_status(out)}
    classes = list(ncsearch.enumerate("1x3", states=3, up_to_symmetry=True))
    assert [job.count for job in jobs.values()][:5] == [144, 144, len(classes), 328, 3]
    assert list(ncsearch.read_campaign(out, "classes")) == classes
    everything = set(ncsearch.enumerate("1x3", states=3))
    assert set(ncsearch.read_campaign(out, "draws")) <= everything
    assert jobs["one"].rule in everything and jobs["one"].rule.table[5] == 2
    assert list(ncsearch.read_campaign(out, "one")) == [jobs["one"].rule]
    assert jobs["size"].estimate.estimate == pytest.approx(144, rel=0.5)
    assert ncsearch.verify(out)


def test_reaches_and_classes(cli, campaign, tmp_path):
    before, after = tmp_path / "a.txt", tmp_path / "b.txt"
    before.write_text("1100000\n")
    after.write_text("0010100\n")
    job = {"neighborhood": "1x5", "reaches": ["a.txt", "b.txt", 3], "shards": 4}
    out = campaign(
        job | {"name": "count", "task": "count"},
        job | {"name": "list", "task": "enumerate"},
        job | {"name": "sat", "task": "count", "engine": "sat"},
        job | {"name": "one", "task": "find"},
        {"name": "classes", "task": "enumerate", "up_to_symmetry": True, "shards": 7},
    )
    expected = list(ncsearch.enumerate("1x5", reaches=[(before, after, 3)]))
    count, _, sat, one, _ = ncsearch.campaign_status(out)
    assert count.count == sat.count == len(expected) and one.rule in expected
    assert list(ncsearch.read_campaign(out, "list")) == expected
    for format in ("hex", "latex"):
        listed = cli("enumerate", "hexagonal", "--up-to-symmetry", "--format", format).out
        assert cli("campaign", "rules", out, "classes", "--format", format).out == listed
    assert ncsearch.verify(out) and stored_format(out) == 2


def test_a_worker_sets_up_its_sampling_once(monkeypatch):
    calls, sampler = [], work.sampler
    monkeypatch.setattr(work, "sampler", lambda *given: calls.append(given) or sampler(*given))
    question = Question.of("1x4").to_json()
    job = Job("once", "sample", question, 3, n=30).json_text()
    errands = (Errand(job, 0, Shard((first, 10), "", 1)) for first in (0, 10, 20, 0))
    shards = [run_errand(work.VERSION, errand)[1] for errand in errands]
    assert len(calls) == 1 and shards[0] == shards[3] != shards[1]


def test_a_shard_past_its_limit_is_split(campaign):
    # No machine does anything in this time, so every shard is split as far as it can be.
    job = {"name": "job", "task": "enumerate", "neighborhood": "1x4", "shard_time_limit": 1e-12}
    out = campaign(job | {"shards": 1})
    assert list(ncsearch.read_campaign(out)) == list(ncsearch.enumerate("1x4"))
    assert ncsearch.campaign_status(out)[0].shards > 1 and ncsearch.verify(out)


def test_a_shard_keeps_to_its_memory_limit():
    job = Job("job", "count", Question.of("moore").to_json(), 1, memory_limit=1).json_text()
    with pytest.raises(ncsearch.LimitError, match="memory limit"):
        run_errand(work.VERSION, Errand(job, 0, cube_shard((), 1)))


def test_jobs_too_large_stay_incomplete(cli, cluster, tmp_path):
    jobs = [{"name": task, "task": task, "neighborhood": "1x8"} for task in ("enumerate", "count")]
    spec = write_spec(tmp_path / "spec.toml", jobs[0], jobs[1] | {"time_limit": 1e-12})
    command = ["campaign", "run", spec, "--out", tmp_path / "out", "--scheduler", cluster.address]
    status, out, err = cli(*command)
    assert status == 3 and out.count("partial") == 2
    assert "TB of disk" in err and "time limit" in err


def test_a_full_disk_loses_nothing(cli, cluster, tmp_path):
    job = {"name": "all", "task": "enumerate", "neighborhood": "1x6", "shards": 1}
    spec, out = write_spec(tmp_path / "spec.toml", job), tmp_path / "out"
    command = ["campaign", "run", spec, "--out", out, "--scheduler", cluster.address]
    status, _, err = python("-m", "ncsearch", *command, file_limit=100_000)
    assert status == 3 and "make room" in err and "Traceback" not in err
    assert cli(*command).out == "all: 133184 (rules listed)\n" and ncsearch.verify(out)


def test_damage_is_found_and_redone(cli, mixed, copied, cluster):
    spec, out = copied
    first, second = sorted(out.glob("4-*/*.gz"))[:2]
    last_of = "rowid = (SELECT max(rowid) FROM shards WHERE job = {} AND state = 'done')".format
    faults = [
        ("belongs to no shard", lambda: shutil.copy(first, first.with_name("ffff.hex.gz"))),
        ("is missing", second.unlink),
        ("checksum", lambda: first.write_bytes(first.read_bytes()[:-1])),
        (
            "not the total",
            lambda: tamper(out, "UPDATE jobs SET result = '{\"count\": 1}' WHERE number = 3"),
        ),
        ("cover", lambda: tamper(out, f"DELETE FROM shards WHERE {last_of(2)}")),
        ("checksum", lambda: tamper(out, f"UPDATE shards SET result = 'x' WHERE {last_of(1)}")),
    ]
    for reason, harm in faults:
        harm()
        status, text, _ = cli("verify", out)
        assert status == 1 and reason in text
    assert cli("campaign", "rules", out, MIXED[3]["name"]).status == 2
    status, text, err = cli("campaign", "run", spec, "--out", out, "--scheduler", cluster.address)
    assert status == 0 and "redone" in err
    assert text == cli("campaign", "status", mixed[1]).out
    assert files(out) == files(mixed[1]) and ncsearch.verify(out)


def test_only_a_real_change_of_the_specification_is_refused(cli, copied, tmp_path):
    spec, out = copied
    resaved = tmp_path / "resaved.toml"
    resaved.write_bytes(
        f"# again\n{spec.read_text()}time_limit = 9\n".replace("\n", "\r\n").encode("utf-16")
    )
    assert cli("campaign", "run", resaved, "--out", out).status == 0
    changed = write_spec(tmp_path / "changed.toml", MIXED[0] | {"family": "all"}, *MIXED[1:])
    status, _, err = cli("campaign", "run", changed, "--out", out)
    assert status == 2 and "job 'count', key 'family'" in err


@given(st.lists(st.integers(0, 1000), max_size=25), st.integers(0, 1000))
def test_the_cover_check(splits, spoiled):
    job, cubes = Job("job", "count", {}, 1), [()]
    for choice in splits:
        cube = cubes.pop(choice % len(cubes))
        cubes += [(*cube, sign * (len(cube) + 1)) for sign in (1, -1)]
    cubes.sort(key=lambda cube: cube_shard(cube, 1).name)
    at = spoiled % len(cubes)
    assert covers(job, cubes)
    assert not covers(job, cubes[:at] + cubes[at + 1 :])
    assert not covers(job, cubes[: at + 1] + cubes[at:])


def test_a_campaign_stored_in_format_1_opens_and_resumes(cluster, tmp_path):
    folder = shutil.copytree(DATA / "campaign-1", tmp_path / "stored")
    out = folder / "out"
    assert [job.complete for job in ncsearch.campaign_status(out)] == [True] * 4 + [False]
    assert len(set(ncsearch.read_campaign(out, "list"))) == 74
    jobs = ncsearch.run_campaign(folder / "spec.toml", out, scheduler=cluster.address)
    assert jobs[-1].count == 359 and ncsearch.verify(out) and stored_format(out) == 1


def test_a_campaign_stored_in_format_2_opens_and_resumes(cluster, tmp_path):
    folder = shutil.copytree(DATA / "campaign-2", tmp_path / "stored")
    out, expected = folder / "out", json.loads((folder / "finished.json").read_text())
    assert all(0 < job.shards_done < job.shards for job in ncsearch.campaign_status(out))
    for job in ncsearch.run_campaign(folder / "spec.toml", out, scheduler=cluster.address):
        rows = [] if job.task == "count" else list(ncsearch.read_campaign(out, job.name).rows())
        rows.sort(key=lambda row: row["rule"] if job.task == "enumerate" else "")
        assert [job.count, rows] == expected[job.name]
    assert ncsearch.verify(out) and stored_format(out) == 2


def test_the_manual_shows_what_its_campaign_prints(cli, cluster, tmp_path):
    page = (DATA.parents[1] / "docs" / "guide" / "campaigns.md").read_text("utf-8")
    (spec := tmp_path / "spec.toml").write_text(page.split("```toml")[1].split("```")[0])
    command = ["campaign", "run", spec, "--out", tmp_path / "run", "--scheduler", cluster.address]
    assert f"```\n{cli(*command).out}```" in page
