"""Checking a campaign's folder, with no solver."""

import math
import random
from pathlib import Path
from typing import Any

import numpy as np

from ncsearch import progress
from ncsearch.automata.batch import Batch, to_batch, to_rules
from ncsearch.automata.periodic_rule import AnyRule, stored_rule
from ncsearch.budget import Budget
from ncsearch.campaigns import STATE
from ncsearch.campaigns.files import damage, read_measured, read_shard, stray_files
from ncsearch.campaigns.given import given_is_sound, read_given
from ncsearch.campaigns.images import check_images
from ncsearch.campaigns.job import Job
from ncsearch.campaigns.shards import DONE, IMAGE, Shard, covers, draws_of
from ncsearch.campaigns.state import UNSOUND, DamagedError, StoredJob, open_state, stored_jobs
from ncsearch.campaigns.totals import result_of
from ncsearch.certificates.rule_check import fault
from ncsearch.certificates.verdict import Verdict
from ncsearch.constraints.problem import Problem
from ncsearch.errors import LimitError, quoted
from ncsearch.formats.text import file_name

_SAMPLED = 500
_UPDATES = 200_000_000
"""Of cells, for which a job's rules are run again. A step costs as much as 5,000 of them."""

Pick = tuple[AnyRule, list[float]]
"""A stored rule, and its measures if it has any."""


def check_campaign(folder: Path, budget: Budget) -> Verdict:
    claim, shards, tested, rerun = f"the campaign in {file_name(folder)}", 0, 0, 0
    try:
        with open_state(folder) as database:
            if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise DamagedError(f"{STATE} is damaged")
            jobs = stored_jobs(database, folder)
            total = sum(stored.tally(DONE)[0] for stored in jobs)
            with progress.stage("verifying", total, "shards") as stage:
                for stored in jobs:
                    try:
                        picks = _check_job(stored, budget, stage)
                        rerun += _check_measures(stored, picks, budget)
                    except (ValueError, TypeError, KeyError) as error:
                        raise DamagedError(f"job {quoted(stored.job.name)}: {error}") from None
                    shards, tested = shards + stored.tally(DONE)[0], tested + len(picks)
            unfinished = [quoted(stored.job.name) for stored in jobs if not stored.progress()[0]]
    except DamagedError as error:
        return Verdict(False, claim, str(error))
    if unfinished or not jobs:
        raise LimitError(f"{claim} is sound so far, but incomplete: {', '.join(unfinished)}")
    checked = f"cover, checksums and totals of {shards} shards; rules tested: {tested}"
    return Verdict(True, claim, checked + f"; measured again: {rerun}" * bool(rerun))


