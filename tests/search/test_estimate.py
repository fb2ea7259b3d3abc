import json

import numpy as np
import pytest

import ncsearch
from ncsearch.engines.smc import thin


def test_the_interval_covers_the_count():
    """A small calibration; results/ has the full one, on Moore, 2x4 and 1x7."""
    results = [ncsearch.estimate("1x6", seed=seed, runs=16, particles=8) for seed in range(100)]
    assert sum(result.low <= 133_184 <= result.high for result in results) >= 90
    assert np.mean([result.estimate for result in results]) == pytest.approx(133_184, rel=0.02)


@pytest.mark.parametrize(
    "selection",
    [{}, {"family": "couples"}, {"family": "outside"}, {"forbid": ["drift:none", "self-dual"]}],
)
def test_selections(selection):
    result = ncsearch.estimate("2x4", seed=1, **selection)
    assert result.estimate == pytest.approx(ncsearch.count("2x4", **selection), rel=0.15)
    assert result.low < result.estimate < result.high and not result.warning


def test_the_command_is_repeatable(cli):
    first, second = (cli("estimate", "1x7", "--seed", 0, "--json").out for _ in range(2))
    assert first == second
    assert {"estimate", "low", "high", "confidence"} <= json.loads(first).keys()


def test_a_space_searched_whole_is_not_blurred():
    assert vars(ncsearch.estimate("2x3", seed=0)).items() >= {"low": 74, "high": 74}.items()
    assert ncsearch.estimate("2x3", seed=0, fix={0: 1}).high == 0


def test_reasons_for_distrust_are_told(cli):
    assert "disagree" in ncsearch.estimate("1x8", seed=0, particles=1).warning
    missed = ncsearch.estimate("1x7", seed=0, forbid="reads:1111111")
    assert missed.warning and missed.low == 0 < missed.high
    _, out, err = cli("estimate", "1x7", "--seed", 0, "--runs", 3)
    assert "not to be trusted" in out and "warning" in err


def test_thinning_keeps_every_expected_weight():
    rng = np.random.default_rng(0)
    runs, weights = np.repeat([0, 2], [12, 3]), rng.exponential(size=15) ** 2 + 0.2
    total = np.zeros(15)
    for _ in range(5000):
        kept, raised = thin(runs, weights, 4, rng)
        total[kept] += raised
    assert total / 5000 == pytest.approx(weights, rel=0.2)


@pytest.mark.slow
def test_the_memory_limit_means_the_same_on_any_number_of_cores(cli, monkeypatch):
    answers, refusals = set(), set()
    for cores in ("1", "2", "64"):
        monkeypatch.setenv("NCSEARCH_CORES", cores)
        answers.add(cli("estimate", "moore", "--seed", 1, "--memory-limit", 3))
        refusals.add(cli("estimate", "moore", "--seed", 1, "--memory-limit", 1))
    (answer,), (refusal,) = answers, refusals
    assert answer.status == 0 and answer == cli("estimate", "moore", "--seed", 1)
    assert refusal.status == 3 and "particles" in refusal.err and "`estimate`" not in refusal.err
