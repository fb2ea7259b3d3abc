"""What SAT and CP-SAT have in common: one solution at a time, under growing constraints."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ncsearch.constraints.model import Model, excluding


class Oracle(ABC):
    """A solver that holds a model. Use it in a ``with`` block."""

    outputs: int

    @abstractmethod
    def add(self, model: Model) -> None:
        """Also require a model whose outputs are variables of the first."""

    @abstractmethod
    def solve(self) -> int | None:
        """A solution, or None if it is proved that there is none; at a limit, LimitError."""

    @abstractmethod
    def close(self) -> None: ...

    def solutions(self) -> Iterator[int]:
        """Every solution once. Nothing may be added meanwhile, or asked afterwards."""
        while (solution := self.solve()) is not None:
            yield solution
            self.add(excluding(solution, self.outputs))

    def __enter__(self) -> Oracle:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