def _check_job(stored: StoredJob, budget: Budget, stage: progress.Stage) -> list[Pick]:
    """The rules that were tested. Raises ValueError at the first failure."""
    job, (result, _) = stored.job, stored.progress()
    if not result and not next(stored.shards(), None):
        return []
    if stored.is_unsound:
        raise ValueError(f"{UNSOUND}; run the campaign again")
    if not covers(job, (shard.part for shard in stored.shards())):
        raise ValueError("its shards do not cover it exactly once")
    done = stored.tally(DONE)[0]
    if job.has_given and done and not given_is_sound(stored):
        raise ValueError("the file of its given rules is missing, or does not match its checksum")
    problem, picks = job.problem(), list[Pick]()
    for shard, seal in stored.sealed_shards():
        budget.check()
        if reason := damage(stored, shard, seal):
            raise ValueError(f"shard {shard.name}: {reason}")
        if shard.state == DONE:
            for pick in _some_rules(stored, shard, max(2, _SAMPLED // done), budget):
                _check_rule(pick[0], job, problem, () if draws_of(job) else shard.part)
                picks.append(pick)
            if job.has_given:
                _check_given(stored, shard)
            stage.advance()
    if images := list(stored.shards(IMAGE)):
        check_images(job, images, (shard.part for shard in stored.shards()))
    if result:
        if not _same(result, result_of(stored)):
            raise ValueError("its result is not the total of its shards")
        if strays := stray_files(stored):
            raise ValueError(f"{strays[0].name} belongs to no shard")
    return picks


def _same(stored: dict[str, Any], computed: dict[str, Any] | None) -> bool:
    if computed is None or "estimate" not in computed:
        return stored == computed
    # An estimate's last digits depend on the floating-point library.
    keys = ("estimate", "low", "high")
    return all(abs(stored[key] - computed[key]) <= 1 + computed[key] // 10**9 for key in keys)


def _some_rules(stored: StoredJob, shard: Shard, size: int, budget: Budget) -> list[Pick]:
    """A random sample of a shard's rules. All are read, to count them."""
    job, result, neighborhood = stored.job, shard.result, stored.job.neighborhood
    if job.task in ("count", "find", "estimate"):
        return [(stored_rule(neighborhood, result["rule"]), [])] if "rule" in result else []
    count = result["kept" if job.ranking else "count"]
    places = sorted(random.sample(range(count), min(size, count)), reverse=True)
    bare = ((batch, np.empty((len(batch), 0))) for batch in read_shard(stored, shard))
    picks, read = list[Pick](), 0
    for batch, values in read_measured(stored, shard) if job.measures else bare:
        budget.check()
        while places and places[-1] < read + len(batch):
            row = places.pop() - read
            picks.append((next(to_rules(batch[[row]], neighborhood)), values[row].tolist()))
        read += len(batch)
    if read != count:
        raise ValueError(f"shard {shard.name} holds {read} rules, not {count}")
    return picks


def _check_rule(rule: AnyRule, job: Job, problem: Problem, cube: tuple[int, ...]) -> None:
    if not job.listed and (reason := fault(rule, problem)):
        raise ValueError(f"the rule {rule} {reason}")
    table = rule.table
    for literal in cube:
        level, pattern = divmod(abs(literal) - 1, len(table))
        if level < rule.states - 1 and (table[pattern] > level) != (literal > 0):
            raise ValueError(f"the rule {rule} is in the wrong shard")
    for symmetry in job.group.members[1:]:
        if symmetry.image(rule).table[::-1].tobytes() < table[::-1].tobytes():
            raise ValueError(f"the rule {rule} is not the least of its class")


def _check_given(stored: StoredJob, shard: Shard) -> None:
    given = read_given(stored, shard.part)
    held: Batch = np.concatenate([given[:0], *read_shard(stored, shard)])
    if stored.job.ranking:
        sound = set(map(bytes, held)) <= set(map(bytes, given))
    else:
        sound = np.array_equal(held, given)
    if not sound or shard.result["count"] != len(given):
        raise ValueError(f"shard {shard.name} does not hold the rules that it was given")


def _check_measures(stored: StoredJob, picks: list[Pick], budget: Budget) -> int:
    """Run as many as are affordable again, by the NumPy stepper, and say how many that was."""
    job, (result, _) = stored.job, stored.progress()
    if not job.measures:
        return 0
    from ncsearch.campaigns.measuring import Meter

    meter, picks = Meter(job, stored.seed, budget, reference=True), random.sample(picks, len(picks))
    if job.ranking and result:  # the winners come first
        winners = (stored_rule(job.neighborhood, text) for text in result["rules"])
        picks = list(dict([*zip(winners, result["values"], strict=True), *picks]).items())
    each = meter.trial.steps * meter.trial.runs * (math.prod(meter.trial.shape) + 5000)
    picks = picks[: max(1, _UPDATES // each)]
    with progress.stage("measuring again", len(picks), "rules") as stage:
        for rule, values in picks:
            if not np.allclose(
                meter.values(to_batch([rule], job.neighborhood))[0], values, 0, 1e-12
            ):
                raise ValueError(f"the stored measures of the rule {rule} are not its own")
            stage.advance()
    return len(picks)
