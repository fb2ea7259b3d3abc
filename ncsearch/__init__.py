"""Count, sample, refute and watch number-conserving binary cellular automata.

The names in ``__all__`` are the public API. Each is imported on first use, so that a command
loads only the solvers that it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ncsearch.automata.display import Displayable as _Displayable
from ncsearch.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from ncsearch.automata.couple import Couple
    from ncsearch.automata.neighborhood import Neighborhood
    from ncsearch.automata.rule import Rule
    from ncsearch.automata.source_map import SourceMap
    from ncsearch.campaigns.driver import run_campaign
    from ncsearch.campaigns.reader import JobStatus, campaign_status, read_campaign
    from ncsearch.campaigns.verify import verify
    from ncsearch.constraints.question import Clause, LinearConstraint
    from ncsearch.errors import CheckError, InputError, LimitError
    from ncsearch.formats.callables import cellpylib_rule
    from ncsearch.formats.grids import read_grid, write_grid
    from ncsearch.formats.rule_lists import read_rules
    from ncsearch.formats.rules import parse_rule
    from ncsearch.pictures.cards import save_card
    from ncsearch.queries.convert import convert
    from ncsearch.queries.count import count
    from ncsearch.queries.enumerate import enumerate
    from ncsearch.queries.estimate import estimate
    from ncsearch.queries.explain import explain
    from ncsearch.queries.explanation import Explanation
    from ncsearch.queries.export import export
    from ncsearch.queries.facts import conserves, couple_of, currents, violation
    from ncsearch.queries.find import NotOptimalError, find
    from ncsearch.queries.flow import flow
    from ncsearch.queries.intervals import Estimate
    from ncsearch.queries.reproduce import Reproduction, reproduce
    from ncsearch.queries.rules import Rules
    from ncsearch.queries.sample import sample
    from ncsearch.queries.simulate import simulate
    from ncsearch.queries.tracing import source_map
    from ncsearch.queries.verdict import Verdict
    from ncsearch.simulation.records import FlowDiagram, Simulation

_HOMES = {
    "automata.couple": ["Couple"],
    "automata.neighborhood": ["Neighborhood"],
    "automata.rule": ["Rule"],
    "automata.source_map": ["SourceMap"],
    "campaigns.driver": ["run_campaign"],
    "campaigns.reader": ["JobStatus", "campaign_status", "read_campaign"],
    "campaigns.verify": ["verify"],
    "constraints.question": ["Clause", "LinearConstraint"],
    "errors": ["CheckError", "InputError", "LimitError"],
    "formats.callables": ["cellpylib_rule"],
    "formats.grids": ["read_grid", "write_grid"],
    "formats.rule_lists": ["read_rules"],
    "formats.rules": ["parse_rule"],
    "pictures.cards": ["save_card"],
    "queries.convert": ["convert"],
    "queries.count": ["count"],
    "queries.enumerate": ["enumerate"],
    "queries.estimate": ["estimate"],
    "queries.explain": ["explain"],
    "queries.explanation": ["Explanation"],
    "queries.export": ["export"],
    "queries.facts": ["conserves", "couple_of", "currents", "violation"],
    "queries.find": ["NotOptimalError", "find"],
    "queries.flow": ["flow"],
    "queries.intervals": ["Estimate"],
    "queries.reproduce": ["Reproduction", "reproduce"],
    "queries.rules": ["Rules"],
    "queries.sample": ["sample"],
    "queries.simulate": ["simulate"],
    "queries.tracing": ["source_map"],
    "queries.verdict": ["Verdict"],
    "simulation.records": ["FlowDiagram", "Simulation"],
}
__all__ = [
    "CheckError",
    "Clause",
    "Couple",
    "Estimate",
    "Explanation",
    "FlowDiagram",
    "InputError",
    "JobStatus",
    "LimitError",
    "LinearConstraint",
    "Neighborhood",
    "NotOptimalError",
    "Reproduction",
    "Rule",
    "Rules",
    "Simulation",
    "SourceMap",
    "Verdict",
    "campaign_status",
    "cellpylib_rule",
    "conserves",
    "convert",
    "count",
    "couple_of",
    "currents",
    "enumerate",
    "estimate",
    "explain",
    "export",
    "find",
    "flow",
    "parse_rule",
    "read_campaign",
    "read_grid",
    "read_rules",
    "reproduce",
    "run_campaign",
    "sample",
    "save_card",
    "simulate",
    "source_map",
    "verify",
    "violation",
    "write_grid",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"ncsearch.{module}"), name)
    raise AttributeError(f"module 'ncsearch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _picture(value: Any) -> bytes:
    from ncsearch.pictures.cards import png

    return png(value)


_Displayable.renderer = _picture
