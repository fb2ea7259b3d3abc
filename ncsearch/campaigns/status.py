"""What a campaign has found, during its run or after."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ncsearch.automata.periodic_rule import AnyRule, stored_rule
from ncsearch.campaigns.files import damage
from ncsearch.campaigns.shards import DONE, WAITING
from ncsearch.campaigns.state import UNSOUND, DamagedError, StoredJob, open_state, stored_jobs
from ncsearch.campaigns.totals import count_so_far
from ncsearch.errors import quoted
from ncsearch.formats.text import PathLike
from ncsearch.progress import note
from ncsearch.search.intervals import Estimate
from ncsearch.search.sample import NOT_UNIFORM

if TYPE_CHECKING:
    from ncsearch.dynamics.ranking import Ranking

_SO_FAR = dict.fromkeys(("count", "enumerate"), "at least {}") | {"sample": "{} rules drawn"}
_SO_FAR |= dict.fromkeys(("measure", "rank"), "{} rules measured")


@dataclass(frozen=True)
class JobStatus:
    """One job of a campaign. Until it is ``complete``, its count is partial: a lower bound.

    Args:
        name, task: As in the TOML file.
        complete: Whether the job has its result.
        count: The rules counted, listed, drawn, found or measured; None for an estimate.
        rule: The rule that was found, or the best of a complete ranking; else None.
        estimate: The result of the task ``estimate``; else None.
        shards_done, shards: How many shards are finished, and how many there are now.
        seconds: The time spent on the job, over all runs.
        seconds_left: A rough forecast; None until a shard is finished.
        seed: The seed of the job's random choices; None if it makes none.
        ranking: For the task ``rank``, the best rules as `rank` gives them, perhaps so far.
        warning: Says so if the rules were drawn by a random walk, and so not uniformly; else None.

    >>> job = 'name = "fast"\\ntask = "rank"\\nneighborhood = "1x3"\\nby = "flow_x"\\nsize = 100'
    >>> with open("spec.toml", "w") as file:
    ...     print("[[job]]", job, "density = 0.2", "steps = 100", sep="\\n", file=file)
    >>> (status,) = ncsearch.run_campaign("spec.toml", "run", workers=1)
    >>> status.complete, status.count, status.rule.number, status.ranking[0]["flow_x"]
    (True, 5, 184, 0.2)
    """

    name: str
    task: str
    complete: bool
    count: int | None
    rule: AnyRule | None
    estimate: Estimate | None
    shards_done: int
    shards: int
    seconds: float
    seconds_left: float | None
    seed: int | None
    ranking: Ranking | None = field(default=None, compare=False, repr=False)
    warning: str | None = None

    @property
    def evidence(self) -> str:
        """``exact``, ``proved``, ``estimated``, ``observed`` (on its starts) or ``partial``."""
        kinds = {
            "estimate": "estimated",
            "find": "proved",
            "measure": "observed",
            "rank": "observed",
        }
        return (
            kinds.get(self.task, "observed" if self.warning else "exact")
            if self.complete
            else "partial"
        )

    def to_json(self) -> dict[str, Any]:
        """What ``campaign status --json`` prints for the job."""
        data = vars(self) | {"rule": self.rule and str(self.rule), "evidence": self.evidence}
        del data["ranking"]
        if not self.warning:
            del data["warning"]
        data |= {} if self.ranking is None else {"ranking": list(self.ranking)}
        return data | (vars(self.estimate) if self.estimate else {})

    def __str__(self) -> str:
        name = self.name if self.name.isprintable() else repr(self.name)
        if not self.complete and not self.shards:
            return f"{name}: partial (not started)"
        if not self.complete:
            left = (
                "" if self.seconds_left is None else f", about {duration(self.seconds_left)} left"
            )
            so_far = _SO_FAR.get(self.task)
            count = f", {so_far.format(self.count)} so far" if so_far else ""
            return f"{name}: partial{count} ({self.shards_done} of {self.shards} shards{left})"
        if self.estimate:
            warning = f"; {self.estimate.warning}" if self.estimate.warning else ""
            return f"{name}: {self.estimate}{warning}"
        if self.ranking:
            return (
                f"{name}: {self.rule}, with {self.ranking[0][self.ranking.by]:.6g} ({self.ranking})"
            )
        if self.task in ("find", "rank"):
            return f"{name}: {self.rule or 'none (proved)'}"
        kind = {
            "enumerate": "rules listed",
            "sample": "uniform samples",
            "measure": "rules measured",
        }
        if self.warning:
            done = "rules measured, " * (self.task == "measure")
            return f"{name}: {self.count} ({done}{self.warning})"
        return f"{name}: {self.count} ({kind.get(self.task, 'exact')})"


def duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.0f} s"


def campaign_status(folder: PathLike) -> list[JobStatus]:
    """The state of each job, in the order of the TOML file. It works during a run.

    Args:
        folder: The campaign's folder.

    >>> with open("spec.toml", "w") as file:
    ...     print('[[job]]\\nname = "all"\\ntask = "count"\\nneighborhood = "1x4"', file=file)
    >>> _ = ncsearch.run_campaign("spec.toml", "run", workers=1)
    >>> [(job.name, job.count, job.evidence) for job in ncsearch.campaign_status("run")]
    [('all', 22, 'exact')]
    """
    with open_state(folder) as database:
        database.execute("BEGIN")  # one moment's view, while the driver goes on
        return [job_status(stored) for stored in stored_jobs(database, folder)]


def job_status(stored: StoredJob, *, ranked: bool = True) -> JobStatus:
    """An unfinished job's ranking is read from all its files, so it can be left out."""
    job, (result, seconds) = stored.job, stored.progress()
    if stored.is_unsound:
        note(f"warning: job {quoted(job.name)} must be run again: {UNSOUND}")
        return JobStatus(job.name, job.task, False, None, None, None, 0, 0, seconds, None, None)
    (done, share_done), (waiting, share_left) = stored.tally(DONE), stored.tally(WAITING)
    count = rule = estimate = ranking = None
    try:
        if job.task == "estimate":
            estimate = Estimate(**result) if result else None
        else:
            count = result["count"] if result else count_so_far(stored)
        if result and result.get("rule"):
            rule = stored_rule(job.neighborhood, result["rule"])
        if job.ranking and ranked:
            ranking = _ranking(stored, result, count or 0)
            rule = ranking.rules[0] if result and ranking else None
    except (TypeError, KeyError, ValueError, AttributeError):
        raise DamagedError(f"job {quoted(job.name)} is damaged; run the campaign again") from None
    left = 0 if result else seconds * share_left / share_done if share_done else None
    found = count, rule, estimate, done, done + waiting, seconds, left
    seed = stored.seed if job.is_random else None
    return JobStatus(
        job.name, job.task, bool(result), *found, seed, ranking, NOT_UNIFORM if job.walk else None
    )


def _ranking(stored: StoredJob, result: Any, count: int) -> Ranking:
    from ncsearch.campaigns.measuring import merged, ranking_of

    if not result and any(damage(stored, *sealed) for sealed in stored.sealed_shards(DONE)):
        raise ValueError("a shard is damaged")
    return ranking_of(stored, result or merged(stored), count, bool(result))
