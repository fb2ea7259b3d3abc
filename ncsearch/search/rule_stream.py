"""A stream of rules."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ncsearch.automata.batch import Batch, Tables, to_batch, to_rules, to_tables
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import Layout
from ncsearch.formats.stream import Stream, taken_over


class Rules(Stream[AnyRule]):
    """Rules as they are found. Read it once: a rule at a time, or by one of its methods.

    It is true as long as a rule is left to read. If a limit, a failure or an interruption stops
    it, each later read raises that again. Its ``warning`` is None, unless the rules come from a
    random walk: then it says that they are not exactly uniform.

    >>> rules = ncsearch.enumerate("1x3", require="drift:none")
    >>> bool(rules), [rule.number for rule in rules], bool(rules)
    (True, [204], False)
    """

    def __init__(
        self, neighborhood: Layout, batches: Iterable[Batch], warning: str | None = None
    ) -> None:
        super().__init__(())
        self.warning = warning
        self.neighborhood = neighborhood
        self._batches = iter(batches)
        self._started: Iterator[AnyRule] = iter(())

    def __bool__(self) -> bool:
        return self._has_more()

    def __repr__(self) -> str:
        remark = f"; {self.warning}" if self.warning else ""
        return f"<Rules of {self.neighborhood.title}{remark}>"

    def close(self) -> None:
        """Stop the search."""
        self._batches = self._started = iter(())

    def _next(self) -> AnyRule:
        while (rule := next(self._started, None)) is None:
            self._started = to_rules(next(self._batches), self.neighborhood)
        return rule

    def _put_back(self, ahead: list[AnyRule]) -> None:
        with self._reading():
            self._started = iter([*ahead, *self._started])

    def batches(self) -> Iterator[Batch]:
        """The rules not yet read, as arrays with one rule's number a row. This is the fastest way.

        A row holds the number's bytes, or with more than two states its digits, highest first.

        >>> [batch.tolist() for batch in ncsearch.enumerate("1x3", require="drift:none").batches()]
        [[[204]]]
        """
        with self._reading():
            rest = to_batch(self._started, self.neighborhood)
            for batch in filter(len, itertools.chain([rest], self._batches)):
                self._begun = True
                yield batch

    def tables(self) -> Tables:
        """The rules not yet read, as one array whose entry [i, p] is f(p) of rule i.

        ``numpy.array(rules)`` gives the same.

        >>> ncsearch.enumerate("2x3").tables().shape
        (74, 64)
        """
        taken_over(self)
        with self._reading():
            batch = np.concatenate([to_batch((), self.neighborhood), *self.batches()])
            return to_tables(batch, self.neighborhood)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Tables:
        return np.asarray(self.tables(), dtype)

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rules not yet read, each as a row for ``pandas.DataFrame`` or ``csv.DictWriter``.

        >>> next(ncsearch.enumerate("1x3", require="drift:none").rows())
        {'rule': 'CC', 'neighborhood': '1x3', 'states': 2, 'couple': 'Id'}
        """
        with self._reading():
            for rule in taken_over(self):
                couple = couple_of(rule) if isinstance(rule, Rule) and rule.states == 2 else None
                yield {
                    "rule": str(rule),
                    "neighborhood": rule.neighborhood.column_name,
                    "states": rule.states,
                    "couple": couple and str(couple),
                } | ({"period": rule.period} if isinstance(rule, PeriodicRule) else {})


def first(batches: Iterator[Batch], limit: int) -> Iterator[Batch]:
    while limit > 0 and (batch := next(batches, None)) is not None:
        yield batch[: min(limit, len(batch))]
        limit -= len(batch)
