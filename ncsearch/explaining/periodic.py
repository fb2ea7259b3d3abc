"""What `explain` says of a rule with several kinds of cell."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ncsearch.automata.directions import Offset
from ncsearch.automata.drawing import draw_cells, draw_marked, gallery, paragraph
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.periodic_rule import PeriodicRule
from ncsearch.checking.reversibility import Inverses
from ncsearch.errors import InputError
from ncsearch.explaining import rule_text, states_text
from ncsearch.explaining.explanation import Explanation, joined
from ncsearch.formats.rules.arguments import inverse_rule

_MOST_DRAWN = 16
_TRIANGLES = (
    "The grids below have a digit for each triangle. The first points up, and they alternate "
    "along rows and columns. One that points up has a neighbor below it, and the others above."
)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicExplanation(Explanation):
    rule: PeriodicRule  # type: ignore[assignment]
    inverse: Inverses | None  # type: ignore[assignment]
    """Its ``kinds`` has an inverse for each kind of cell."""

    @property
    def traceable(self) -> None:
        return None

    @property
    def lone_cells(self) -> dict[int, dict[Offset, int]]:
        raise InputError("what a lone cell becomes depends on its kind; simulate shows it")

    def to_json(self) -> dict[str, object]:
        tiling, inverse = self.rule.neighborhood, self.inverse
        return {
            "rule": str(self.rule),
            "neighborhood": tiling.name,
            "period": tiling.period,
            "states": tiling.states,
            "conserving": self.conserving,
            "reversible": self.reversible,
            "symmetries": list(self.symmetries or ()),
            "violation": self._violation_json,
            "currents": [each.to_json() for each in self.currents or ()]
            if self._lists_currents
            else None,
            "collision": self.collision and self.collision.to_json(),
            "inverse": inverse and {**inverse.to_json(), "rule": self._inverse_name},
        } | self._weights_json

    def __str__(self) -> str:
        rule = self.rule
        parts = [
            self._heading,
            paragraph(
                _TRIANGLES if rule.neighborhood.triangular else rule.neighborhood.origin_remark
            ),
            rule_text.conservation(rule, self.violation, self.weights),
            states_text.kept(self.kept_weights) if self.violation and rule.states > 2 else [],
            paragraph(f"Symmetries: {', '.join(self.symmetries or ()) or 'none'}."),
        ]
        if self._lists_currents:
            parts.append(states_text.currents(self.currents or (), self.weights))
        elif self.conserving:
            parts.append(["Its currents are not listed: the tables are too large."])
        parts.append(
            ["Couples and source maps need one table for all cells, so they do not apply."]
        )
        parts.append(self._reversibility)
        return joined(parts)

    @property
    def _heading(self) -> list[str]:
        tiling, rules = self.rule.neighborhood, self.rule.rules
        blocks = [[f"kind {k}", *rule_text.wrapped(own.hex)] for k, own in enumerate(rules)]
        lines = [f"Rule on {tiling.title}:", *gallery(blocks)]
        if len(rules) < len(kinds := tiling.kinds_on(tiling.box).flat) or tiling.box[-1] < len(
            rules
        ):
            width = len(str(len(rules) - 1))
            places = {at: f"{kinds[i]:{width}}" for i, at in enumerate(np.ndindex(tiling.box))}
            lines += ["The kinds repeat in this box, which begins at the grid's first cell:"]
            lines += gallery([draw_cells(places)])
        return lines

    @property
    def _reversibility(self) -> list[str]:
        if not self.inverse:
            return rule_text.reversibility(self.rule, self.collision, None, None)
        lines = paragraph(
            "It is reversible (proved). For each kind, the new states of the cells marked x "
            "decide the old state of cell [ ]:"
        )
        windows = [dict.fromkeys(each.window, "x") for each in self.inverse.kinds[:_MOST_DRAWN]]
        lines += gallery([f"kind {k}", *draw_marked(each, ".")] for k, each in enumerate(windows))
        if len(windows) < len(self.inverse.kinds):
            lines.append("The JSON form has the other kinds.")
        if name := self._inverse_name:
            lines.append(f"As a rule, the inverse is {''.join(rule_text.wrapped(name))}")
        return lines

    @property
    def _inverse_name(self) -> str | None:
        """None if it is past the limits of a rule."""
        assert self.inverse
        tiling = self.rule.neighborhood
        try:
            rules = [inverse_rule(each) for each in self.inverse.kinds]
            with suppress(InputError):
                return str(PeriodicRule(rules, tiling))
            cells = [cell for each in rules for cell in each.neighborhood.cells]
            wider = Neighborhood.around([*cells, *tiling.cells], tiling.states)
            wider.require_given()
            return str(PeriodicRule(rules, replace(tiling, hull=wider, triangular=False)))
        except InputError:
            return None
