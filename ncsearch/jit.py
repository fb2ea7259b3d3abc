"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL.

    A kernel calls only kernels of its own file or of a file that it changes with: Numba's
    cache does not notice edits to other files.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
