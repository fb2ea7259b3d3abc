"""Lets values show as pictures in Jupyter without this layer importing the pictures."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayable:
    """A value that Jupyter draws with the renderer that the package installs."""

    renderer: ClassVar[Callable[[Any], bytes | None] | None] = None

    def _repr_png_(self) -> bytes | None:
        return Displayable.renderer(self) if Displayable.renderer else None
