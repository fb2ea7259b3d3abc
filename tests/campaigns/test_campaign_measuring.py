"""The tasks measure and rank give what the commands give, however they are split."""

import json

import pytest
from campaign_tools import write_spec

import ncsearch
from ncsearch.campaigns import dispatch, measuring

RUN = {"steps": 6, "size": "9x7", "seed": 5}
RANK = RUN | {"by": "activity", "top": 12}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("neighborhood", "options"),
    [
        ("hexagonal", {}),
        ("hexagonal", {"lowest": True, "family": "couples", "runs": 2, "density": 0.3}),
        ("hexagonal", {"up_to_symmetry": True}),
        ("hexagonal", {"sample": 60}),
        ("hexagonal", {"sample": 60, "up_to_symmetry": True}),
        ("hexagonal", {"sample": 9, "require": ["drift:l", "drift:r"]}),
        ("2x3", {"engine": "sat"}),
        ("1x3", {"states": 3, "size": 20}),
        ("1x3", {"states": 3, "size": 20, "up_to": "shape,dual", "weights": "0,2,4"}),
        ("1x3", {"states": 3, "size": 20, "weights": "each", "by": "flow_x_2"}),
    ],
)
def test_a_ranking_is_that_of_rank(campaign, neighborhood, options):
    job = {"task": "rank", "neighborhood": neighborhood} | RANK | options
    out = campaign(*(job | {"name": str(shards), "shards": shards} for shards in (1, 7)))
    expected = ncsearch.rank(neighborhood, **RANK | options)
    for status in ncsearch.campaign_status(out):
        assert list(status.ranking) == list(expected) == status.to_json()["ranking"]
        assert (status.count, status.seed, status.evidence) == (expected.measured, 5, "observed")
        assert status.rule == (expected.rules or [None])[0]
        assert list(ncsearch.read_campaign(out, status.name).rows()) == list(expected)
    assert ncsearch.verify(out)


def test_listed_rules_are_ranked_without_flows_if_one_has_none(campaign):
    rules = ["W0", "W184", "W51"]
    out = campaign({"name": "list", "task": "rank", "neighborhood": "1x3", "rules": rules} | RANK)
    rows = list(ncsearch.read_campaign(out, "list").rows())
    for row, wanted in zip(rows, ncsearch.rank(rules, **RANK), strict=True):
        assert "flow_x" not in row and row.items() <= wanted.items()
    assert ncsearch.verify(out)


def test_the_commands_print_the_same(cli, campaign, tmp_path):
    (tmp_path / "rules.txt").write_text(listed := cli("enumerate", "2x3").out)
    job = {"neighborhood": "2x3", "shards": 5} | RUN
    out = campaign(
        job | {"name": "all", "task": "measure"},
        job | {"name": "file", "task": "measure", "file": "rules.txt", "neighborhood": None},
        job | {"name": "json", "task": "measure", "format": "jsonl"},
        job | RANK | {"name": "best", "task": "rank", "out": "best.png"},
        job | RANK | {"name": "best of file", "task": "rank", "file": "rules.txt"},
    )
    run = [word for key, value in RUN.items() for word in (f"--{key}", value)]
    measure = ["measure", "--file", tmp_path / "rules.txt", *run]
    for name, options in (("all", []), ("file", []), ("json", ["--format", "jsonl"])):
        assert cli("campaign", "rules", out, name).out == cli(*measure, *options).out
    assert cli("campaign", "rules", out, "json", "--format", "hex").out == listed
    for options in ([], ["--format", "csv"]):
        ranked = cli("rank", "2x3", "--by", "activity", "--top", 12, *run, *options).out
        for name in ("best", "best of file"):
            assert cli("campaign", "rules", out, name, *options).out == ranked
    assert "all: 74 (rules measured)" in cli("campaign", "status", out).out
    assert len(json.loads(cli("campaign", "status", out, "--json").out)["jobs"][3]["ranking"]) == 12
    assert (tmp_path / "best.png").read_bytes().startswith(b"\x89PNG")
    rules = ncsearch.read_campaign(out, "all")
    assert next(rules) and next(rules)
    assert list(rules.rows()) == list(ncsearch.measure(listed.split(), **RUN))[2:]


