"""A stream of rules."""

from collections.abc import Iterable, Iterator

from ncsearch.automata.batch import Batch, pack, unpack
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import Rule


class Rules(Iterator[Rule]):
    """Rules as they are found. Read it once, one rule at a time or by `batches`."""

    def __init__(self, neighborhood: Neighborhood, batches: Iterable[Batch]) -> None:
        self.neighborhood = neighborhood
        self._batches = iter(batches)
        self._started: Iterator[int] = iter(())

    def __next__(self) -> Rule:
        while (number := next(self._started, None)) is None:
            self._started = unpack(next(self._batches))
        return Rule(self.neighborhood, number)

    def batches(self) -> Iterator[Batch]:
        """The rules not yet read, as arrays with one big-endian rule number a row."""
        if len(rest := pack(self._started, self.neighborhood.patterns)):
            yield rest
        yield from filter(len, self._batches)


def first(batches: Iterator[Batch], limit: int) -> Iterator[Batch]:
    while limit > 0 and (batch := next(batches, None)) is not None:
        yield batch[: min(limit, len(batch))]
        limit -= len(batch)