def test_splits_and_rules_that_do_not_conserve(campaign, tmp_path):
    (tmp_path / "start.txt").write_text("0110100010\n")
    rules = [f"W{number}" for number in (30, 184, 110, 184, 90)]
    job = {"task": "measure", "steps": 4, "start": "start.txt", "shard_time_limit": 1e-12}
    out = campaign(
        job | {"name": "list", "neighborhood": "1x3", "rules": rules, "no_flow": True, "shards": 1},
        job | {"name": "all", "neighborhood": "1x4", "shards": 1},
    )
    run = {"steps": 4, "start": tmp_path / "start.txt"}
    listed, searched = ncsearch.campaign_status(out)
    assert (listed.shards, listed.seed) == (5, None) and searched.shards > 1
    for name, expected in (
        ("list", ncsearch.measure(rules, flow=False, **run)),
        ("all", ncsearch.measure(ncsearch.enumerate("1x4"), **run)),
    ):
        assert list(ncsearch.read_campaign(out, name).rows()) == list(expected)
    assert ncsearch.verify(out)


def test_given_rules_are_restored_and_may_not_change(campaign, tmp_path):
    (tmp_path / "rules.txt").write_text("W184\nW226\n")
    listed = {"name": "a", "task": "measure", "file": "rules.txt", "neighborhood": None} | RUN
    jobs = listed, {"name": "b", "task": "measure", "sample": 20, "shards": 3} | RUN
    out = campaign(*jobs)
    drawn = list(ncsearch.sample("hexagonal", 20, seed=5))
    assert list(ncsearch.read_campaign(out, "b")) == drawn
    for path in list(out.rglob("*.given")):
        path.write_bytes(path.read_bytes()[::-1])
        assert "given rules" in str(ncsearch.verify(out))
        assert ncsearch.verify(campaign(*jobs))
    for key, value in (("steps", 7), ("size", "9x8")):
        with pytest.raises(ncsearch.InputError, match=f"job 'a', key '{key}'"):
            campaign(listed | {key: value}, jobs[1])
    (tmp_path / "rules.txt").write_text("W184\nW204\n")
    with pytest.raises(ncsearch.InputError, match="job 'a', key 'file'"):
        campaign(*jobs)


@pytest.mark.parametrize("job", [RUN | {"task": "measure"}, RANK | {"task": "rank"}])
def test_verify_runs_the_rules_again(campaign, monkeypatch, job):
    out = campaign(job | {"name": "job", "neighborhood": "2x3", "shards": 2})
    assert "measured again" in str(ncsearch.verify(out))
    trial_of = measuring.trial_of
    monkeypatch.setattr(measuring, "trial_of", lambda job, seed: trial_of(job, seed + 1))
    assert "are not its own" in str(ncsearch.verify(out))


def test_a_stopped_ranking_is_partial(cli, cluster, campaign, tmp_path, monkeypatch):
    job, written, write = (
        {"name": "job", "task": "rank", "shards": 6} | RANK,
        [],
        dispatch.write_whole,
    )

    def stop_at_the_third(*arguments):
        written.append(write(*arguments))
        if len(written) == 3:
            raise ncsearch.LimitError("stopped")

    monkeypatch.setattr(dispatch, "write_whole", stop_at_the_third)
    spec, out = write_spec(tmp_path / "spec.toml", job), tmp_path / "out"
    assert cli("campaign", "run", spec, "--out", out, "--scheduler", cluster.address).status == 3
    (status,) = ncsearch.campaign_status(out)
    assert status.rule is None and status.evidence == "partial" and 0 < status.count < 503
    assert status.ranking and not status.ranking.complete and "partial" in str(status.ranking)
    assert cli("campaign", "rules", out).status == 3
    (status,) = ncsearch.campaign_status(campaign(job))
    assert list(status.ranking) == list(ncsearch.rank("hexagonal", **RANK))


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("count", ", at least 18 so far"),
        ("rank", ", 18 rules measured so far"),
        ("measure", ", 18 rules measured so far"),
        ("sample", ", 18 rules drawn so far"),
        ("find", ""),
    ],
)
def test_a_partial_job_says_what_its_number_is(task, words):
    status = ncsearch.JobStatus("job", task, False, 18, None, None, 1, 4, 1.0, None, None)
    assert str(status) == f"job: partial{words} (1 of 4 shards)"
